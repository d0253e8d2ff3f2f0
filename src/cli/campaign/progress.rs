//! How far a campaign has come: a bar on a terminal, and a line now and then in a log.

use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};
use netsim_analysis::campaign::Record;

use crate::cli::console;

const BAR_EVERY: Duration = Duration::from_millis(200);
const FIRST_LINE_AFTER: Duration = Duration::from_secs(10);
const LINE_EVERY: Duration = Duration::from_secs(60);

pub(super) struct Progress {
    bar: ProgressBar,
    started: Instant,
    due: Instant,
    /// The runs that the folder held at the start, and those that it lacked.
    found: u64,
    missing: u64,
    made: u64,
    failed: u64,
    /// How long it took to make the `made` runs.
    spent: Duration,
}

impl Progress {
    pub(super) fn new(found: u64, missing: u64) -> Progress {
        if found > 0 && missing > 0 {
            let total = console::count(found + missing, "run");
            console::eprint(&format!("resuming with {} of {total} made", HumanCount(found)));
        }
        let style = ProgressStyle::with_template("{elapsed:>4} {bar:24} {wide_msg}");
        let bar = ProgressBar::new(found + missing)
            .with_style(style.unwrap_or(ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear);
        let started = Instant::now();
        let due = started + if bar.is_hidden() { FIRST_LINE_AFTER } else { BAR_EVERY };
        Progress { bar, started, due, found, missing, made: 0, failed: 0, spent: Duration::ZERO }
    }

    pub(super) fn show(&mut self, record: Option<&Record>) {
        let now = Instant::now();
        if let Some(record) = record {
            self.made += 1;
            self.failed += u64::from(!record.passed());
            self.spent = now - self.started;
        }
        if now < self.due {
            return;
        }
        if self.bar.is_hidden() {
            self.due = now + LINE_EVERY;
            console::eprint(&self.line());
        } else {
            self.due = now + BAR_EVERY;
            self.bar.set_position(self.found + self.made);
            self.bar.set_message(self.line());
        }
    }

    fn line(&self) -> String {
        let total = console::count(self.found + self.missing, "run");
        let mut line = format!("{} of {total}", HumanCount(self.found + self.made));
        if self.failed > 0 {
            let since = if self.found > 0 { " since resuming" } else { "" };
            line += &format!(", {} failed{since}", HumanCount(self.failed));
        }
        if self.made > 0 {
            let left = self.spent.mul_f64((self.missing - self.made) as f64 / self.made as f64);
            line += &format!(", about {} left", HumanDuration(left));
        }
        line
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_from_the_new_runs_alone() {
        let mut progress = Progress::new(900, 100);
        assert_eq!(progress.line(), "900 of 1,000 runs");
        (progress.made, progress.spent) = (20, Duration::from_secs(60));
        assert_eq!(progress.line(), "920 of 1,000 runs, about 4 minutes left");
    }
}
