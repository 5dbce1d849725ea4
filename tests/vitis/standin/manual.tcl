# The commands and options that pyflow's scripts use, as AMD's manuals give them. An option is a
# flag, takes any value (*), or takes one of those named. The stand-in refuses all others.

# UG1399, Vitis High-Level Synthesis User Guide.
set hls_commands {
    open_project {-reset flag}
    open_solution {-reset flag -flow_target {vivado vitis}}
    set_top {}
    add_files {-tb flag -cflags *}
    set_part {}
    create_clock {-period * -name *}
    set_clock_uncertainty {}
    csynth_design {}
    cosim_design {-rtl {verilog vhdl} -tool xsim}
}

# UG1399 again: the pragmas, whose options are words or `name=value`.
set hls_pragmas {
    aggregate {variable * compact {bit byte none auto}}
    array_partition {variable * complete flag dim *}
    bind_storage {variable * type ram_s2p}
    dataflow {}
    dependence {
        variable * type {inter intra} direction {RAW WAR WAW} distance * dependent {true false}
    }
    disaggregate {variable *}
    inline {recursive flag}
    interface {mode {axis ap_ctrl_chain} port *}
    pipeline {II * style {stp flp frp}}
    stream {variable * depth *}
}

# UG835, Vivado Design Suite Tcl Command Reference Guide.
set vivado_commands {
    read_verilog {}
    read_mem {}
    read_xdc {-mode {default out_of_context}}
    synth_design {-top * -part * -mode {default out_of_context} -include_dirs *}
    opt_design {}
    place_design {}
    phys_opt_design {}
    route_design {}
    report_utilization {-file * -hierarchical flag -hierarchical_depth *}
    report_timing_summary {-file *}
    report_power {-file * -l *}
    write_checkpoint {-force flag}
    open_checkpoint {}
    write_verilog {-force flag -mode funcsim}
    read_saif {-strip_path * -out_file *}
    set_units {-power {W mW uW}}
    create_clock {-name * -period *}
    get_ports {-quiet flag}
    get_property {}
    get_timing_paths {-setup flag -max_paths *}

    create_project {-force flag -part *}
    add_files {}
    current_fileset {}
    set_property {}
    update_compile_order {-fileset *}
    close_project {}
}

# The IP packager's commands, which UG835 leaves out: as public packaging scripts call them.
lappend vivado_commands {*}{
    ipx::package_project {-root_dir * -vendor * -library * -taxonomy * -import_files flag}
    ipx::current_core {}
    ipx::associate_bus_interfaces {-busif * -clock *}
    ipx::create_xgui_files {}
    ipx::update_checksums {}
    ipx::check_integrity {}
    ipx::save_core {}
}

# UG835 again: the simulator's commands.
set xsim_commands {
    run {}
    open_saif {}
    log_saif {}
    close_saif {}
    get_objects {-r flag}
    quit {}
}
