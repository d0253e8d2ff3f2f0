//! What can be seen of a run, in the form in which two runs are compared.

use std::collections::BTreeSet;
use std::sync::Arc;

use netsim_cells::{Logic, Time, UpsetCause, ViolationKind};

#[derive(Clone, Debug, PartialEq)]
pub struct Upset {
    pub cause: UpsetCause,
    pub delta: Option<f64>,
    /// The resolution time in ticks, to all its digits.
    pub exact: f64,
    pub resolution: Time,
    pub resolves_at: u64,
    pub side: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Violation {
    pub kind: ViolationKind,
    pub pin: Arc<str>,
    pub actual: u64,
    pub limit: u64,
    pub resolution: Option<Time>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum What {
    /// An output settled to a new value, or to its first.
    Value(usize, Logic),
    Upset(Upset),
    Violation(Violation),
    /// The instant did not settle.
    Stuck,
    /// The reference found nothing in the manual that allows what the product reported.
    Objection(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fact {
    pub time: u64,
    pub part: usize,
    pub what: What,
}

/// Puts facts in an order that does not depend on the order of cells or of checks.
pub fn sort(facts: &mut [Fact]) {
    facts.sort_by_cached_key(|fact| {
        let (rank, violation) = match &fact.what {
            What::Value(output, _) => (*output, None),
            What::Violation(violation) => (2, Some((violation.kind, violation.pin.clone()))),
            _ => (3, None),
        };
        (fact.time, fact.part, rank, violation)
    });
}

/// The first instant at which two sorted lists differ, and the parts that differ then.
pub fn first_difference(a: &[Fact], b: &[Fact]) -> Option<(u64, BTreeSet<usize>)> {
    let same = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let (a, b) = (&a[same..], &b[same..]);
    let time = a.first().into_iter().chain(b.first()).map(|fact| fact.time).min()?;
    let [a, b] = [a, b].map(|facts| &facts[..facts.partition_point(|fact| fact.time == time)]);
    let count = |facts: &[Fact], fact| facts.iter().filter(|other| *other == fact).count();
    let differing = a.iter().chain(b).filter(|fact| count(a, *fact) != count(b, *fact));
    Some((time, differing.map(|fact| fact.part).collect()))
}

/// A line for each instant up to `until`.
pub fn listing(facts: &[Fact], until: u64) -> String {
    let text = |Fact { part, what, .. }: &Fact| match what {
        What::Value(output, value) => format!(" {part}{}={value}", "'".repeat(*output)),
        What::Upset(Upset { cause, delta, resolution, resolves_at, side, .. }) => {
            let delta = delta.map_or(String::new(), |delta| format!(" δ={delta:.3}"));
            format!(
                " {part}:[{cause:?}{delta} +{resolution} to {} at {resolves_at}]",
                u8::from(*side)
            )
        }
        other => format!(" {part}:{other:?}"),
    };
    let instants = facts.chunk_by(|a, b| a.time == b.time).filter(|facts| facts[0].time <= until);
    let line = |facts: &[Fact]| String::from_iter(facts.iter().map(text));
    instants.map(|facts| format!("  @{}{}\n", facts[0].time, line(facts))).collect()
}
