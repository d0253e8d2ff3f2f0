//! How far a campaign has come: a bar on a terminal, and a line now and then in a log.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};
use netsim::campaign::{Observer, Progress, Warning};
use netsim_netlist::wording::{counted, grouped};

use crate::cli::{console, interrupt};

const BAR_EVERY: Duration = Duration::from_millis(200);
const FIRST_LINE_AFTER: Duration = Duration::from_secs(10);
const LINE_EVERY: Duration = Duration::from_secs(60);

/// Prints a campaign's warnings and progress, and stops it on Ctrl-C.
#[derive(Default)]
pub(crate) struct Console {
    /// Made when the runs begin.
    meter: Option<Meter>,
}

impl Observer for Console {
    fn warn(&mut self, warnings: &[Warning]) {
        console::warn_with(warnings, Warning::render);
    }

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.meter
            .get_or_insert_with(|| Meter::new(progress.planned, progress.resumed))
            .show(progress);
        interrupt::flow()
    }
}

struct Meter {
    bar: ProgressBar,
    started: Instant,
    due: Instant,
    planned: u64,
    resumed: u64,
    made: u64,
    /// How long it took to make the `made` runs.
    spent: Duration,
}

impl Meter {
    fn new(planned: u64, resumed: u64) -> Meter {
        if (1..planned).contains(&resumed) {
            let total = counted(grouped(planned), "run");
            console::eprint(&format!("resuming with {} of {total} made", grouped(resumed)));
        }
        let style = ProgressStyle::with_template("{elapsed:>4} {bar:24} {wide_msg}");
        let bar = ProgressBar::new(planned)
            .with_style(style.unwrap_or(ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear);
        let started = Instant::now();
        let due = started + if bar.is_hidden() { FIRST_LINE_AFTER } else { BAR_EVERY };
        Meter { bar, started, due, planned, resumed, made: 0, spent: Duration::ZERO }
    }

    fn show(&mut self, progress: &Progress) {
        let now = Instant::now();
        if progress.made > self.made {
            (self.made, self.spent) = (progress.made, now - self.started);
        }
        if now < self.due {
            return;
        }
        if self.bar.is_hidden() {
            self.due = now + LINE_EVERY;
            console::eprint(&self.line(progress.failed));
        } else {
            self.due = now + BAR_EVERY;
            self.bar.set_position(self.resumed + self.made);
            self.bar.set_message(self.line(progress.failed));
        }
    }

    fn line(&self, failed: u64) -> String {
        let (done, total) = (self.resumed + self.made, counted(grouped(self.planned), "run"));
        let mut line = format!("{} of {total}", grouped(done));
        if failed > 0 {
            let since = if self.resumed > 0 { " since resuming" } else { "" };
            line += &format!(", {} failed{since}", grouped(failed));
        }
        if self.made > 0 {
            let left = self.spent.mul_f64((self.planned - done) as f64 / self.made as f64);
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
        let mut meter = Meter::new(1_000, 900);
        assert_eq!(meter.line(0), "900 of 1,000 runs");
        (meter.made, meter.spent) = (20, Duration::from_secs(60));
        assert_eq!(meter.line(0), "920 of 1,000 runs, about 4 minutes left");
    }
}
