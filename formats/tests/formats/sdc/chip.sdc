# As a person would write it.
current_design chip
set sdc_version 2.0
set period(a) 10
set period(b) [expr {$period(a) * 0.75}]

create_clock -name a -period $period(a) -waveform {1 4} [get_ports ca]
create_clock [get_port {"cb"}] -name "b" -per $period(b) ;# abbreviated
create_clock -name board -period 40

proc divided {name source by target args} {
    create_generated_clock -name $name -source [get_pins $source] \
        -divide_by $by {*}$args [get_pins $target]
}
divided half first/ff/CK 2 first/ff/Q
divided sixth second/ff/CK 3 second/ff/Q -invert
create_generated_clock -name slow_a -source ca -master_clock a -edges {2 4 8} -add third/ff/Q
create_generated_clock -name slow_b -source cb -master_clock b -edges {1 3 5} \
    -edge_shift {0.5 1 0.5} -add third/ff/Q
create_generated_clock -name fast -source [get_ports cb] -multiply_by 3 -duty_cycle 20 pad/X

set_clock_groups -asynchronous -group {a half sixth slow_a} -group [get_clocks {*b fast}]
set_false_path -from [get_clocks board] -to [get_clocks a]
set_case_analysis 1 [get_pins pick/S]

set inputs [all_inputs]
foreach name {ca cb sel} {
    set at [lsearch $inputs [get_ports $name]]
    set inputs [lreplace $inputs $at $at]
}
set_input_delay 2 -clock a $inputs
set_input_delay -max 3.5 -clock [get_clocks board] -clock_fall [get_ports d[3]]
set_input_delay -1 -clock b -add_delay [get_ports {d[0]}]
set_output_delay 1 -clock board [get_ports q*]
set_false_path -from [get_ports rst_n]
set_false_path -to [get_pins {bank/r\[0\]/D}]
set_clock_uncertainty 0.25 [all_clocks]
