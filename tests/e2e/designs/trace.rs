//! A run's report and its waves as wellen reads them, to judge a design without its own checks.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::Sandbox;
use crate::waveforms::histories;

pub struct Trace {
    pub report: Value,
    waves: BTreeMap<String, String>,
}

impl Trace {
    /// Runs `netsim ARGUMENTS`, which must exit with `code`.
    #[track_caller]
    pub fn of(arguments: &str, code: i32) -> Trace {
        let sandbox = Sandbox::new();
        sandbox.netsim(&format!("{arguments} --vcd a.vcd --json a.json")).exits(code);
        Trace { report: sandbox.json("a.json"), waves: histories(&sandbox, "a.vcd") }
    }

    /// A parameter of the top that is a number, or a time in ps.
    pub fn param(&self, name: &str) -> f64 {
        self.report["params"][name].as_f64().expect(name)
    }

    /// The times, in ps, and the values of a net or bus.
    pub fn changes(&self, path: &str) -> Vec<(f64, &str)> {
        let name = format!("{}.{path}", self.report["design"].as_str().unwrap());
        let history = self.waves.get(&name).unwrap_or_else(|| panic!("{:?}", self.waves.keys()));
        let changes = history.split(' ').map(|change| change.split_once('=').unwrap());
        changes.map(|(time, value)| (time.parse().unwrap(), value)).collect()
    }

    /// When one bit of a bus takes one of the `values`.
    pub fn edges(&self, path: &str, bit: usize, values: &str) -> Vec<f64> {
        let bit_of = |value: &str| value.chars().rev().nth(bit).unwrap();
        let changes = self.changes(path);
        let steps =
            changes.windows(2).map(|pair| (pair[1].0, bit_of(pair[0].1), bit_of(pair[1].1)));
        steps
            .filter(|(_, old, new)| old != new && values.contains(*new))
            .map(|step| step.0)
            .collect()
    }

    pub fn rises(&self, path: &str, bit: usize) -> Vec<f64> {
        self.edges(path, bit, "1")
    }
}

/// The paper's T(1), in ps, for the parameters of a report.
pub fn stabilisation_bound(report: &Value) -> f64 {
    let [theta, d, r1, r2] =
        ["theta", "d", "R1", "R2"].map(|name| report["params"][name].as_f64().unwrap());
    let lambda = ((25.0 * theta - 9.0) / (25.0 * theta)).sqrt();
    3.0 * (theta * (r2 + 3.0 * d) + 8.0 * (1.0 - lambda) * r2 + d) + r1 / theta
}
