//! A progress line for runs that take a while. It shows only on a terminal.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use netsim::Time;

const FIRST_AFTER: Duration = Duration::from_secs(1);
const THEN_EVERY: Duration = Duration::from_millis(200);

pub(super) struct Progress {
    bar: ProgressBar,
    /// When to draw next; never, if there is no terminal.
    due: Option<Instant>,
}

impl Progress {
    pub(super) fn new(end: Option<Time>) -> Progress {
        let template =
            if end.is_none() { "{elapsed:>4} {msg}" } else { "{elapsed:>4} {bar:30} {msg}" };
        let style = ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar());
        let bar = ProgressBar::new(end.unwrap_or(Time::MAX).as_fs())
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        let due = (!bar.is_hidden()).then(|| Instant::now() + FIRST_AFTER);
        Progress { bar, due }
    }

    pub(super) fn show(&mut self, time: Time) {
        if self.due.is_some_and(|due| Instant::now() >= due) {
            self.due = Some(Instant::now() + THEN_EVERY);
            self.bar.set_position(time.as_fs());
            self.bar.set_message(format!("{time:.1} simulated"));
        }
    }
}
