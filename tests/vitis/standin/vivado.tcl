# What the stand-in does for the commands of Vivado, and for the simulator that it starts.
proc must_exist {args} {foreach path $args {require {[file isfile $path]} "cannot find $path"}}
proc slack {} {expr {[fault missed] ? -1.25 : 0.5}}

proc on_read_verilog {options paths} {must_exist {*}$paths}
proc on_read_mem {options path} {must_exist $path}
proc on_read_xdc {options path} {interp eval script [list source $path]}
proc on_get_ports {options name} {
    # With this fault, Vitis has reserved the name `samples`.
    if {[fault renamed] && [string match samples_T* $name]} return
    return $name
}
proc on_create_clock {options port} {
    if {[info exists ::clock]} {require {$port eq $::clock} "there is no port $port"}
    puts "stand-in: clock of [dict get $options -period] ns"
}
proc on_get_timing_paths {options} {return path}
proc on_get_property {options name path} {require {$name eq "SLACK"} "no property $name"; slack}

proc on_synth_design {options} {
    misbehave
    check_part [dict get $options -part]
    set modules [lmap path [operand read_verilog] {file rootname [file tail $path]}]
    set top [dict get $options -top]
    require {$top in $modules} "there is no module $top"
    set ::instances [lmap name [lsearch -all -inline -not -exact $modules $top] {string cat $name _U0}]
    set ::clock ap_clk
    # The open flow's top level is real Verilog, which names its clock and its instances.
    set code [load_text [lindex [operand read_verilog] [lsearch -exact $modules $top]]]
    if {[regexp {input wire (\w+),} $code -> ::clock]} {
        set ::instances [lmap {_ name} [regexp -all -inline -line {^  \w+ (u_\w+) \($} $code] {set name}]
    }
    require {[operand create_clock] eq $::clock} "there is no port [operand create_clock]"
}

proc on_place_design {options} {
    require {![fault too_large]} {[DRC UTLZ-1] Resource utilization: DSPs over-utilized}
}
proc on_route_design {options} {after_call place_design; puts "stand-in: routed"}
proc on_write_checkpoint {options path} {save $path [list $::clock $::instances]}
proc on_open_checkpoint {options path} {misbehave; lassign [load_text $path] ::clock ::instances}
proc on_write_verilog {options path} {save $path "module netlist; endmodule"}

proc on_read_saif {options path} {
    must_exist $path
    require {[string trim [load_text $path]] eq "/[dict get $options -strip_path]/*"} \
        "the activity is of another instance"
}

proc on_report_utilization {options} {
    save [dict get $options -file] [utilization_report [dict exists $options -hierarchical]]
}
proc on_report_timing_summary {options} {
    save [dict get $options -file] [timing_report [option_of create_clock -period] [slack]]
}
proc on_report_power {options} {
    set matched NA
    if {[info exists ::called(read_saif)]} {
        set matched [expr {[fault unmatched] ? "2%" : [fault dsp_nets] ? "20%" : "97%"}]
    }
    save [dict get $options -file] [power_report [option_of set_units -power] $matched]
}

proc on_create_project {options name folder} {check_part [dict get $options -part]; file mkdir $folder}
proc on_add_files {options paths} {after_call create_project; must_exist {*}$paths}
proc on_current_fileset {options} {return sources_1}
proc on_set_property {options name value fileset} {
    require {$name eq "top" && $fileset eq "sources_1"} "$fileset has no property $name"
    set ::top_code [load_text [lsearch -inline [operand add_files] *$value.v]]
}
namespace eval on_ipx {}
proc on_ipx::package_project {options} {after_call set_property}
proc on_ipx::current_core {options} {after_call ipx::package_project; return core}
proc on_ipx::associate_bus_interfaces {options core} {
    set bus [dict get $options -busif]
    require {[string match "*axis:1.0 $bus TDATA*" $::top_code]} "there is no interface $bus"
    require {[string match "*clock:1.0 [dict get $options -clock] CLK*" $::top_code]} "no such clock"
    lappend ::buses $bus
}
foreach name {create_xgui_files update_checksums check_integrity} {proc on_ipx::$name {options core} {}}
proc on_ipx::save_core {options core} {
    save [option_of ipx::package_project -root_dir]/component.xml $::buses
}

proc on_run {options length} {require {$length eq "all"} "run $length"}
proc on_open_saif {options path} {after_call run}
proc on_get_objects {options pattern} {return $pattern}
proc on_log_saif {options objects} {after_call open_saif}
proc on_close_saif {options} {save [operand open_saif] [operand log_saif]}

proc simulator {program args} {
    set args [lrange $args 0 end-1] ;# less the redirection
    switch $program {
        xvlog {must_exist {*}[lindex [dispatch_tool xvlog {-d *} $args] 1]}
        xelab {after_call xvlog; dispatch_tool xelab {-debug {typical all} -L * -s *} $args}
        xsim {
            dispatch_tool xsim {-tclbatch *} $args
            require {[operand xsim] eq [option_of xelab -s]} "there is no such snapshot"
            interp create xsim
            dict for {name options} $::xsim_commands {
                interp alias xsim $name {} dispatch $name $options
            }
            interp eval xsim [list source [option_of xsim -tclbatch]]
            after_call quit
            return [expr {[fault netlist_fails] ? "" : "netlist_tb: PASS"}]
        }
        default {error "Vivado has no program $program"}
    }
    return ""
}

proc dispatch_tool {name options words} {
    proc on_$name {args} {}
    dispatch $name $options {*}$words
    return $::called($name)
}
