//! OpenSTA finds the same clocks in a file, and what it writes back reads the same.

use std::process::Command;

use super::{SAMPLE, beside, read, summary};

#[test]
#[ignore = "needs OpenSTA"]
fn opensta_reads_the_sample_alike() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["cells.lib", "chip.v", "chip.sdc"] {
        std::fs::copy(beside(name), folder.path().join(name)).unwrap();
    }
    let script = "read_liberty cells.lib; read_verilog chip.v; link_design chip
        read_sdc chip.sdc; sta::update_generated_clks; write_sdc back.sdc
        foreach clock [all_clocks] { puts \"= [get_name $clock] [$clock period] [$clock waveform]\" }";
    std::fs::write(folder.path().join("run.tcl"), script).unwrap();
    let mut sta = Command::new("sta");
    let output = sta.args(["-no_init", "-exit", "run.tcl"]).current_dir(&folder).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);

    let ours = read(SAMPLE).0;
    let theirs: Vec<_> =
        printed.lines().filter_map(|line| line.strip_prefix("= ")?.split_once(' ')).collect();
    assert_eq!(theirs.len(), ours.clocks.len(), "{printed}");
    for (name, times) in theirs {
        let clock = ours.clocks.iter().find(|clock| clock.name == name).unwrap();
        let times: Vec<f64> = times.split(' ').map(|time| time.parse().unwrap()).collect();
        assert_eq!(times.len(), 1 + clock.waveform.len());
        for (ours, theirs) in [clock.period].iter().chain(&clock.waveform).zip(&times) {
            assert!((ours.as_secs() - theirs).abs() < 1e-13, "{clock:?} {times:?}");
        }
    }
    let written = std::fs::read_to_string(folder.path().join("back.sdc")).unwrap();
    assert_eq!(summary(&read(&written).0), summary(&ours), "{written}");
}
