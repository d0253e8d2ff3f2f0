//! Investigates a synchronizer that has too little time to resolve: estimates its MTBF, finds a
//! failing seed in a small campaign, and explains that failure.
//!
//! The results go into the folder that is named on the command line, or else into `investigation`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use netsim::campaign::{self, Campaign, Observer, Summary, Warning};
use netsim::mtbf::{self, Mtbf};
use netsim::why::{self, Explanation};
use netsim::{LoadOptions, Outputs, RunOptions, Scenario, Time};

/// A shipped design. The path of a file would do as well.
const DESIGN: &[&str] = &["broken/no_slack"];

struct PrintWarnings;

impl Observer for PrintWarnings {
    fn warn(&mut self, warnings: &[Warning]) {
        warnings.iter().for_each(|warning| eprintln!("{warning}"));
    }
}

fn investigate(folder: &Path) -> Result<(Mtbf, Summary, Explanation), Box<dyn Error>> {
    let mut options = RunOptions::default();
    options.until = Some(Time::from_ns(200));
    let netlist = Arc::new(netsim::load(DESIGN, &LoadOptions::default())?);
    let scenario = Scenario::new(Arc::clone(&netlist), &options)?;
    for warning in netlist.warnings().iter().chain(scenario.warnings()) {
        eprintln!("{}", netlist.render(warning));
    }

    // How long does it take, on average, until `q` is metastable?
    let mut request = mtbf::Request::default();
    request.at.push("q".into());
    let mtbf = mtbf::estimate(&scenario, &request)?;

    // Which of 200 seeds fail, with the design's own slack and with ten times as much?
    let mut request = campaign::Request::new(DESIGN, 200);
    request.run = options;
    request.sweeps.push("slack=20ps,200ps".parse()?);
    let summary = Campaign::open(&request, folder, &mut PrintWarnings)?.run(&mut PrintWarnings)?;

    // Run the first of them again with a waveform, and trace its failure back.
    let failed = summary.points[0].failed_runs.first().ok_or("no seed failed")?;
    let mut run = scenario.start(failed.seed)?;
    let mut outputs = Outputs::default();
    outputs.vcd = Some(folder.join("failure.vcd"));
    run.record(&outputs)?;
    let failures = why::failures(&run.finish()?);
    let explanation = why::explain(&scenario, failures.first().ok_or("the run passed")?)?;
    Ok((mtbf, summary, explanation))
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args_os().nth(1).map_or("investigation".into(), PathBuf::from);
    let (mtbf, summary, explanation) = investigate(&folder)?;
    println!("{mtbf}\n{summary}\n{explanation}");
    Ok(())
}

#[test]
fn the_estimate_the_campaign_and_the_explanation_agree() {
    use netsim::mtbf::Finding;
    use netsim::why::Cause;

    let folder = tempfile::tempdir().unwrap();
    let (mtbf, summary, explanation) = investigate(folder.path()).unwrap();

    // The campaign counts failures, so it checks the estimate by another method.
    let Finding::Estimate { log10_s, .. } = mtbf.finding else { panic!("{mtbf}") };
    let share_failing = 1.0 - f64::exp(-200e-9 / 10f64.powf(log10_s));
    let (tight, roomy) = (summary.points[0].failures, summary.points[1].failures);
    assert!((tight.low..tight.high).contains(&share_failing), "{mtbf}{summary}");
    assert_eq!(roomy.count, 0);

    let Cause::Upset(first) = explanation.changes.origin().unwrap().cause else {
        panic!("{explanation}")
    };
    assert!(first.resolution > Time::from_ps(20), "{explanation}");
    assert!(
        explanation.to_string().contains("origin: `first (path[0])` was upset"),
        "{explanation}"
    );
    assert!(folder.path().join("failure.vcd").is_file());
}
