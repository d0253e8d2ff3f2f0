//! The test bench statements: checks, faults and drift. Times are in ps throughout.

mod counting;
mod drift;
mod faults;
mod imported_faults;
mod instants;
mod levels;
mod random_faults;
mod timing;
mod violation_counts;

use serde_json::Value;

use crate::support::Sandbox;

/// `wave(at = [10, 30])` starts low and toggles at those times.
const PRELUDE: &str = "module wave(out y) {
    param at: list
    y = xor(0, [buf(1, delay = t * 1ps, init = 0) for t in at], delay = 0ps)
}";

/// The statements of a `design` block, in a file of their own.
struct Bench {
    sandbox: Sandbox,
    options: String,
}

fn bench(statements: &str) -> Bench {
    bench_with("", statements)
}

fn bench_with(modules: &str, statements: &str) -> Bench {
    let sandbox = Sandbox::new();
    sandbox.write("bench.net", format!("{PRELUDE}\n{modules}\ndesign {{\n{statements}\n}}"));
    Bench { sandbox, options: String::new() }
}

impl Bench {
    fn with(&mut self, options: &str) -> &Bench {
        self.options = options.to_owned();
        self
    }

    #[track_caller]
    fn report(&self) -> Value {
        let outcome = self.sandbox.netsim(&format!("bench.net --json - {}", self.options));
        let report: Value = serde_json::from_str(&outcome.stdout).expect(&outcome.stderr);
        outcome.exits(if report["passed"] == true { 0 } else { 1 });
        report
    }

    /// The verdict on its only check.
    #[track_caller]
    fn verdict(&self) -> Verdict {
        Verdict(self.report()["checks"][0].clone())
    }

    /// The values that a net takes, each with its time.
    #[track_caller]
    fn changes(&self, net: &str) -> Vec<(u64, char)> {
        let arguments = format!("bench.net --vcd - --probe '{net}' {}", self.options);
        changes_in(&self.sandbox.netsim(&arguments).exits(0).stdout)
    }

    /// The changes of a net, as `0@0 1@100`.
    #[track_caller]
    fn wave(&self, net: &str) -> String {
        let changes = self.changes(net).into_iter().map(|(time, value)| format!("{value}@{time}"));
        changes.collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    fn is_refused(&self, reason: &str) {
        self.sandbox.netsim(&format!("bench.net {}", self.options)).exits(2).complains(reason);
    }
}

/// The changes in a VCD file of one net.
fn changes_in(vcd: &str) -> Vec<(u64, char)> {
    let (mut now, mut changes) = (0, Vec::new());
    for line in vcd.lines().skip_while(|line| !line.starts_with("$enddefinitions")) {
        match line.chars().next() {
            Some('#') => now = line[1..].parse().unwrap(),
            Some(value @ ('0' | '1' | 'x' | 'z')) => changes.push((now, value)),
            _ => {}
        }
    }
    changes
}

/// A check's entry in the JSON report. The assertions chain.
struct Verdict(Value);

impl Verdict {
    #[track_caller]
    fn passes(self) -> Verdict {
        self.has("passed", true)
    }

    #[track_caller]
    fn fails(self, time: u64, cause: &str) -> Verdict {
        let failure = &self.0["failure"];
        // A net is named where it is driven, which for a wave `a` is `a.y`.
        let text = failure["cause"].as_str().unwrap_or_default().replace(".y`", "`");
        let names_cause = text.contains(cause);
        assert!(failure["time_ps"] == time && names_cause, "not {cause:?} at {time}: {}", self.0);
        self.has("passed", false)
    }

    #[track_caller]
    fn measures(self, least: u64, most: u64) -> Verdict {
        self.has("measured", serde_json::json!({ "min": least, "max": most }))
    }

    #[track_caller]
    fn has(self, key: &str, value: impl Into<Value>) -> Verdict {
        assert_eq!(self.0[key], value.into(), "{key} of {}", self.0);
        self
    }
}

/// Runs one check for 1000 ps, on waves with the given names and toggle times.
#[track_caller]
fn judge(waves: &[(&str, &[u64])], check: &str) -> Verdict {
    let waves: String =
        waves.iter().map(|(name, times)| format!("{name} = wave(at = {times:?})\n")).collect();
    bench(&format!("{waves}check {check}\nrun 1ns")).verdict()
}

const NOTHING: &str = "it saw nothing to judge";
