//! A slow simulator that follows `docs/semantics.md`, and shares no logic with the real one.
//!
//! It draws no random numbers. Where the manual leaves a choice, it looks for one that explains
//! what the real simulator reported.

mod c_element;
mod capture;
mod cell;
mod clocked;
mod delays;
mod faults;
mod gates;
mod history;
mod instants;
mod line;
mod mutex;
mod oracle;
mod stored;
mod timing_checks;

use crate::circuit::Circuit;
use crate::facts::{self, Fact};
use crate::speeds::Speeds;
pub use oracle::Counts;
use oracle::{Answers, Choice, Oracle};

/// How many of the latest choices are suspected when the runs differ.
const SUSPECTS: usize = 8;
/// How many of those are changed at once.
const TOGETHER: usize = 5;
/// The ticks for which a known fault can stay hidden. A run is compared only until it shows.
const EXCUSE_LASTS: u64 = 60;

#[derive(Debug)]
pub struct Disagreement {
    pub time: u64,
    pub parts: Vec<usize>,
    pub expected: Vec<Fact>,
}

/// Whether the manual allows this record of a run, and if so what it exercised.
pub fn judge(circuit: &Circuit, speeds: &Speeds, record: &[Fact]) -> Result<Counts, Disagreement> {
    let attempt = |answers: Answers| {
        let mut oracle = Oracle::new(record, answers);
        instants::run(circuit, speeds, &mut oracle);
        facts::sort(&mut oracle.facts);
        (facts::first_difference(&oracle.facts, record), oracle)
    };
    let (mut difference, mut oracle) = attempt(Answers::new());
    // Some choices leave no record but the waveform. Change one if that explains more.
    while let Some((time, parts)) = difference {
        let asked = oracle.asked.iter().rev().filter(|choice| choice.time <= time);
        let (near, far): (Vec<Choice>, Vec<Choice>) =
            asked.partition(|it| parts.contains(&it.part));
        let alone =
            near.iter().take(SUSPECTS).chain(far.iter().take(SUSPECTS)).map(std::slice::from_ref);
        let groups = alone.chain((2..=near.len().min(TOGETHER)).map(|count| &near[..count]));
        let mut attempts = groups.flat_map(|group| variations(&oracle.answers, group)).map(attempt);
        let better = attempts.find(|(next, _)| {
            next.as_ref()
                .is_none_or(|(at, left)| *at > time || *at == time && left.len() < parts.len())
        });
        if let Some(better) = better {
            (difference, oracle) = better;
            continue;
        }
        let is_recent = |at: u64| (at..at + EXCUSE_LASTS).contains(&time);
        let excuse =
            oracle.excuses.iter().find(|(at, part, _)| is_recent(*at) && parts.contains(part));
        let Some((_, _, fault)) = excuse else {
            return Err(Disagreement {
                time,
                parts: parts.into_iter().collect(),
                expected: oracle.facts,
            });
        };
        oracle.counts.add("excused", 1);
        oracle.counts.add(&format!("excused: {fault}"), 1);
        break;
    }
    Ok(oracle.counts)
}

/// Every other way to answer some of the choices.
fn variations(answers: &Answers, choices: &[Choice]) -> Vec<Answers> {
    let mut all = vec![answers.clone()];
    for choice in choices {
        let vary = |answers: Answers| {
            let given = answers.get(choice).copied().unwrap_or(0);
            let nth = move |offset| (*choice, (given + offset) % choice.options);
            (0..choice.options)
                .map(move |offset| answers.clone().into_iter().chain([nth(offset)]).collect())
        };
        all = all.into_iter().flat_map(vary).collect();
    }
    all.split_off(1)
}
