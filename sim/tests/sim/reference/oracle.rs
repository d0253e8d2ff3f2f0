//! Answers what the manual leaves to chance from the real simulator's record, and collects what the
//! reference makes of that.

use std::collections::BTreeMap;

use crate::facts::{Fact, Upset, What};

/// A choice that no report records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Choice {
    pub time: u64,
    pub part: usize,
    pub purpose: &'static str,
    pub options: usize,
}

pub type Answers = BTreeMap<Choice, usize>;

/// How often each rule was used.
#[derive(Debug, Default)]
pub struct Counts(BTreeMap<String, u64>);

impl Counts {
    pub fn add(&mut self, name: &str, amount: u64) {
        match self.0.get_mut(name) {
            Some(count) => *count += amount,
            None => _ = self.0.insert(name.to_owned(), amount),
        }
    }

    pub fn extend(&mut self, other: Counts) {
        other.0.into_iter().for_each(|(name, amount)| self.add(&name, amount));
    }

    pub fn get(&self, name: &str) -> u64 {
        self.0.get(name).copied().unwrap_or(0)
    }
}

pub struct Oracle<'a> {
    record: &'a [Fact],
    /// The first option is taken where there is no answer.
    pub answers: Answers,
    /// In order of time.
    pub asked: Vec<Choice>,
    /// Times and parts where the real simulator is known to depart from the manual, and how.
    pub excuses: Vec<(u64, usize, &'static str)>,
    pub facts: Vec<Fact>,
    pub counts: Counts,
}

impl<'a> Oracle<'a> {
    pub fn new(record: &'a [Fact], answers: Answers) -> Oracle<'a> {
        Oracle {
            record,
            answers,
            asked: Vec::new(),
            excuses: Vec::new(),
            facts: Vec::new(),
            counts: Counts::default(),
        }
    }

    pub fn choose(&mut self, choice: Choice) -> usize {
        if choice.options > 1 {
            self.count(choice.purpose);
            self.asked.push(choice);
        }
        self.answers.get(&choice).copied().unwrap_or(0)
    }

    pub fn count(&mut self, name: &str) {
        self.counts.add(name, 1);
    }

    pub fn count_if(&mut self, holds: bool, name: &str) {
        if holds {
            self.count(name);
        }
    }

    pub fn note(&mut self, time: u64, part: usize, what: What) {
        self.facts.push(Fact { time, part, what });
    }

    /// The upsets that the reference has found in this instant, the latest first.
    pub fn found(&self, time: u64, part: usize) -> impl Iterator<Item = &Upset> {
        upsets(self.facts.iter().rev(), time, part)
    }

    /// The first upset in the record of this instant that the reference has yet to account for.
    pub fn reported(&self, time: u64, part: usize) -> Option<&'a Upset> {
        let start = self.record.partition_point(|fact| fact.time < time);
        let mut reported = upsets(self.record[start..].iter(), time, part).peekable();
        reported.peek()?;
        reported.nth(self.found(time, part).count())
    }
}

fn upsets<'a>(
    facts: impl Iterator<Item = &'a Fact>,
    time: u64,
    part: usize,
) -> impl Iterator<Item = &'a Upset> {
    facts.take_while(move |fact| fact.time == time).filter_map(move |fact| match &fact.what {
        What::Upset(upset) if fact.part == part => Some(upset),
        _ => None,
    })
}
