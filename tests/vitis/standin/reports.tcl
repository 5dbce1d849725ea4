# Reports in the tools' layouts. Each process costs the same made-up amount, so sums can be checked.

# The first `heads` rows are headings. The cells of the first column may be indented.
proc box {heads rows} {
    set border +[string repeat [string repeat - 28]+ [llength [lindex $rows 0]]]
    set lines [lmap row $rows {
        string cat "| " [join [lmap cell $row {format %-26s $cell}] " | "] " |"
    }]
    if {$heads} {set lines [linsert $lines $heads $border]}
    return "$border\n[join $lines \n]\n$border\n"
}

proc csynth_report {name part target estimated processes} {
    set timing {{Instance Module Latency Latency Interval Interval} {{} {} min max min max}}
    set usage {{Instance Module BRAM_18K DSP FF LUT}}
    foreach process $processes {
        lappend timing [list ${process}_U0 $process 70 70 [string length $process]1 \
            [string length $process]1]
        lappend usage [list ${process}_U0 $process 1 4 200 100]
    }
    return "== Vitis HLS Report for '$name'
* Version:        2099.1 (stand-in)
* Target device:  $part

[box 1 [list {Clock Target Estimated} [list ap_clk "$target ns" "$estimated ns"]]]
[box 2 {{Latency Latency Interval Interval} {min max min max} {9000 9000 7000 14000}}]
[box 2 $timing]
== Utilization Estimates
[box 1 {{Name BRAM_18K DSP FF LUT} {Total 6 20 1100 550}}]
[box 1 $usage]
== Interface
============
* Summary:
[box 1 {{{RTL Ports} Dir} {ap_clk in}}]"
}

proc loop_table {name ii} {
    box 1 [list {{Loop Name} {II achieved} {II target} Pipelined} [list "- $name" $ii 1 yes]]
}

proc cosim_report {verdict} {
    box 1 [list {RTL Status min avg max min avg max} {VHDL NA NA NA NA NA NA NA} \
        [list Verilog $verdict 9100 9200 9300 6900 8000 14000]]
}

# The first block is slow, and blocks still start faster than they end, 7100 cycles apart.
proc transaction_report {} {
    set rows {9100 14000  9100 6900  9300 7000  9400 x}
    if {[fault unsettled]} {set rows {9100 3  9100 3  9100 3  9100 x}}
    set lines [list "                             latency        interval"]
    foreach {latency interval} $rows {
        lappend lines [format "transaction%8d:%16s%16s" [expr {[llength $lines] - 1}] $latency $interval]
    }
    join $lines \n
}

proc vivado_report {title body} {
    return "| Tool Version : Vivado v.2099.1 (stand-in)
| Design       : equalizer
[string repeat - 40]

$title

Table of Contents
-----------------
1. Figures

1. Figures
----------

$body"
}

proc per_process {args} {lmap name $::instances {list "  $name" {*}$args}}

proc utilization_report {is_hierarchical} {
    set rows {{{Site Type} Used} {{CLB LUTs} 440} {{CLB Registers} 880} {{Block RAM Tile} 2.5} {DSPs 15}}
    if {$is_hierarchical} {
        set rows [list {Instance Module {Total LUTs} FFs RAMB36 RAMB18 {DSP Blocks}} \
            {equalizer (top) 440 880 0 5 15} {{  vspu_fifo_U} fifo 9 9 0 0 0} \
            {*}[per_process module 80 160 0 1 3]]
    }
    vivado_report "Utilization Design Information" [box 1 $rows]
}

proc timing_report {period slack} {
    vivado_report "Timing Summary Report" "| Design Timing Summary
WNS(ns)  TNS(ns)
-------  -------
$slack  0.000

Timing constraints are [expr {$slack < 0 ? "not met" : "met"}].

| Clock Summary
ap_clk  {0.000 1.000}  $period  1.000
| Intra Clock Table
| Inter Clock Table"
}

proc power_report {unit matched} {
    vivado_report "Power Report" "[box 0 [list [list "Total On-Chip Power ($unit)" 660] \
        [list "Dynamic ($unit)" 60] [list "Device Static ($unit)" 600] \
        [list {Design Nets Matched} $matched]]]
[box 1 [list [list Name "Power ($unit)"] {equalizer 60} {*}[per_process 11.5]]]"
}
