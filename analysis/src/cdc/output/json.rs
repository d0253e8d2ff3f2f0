//! The report as JSON.

use netsim_run::{constants, json};
use serde_json::{Value, json};

use crate::cdc::{Crossing, Domain, End, Finding, Report, Severity, Synchronizer};

impl Report {
    /// The text of `--json`.
    pub fn to_json(&self) -> String {
        json::text(&json!({
            "format": json::FORMAT,
            "design": self.design,
            "passed": self.passed(),
            "errors": self.count(Severity::Error),
            "log10_mtbf_s": self.total.log10_mtbf_s,
            "log10_mtbf_s_at_twice_tau": self.total.log10_mtbf_s_at_twice_tau,
            "failure": Report::FAILURE,
            "synchronizers_in_mtbf": self.total.synchronizers,
            "mtbf_caveats": self.total.caveats,
            "simulated_ps": self.simulated.map(json::ps),
            "assumptions": self.assumptions,
            "warnings": self.messages(),
            "domains": Value::from_iter(self.domains.iter().map(domain)),
            "findings": Value::from_iter(self.findings.iter().map(finding)),
            "crossings": Value::from_iter(self.crossings.iter().map(crossing)),
            "synchronizers": Value::from_iter(self.synchronizers.iter().map(synchronizer)),
            "constants": constants::to_json(&self.netlist, &self.constants),
        }))
    }
}

/// Adds the keys that say where something starts and ends.
fn with_ends(mut object: Value, from: &End, to: &End, place: &Option<String>) -> Value {
    for (key, end) in [("from", from), ("to", to)] {
        object[key] = json!(end.name);
        object[format!("{key}_clock")] = json!(end.clock);
        object[format!("{key}_bits")] = json!(end.bits);
    }
    object["place"] = json!(place);
    object
}

fn domain(domain: &Domain) -> Value {
    json!({
        "name": domain.name,
        "origin": domain.origin.to_string(),
        "period_ps": domain.period.map(json::ps),
        "parents": domain.parents,
        "registers": domain.registers,
    })
}

fn finding(finding: &Finding) -> Value {
    let object = json!({
        "rule": finding.rule.name(),
        "severity": finding.severity.to_string(),
        "message": finding.message,
        "waived": finding.waived.is_some(),
        "reason": finding.waived,
        "time_ps": finding.time.map(json::ps),
    });
    with_ends(object, &finding.from, &finding.to, &finding.place)
}

fn crossing(crossing: &Crossing) -> Value {
    let object = json!({
        "kind": crossing.kind.to_string(),
        "severity": crossing.severity.map(|severity| severity.to_string()),
        "exercised": crossing.exercised,
    });
    with_ends(object, &crossing.from, &crossing.to, &crossing.place)
}

fn synchronizer(each: &Synchronizer) -> Value {
    let object = json!({
        "output": each.output,
        "stages": each.stages,
        "slack_ps": each.slack_ps,
        "tau_ps": json::ps(each.tau),
        "tau_source": each.tau_source.to_string(),
        "window_ps": json::ps(each.window),
        "window_source": each.window_source.to_string(),
        "data_rate_hz": each.data_rate_hz,
        "log10_mtbf_s": each.log10_mtbf_s,
        "log10_mtbf_s_at_twice_tau": each.log10_mtbf_s_at_twice_tau,
    });
    with_ends(object, &each.from, &each.to, &each.place)
}
