# Commands and options that AMD's manuals list. An option is a flag, takes any value (*), or
# takes one of those named.

# UG1399, Vitis High-Level Synthesis User Guide.
set hls_commands {
    open_project {-reset flag}
    open_solution {-reset flag -flow_target {vivado vitis}}
    set_top {}
    add_files {-tb flag -cflags * -csimflags *}
    set_part {}
    create_clock {-period * -name *}
    csynth_design {}
    cosim_design {
        -O flag -argv * -random_stall flag -rtl {verilog vhdl} -setup flag
        -tool {auto xsim vcs modelsim riviera xcelium} -trace_level {none all port port_hier}
    }
}

# UG835, Vivado Design Suite Tcl Command Reference Guide.
set vivado_commands {
    read_verilog {-library * -sv flag}
    read_mem {}
    read_xdc {-mode {default out_of_context} -unmanaged flag}
    synth_design {
        -top * -part * -mode {default out_of_context} -include_dirs *
        -flatten_hierarchy {rebuilt full none} -directive *
    }
    opt_design {-directive *}
    place_design {-directive *}
    phys_opt_design {-directive *}
    route_design {-directive *}
    report_utilization {-file * -hierarchical flag -hierarchical_depth *}
    report_timing_summary {-file * -max_paths *}
    report_power {-file * -l * -hier {logic power all} -hierarchical_depth *}
    write_checkpoint {-force flag}
    open_checkpoint {}
    write_verilog {-force flag -mode {design synth_stub funcsim timesim}}
    read_saif {-strip_path * -no_strip flag -out_file *}
    set_units {-power {W mW uW}}
    create_clock {-name * -period *}
    get_ports {}
    get_property {}
    get_timing_paths {-setup flag -hold flag -max_paths *}
}

# UG835 again: the simulator's commands.
set xsim_commands {
    run {}
    open_saif {}
    log_saif {}
    close_saif {}
    get_objects {-r flag -recursive flag -filter *}
    quit {}
}
