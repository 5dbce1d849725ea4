# What the stand-in does for the commands of Vitis HLS.
set sources {}
set bench {}

proc on_open_project {options name} {
    require {![string match "* *" [pwd]]} {[HLS 200-70] The project path contains a space.}
    if {[dict exists $options -reset]} {file delete -force $name}
}
proc on_open_solution {options name} {set ::solution [operand open_project]/$name}
proc on_set_top {options name} {after_call open_project}
proc on_set_part {options part} {after_call open_solution; check_part $part}

proc on_set_clock_uncertainty {options margin} {
    after_call create_clock
    require {[regexp {^[\d.]+%?$} $margin]} "$margin is neither a time nor a percentage"
}

proc on_add_files {options path} {
    require {[file isfile $path]} "\[HLS 200-40\] Cannot find $path"
    lappend [expr {[dict exists $options -tb] ? "::bench" : "::sources"}] [file normalize $path]
    if {[dict exists $options -cflags]} {set ::cflags [dict get $options -cflags]}
}

# Vitis only warns of a pragma that it does not understand.
proc check_pragmas {folder} {
    foreach path [glob $folder/*.?pp] {
        foreach {line name words} [regexp -all -inline -line {^#pragma HLS (\w+)(.*)} [load_text $path]] {
            set is_known [dict exists $::hls_pragmas $name]
            foreach word $words {
                lassign [split $word =] option value
                set is_known [expr {$is_known && [dict exists $::hls_pragmas $name $option]}]
                if {!$is_known} break
                set allowed [dict get $::hls_pragmas $name $option]
                set is_known [expr {$allowed eq "flag" ? $value eq "" : $allowed eq "*" || $value in $allowed}]
            }
            if {!$is_known} {puts "WARNING: unknown pragma ignored: $line"}
        }
    }
}

proc on_csynth_design {options} {
    misbehave
    check_pragmas [file dirname [lindex $::sources 0]]
    set top [operand set_top]
    set code [load_text [lindex $::sources 0]]
    require {[string match "*\nvoid ${top}(*" $code]} "there is no function $top"
    set processes [lmap {_ name} [regexp -all -inline -line {^static void (\w+)} $code] {set name}]
    foreach name $processes {
        set ii [expr {[fault missed] && $name eq "miu_factor" ? 3 : 1}]
        if {[fault short_distance] && $name eq "miu_factor"} {
            regexp {kPivotCycles = (\d+)} [load_text src/config.hpp] -> distance
            set ii [expr {(29 + $distance) / $distance}]
        }
        if {[fault quiet]} continue
        puts "INFO: \[HLS 200-42\] -- Implementing module '$name'"
        puts "INFO: \[HLS 200-1470\] Pipelining result : Target II = 1, Final II = $ii, Depth = 9,\
            loop '${name}_steps'"
    }
    set period [option_of create_clock -period]
    foreach name [list $top {*}$processes] {
        set is_late [expr {[fault missed] && $name in [list $top vspu]}]
        set report [csynth_report $name [operand set_part] $period [expr {$is_late ? 9.5 : 2.5}] \
            [expr {$name eq $top ? $processes : ""}]]
        if {[fault quiet] && $name ne $top} {
            set loops [loop_table ${name}_steps [expr {$name eq "miu_factor" ? 3 : 1}]]
            set report [string map [list "== Utilization" "$loops\n== Utilization"] $report]
        }
        if {[fault truncated]} {set report [string range $report 0 700]}
        save $::solution/syn/report/${name}_csynth.rpt $report
        save $::solution/syn/verilog/$name.v "module $name; endmodule"
    }
}

# There is no RTL, so the test bench runs on the C++ alone, built on AMD's open headers.
proc on_cosim_design {options} {
    after_call csynth_design
    set build $::solution/sim/wrapc
    file mkdir $build
    set code $::sources
    foreach path $::bench {
        if {[file extension $path] eq ".cpp"} {lappend code $path} else {file copy $path $build}
    }
    # Compiling is most of a test's time, so one program serves all runs of the same sources.
    set folder [file dirname [lindex $code 0]]
    set key [zlib crc32 [join [lmap path [lsort [glob -types f $folder/* $folder/*/*]] {load_text $path}]]]
    set program $::env(STANDIN_CACHE)/bench-$key
    if {![file exists $program]} {
        exec g++ {*}$::cflags -w -isystem $::env(STANDIN_INCLUDE) {*}$code -o $program 2>@1
    }
    set start [pwd]
    cd $build
    set failed [catch {exec $program 2>@1} output]
    cd $start
    puts $output
    set verdict [expr {$failed || [fault rtl_fails] ? "Fail" : "Pass"}]
    save $::solution/sim/report/[operand set_top]_cosim.rpt [cosim_report $verdict]
    save $::solution/sim/report/verilog/result.transaction.rpt [transaction_report]
    if {$failed} {puts {ERROR: [COSIM 212-4] *** C/RTL co-simulation finished: FAIL ***}}
}
