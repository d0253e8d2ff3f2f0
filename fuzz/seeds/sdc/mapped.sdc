set period [expr {2 * 5.0}]
create_clock -name c -period $period -waveform {1 6} [get_ports clk]
create_generated_clock -name half -source clk -edges {1 3 5} -invert [get_pins r/Q]
proc late {ports {by 1}} { foreach port $ports { set_input_delay $by -clock c $port } }
late [lsearch -all -inline -not [all_inputs] [get_ports clk]]
if {[info exists ::env(MODE)] && [string match t* $::env(MODE)]} { set_case_analysis 1 {d[0]} }
set_clock_groups -asynchronous -group [get_clocks -include_generated_clocks c]
set_false_path -from rst_n -to [get_pins -hier -filter {direction == input} */D]
set_load [format %.2f [regsub {x(\d)} x1 {\1}]] [all_outputs]
