//! `mtbf`, `why`, `check` and `to_dot`.

use std::sync::Arc;

use netsim::{DotOptions, LoadOptions, Logic, Scenario, Time, check, mtbf, why};

use super::{assert_refused, sampler, sampler_words};
use crate::support::Sandbox;

#[test]
fn an_estimate_is_that_of_the_command() {
    let (sandbox, netlist, options) = sampler();
    let mut request = mtbf::Request::default();
    (request.at, request.max_events) = (vec!["q".into()], 500_000);
    let scenario = Scenario::new(netlist, &options).unwrap();
    let estimate = mtbf::estimate(&scenario, &request).unwrap();
    assert!(matches!(estimate.finding, mtbf::Finding::Estimate { .. }));
    let words = format!("mtbf {} --at q --max-events 5e5 --json a.json", sampler_words(&sandbox));
    assert_eq!(sandbox.netsim(&words).exits(0).stdout, estimate.to_string());
    assert_eq!(sandbox.read("a.json"), estimate.to_json());

    request.at.push("qq".into());
    assert_refused(mtbf::estimate(&scenario, &request), "did you mean `q`?");
    request.at.pop();
    request.tolerance = f64::NAN;
    assert_refused(mtbf::estimate(&scenario, &request), "--tolerance must be above zero");
}

#[test]
fn a_failure_is_explained_with_the_seed_of_its_run() {
    let (sandbox, netlist, options) = sampler();
    let scenario = Scenario::new(netlist, &options).unwrap();
    let mut request = why::failures(&scenario.start(7).unwrap().finish().unwrap()).remove(0);
    let explanation = why::explain(&scenario, &request).unwrap();
    assert_eq!(explanation.value, Logic::M);
    let words =
        format!("why {} q@{} --seed 7 --json a.json", sampler_words(&sandbox), request.time);
    assert_eq!(sandbox.netsim(&words).exits(0).stdout, explanation.to_string());
    assert_eq!(sandbox.read("a.json"), explanation.to_json());

    // The stimulus has been read only up to the end.
    request.time = scenario.end().saturating_add(Time::from_ps(1));
    assert_refused(why::explain(&scenario, &request), "after the run's end");
}

#[test]
fn an_inspection_and_a_drawing_are_those_of_the_commands() {
    let sandbox = Sandbox::new();
    let netlist = Arc::new(netsim::load(&["broken/fanout"], &LoadOptions::default()).unwrap());
    let inspection = check::inspect(Arc::clone(&netlist)).unwrap();
    assert!(inspection.crossings.iter().any(|crossing| crossing.fans_out));
    assert_eq!(sandbox.netsim("check broken/fanout").stdout, inspection.to_string());
    let drawing = netsim::to_dot(&netlist, &DotOptions::default()).unwrap();
    assert_eq!(sandbox.netsim("graph broken/fanout").stdout, drawing);
}
