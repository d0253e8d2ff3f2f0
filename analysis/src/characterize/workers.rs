//! Carries out a plan, with one ngspice on each core.

use std::io;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;
use std::{fs, thread};

use netsim_netlist::{Diagnostic, Error};
use netsim_run::Halt;

use super::bench::{self, CIRCUITS, SpiceBench};
use super::experiment::Experiment;
use super::measure::{Outcome, measure};
use super::ngspice::{Failure, Ngspice};
use super::plan::Subject;
use super::{Characterization, Plan, Progress, Stop, blame};

/// The guess at a cell's delay where the library has none.
const USUAL_DELAY_PS: f64 = 300.0;
const PROGRESS_EVERY: Duration = Duration::from_millis(50);

/// What the threads share.
struct Work<'a> {
    plan: &'a Plan,
    folder: &'a Path,
    stop: AtomicBool,
    runs: AtomicUsize,
    done: AtomicUsize,
}

impl Plan {
    /// Measures the cells. `progress` is called many times a second, and can stop the work.
    pub fn run(
        &self,
        mut progress: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Characterization, Halt> {
        let folder = tempfile::Builder::new().prefix("netsim-").tempdir();
        let folder = folder.and_then(|folder| self.write_decks(folder.path()).map(|()| folder));
        let folder = folder.map_err(|cause| {
            Error::plain(format_args!("cannot write a temporary file: {cause}"))
        })?;
        let (stop, runs, done) = Default::default();
        let work = Work { plan: self, folder: folder.path(), stop, runs, done };
        let subjects = self.subjects.iter().enumerate();
        let experiments: Vec<(usize, Experiment)> = subjects
            .flat_map(|(index, subject)| subject.experiments.iter().map(move |each| (index, *each)))
            .collect();
        let mut report = || {
            let (done, runs) = (work.done.load(Relaxed), work.runs.load(Relaxed));
            progress(&Progress { experiments: experiments.len(), done, runs })
        };

        // A mistake in the last cell should not show only after the others have been measured.
        let mut warnings = self.warnings.clone();
        for tried in work.share(self.subjects.len(), |index| work.try_out(index), &mut report)? {
            warnings.extend(tried.map_err(|error| Error::new(vec![error], &self.sources))?);
        }
        let measure = |job: usize| work.measure(experiments[job].0, experiments[job].1);
        let outcomes = work.share(experiments.len(), measure, &mut report)?;
        Ok(Characterization::new(self, outcomes, warnings))
    }

    fn write_decks(&self, folder: &Path) -> io::Result<()> {
        let cards = self.models.cards.iter().chain(&self.netlists.cards);
        let circuits: String = cards.flat_map(|card| [&card.text, "\n"]).collect();
        fs::write(folder.join(CIRCUITS), circuits)?;
        // ngspice would read it if it ran in the user's folder, and some PDKs need its settings.
        if Path::new(".spiceinit").is_file() {
            fs::copy(".spiceinit", folder.join(".spiceinit"))?;
        }
        self.subjects.iter().enumerate().try_for_each(|(index, subject)| {
            fs::write(folder.join(format!("{index}.spice")), bench::deck(self, subject))
        })
    }
}

impl Subject {
    /// The library's delay from the clock to the output that an experiment watches.
    pub(super) fn liberty_delay_ps(&self, experiment: &Experiment) -> Option<f64> {
        let output = &self.cell.outputs[0];
        output.delays[usize::from(experiment.old == output.is_inverted)].map(|time| time.as_ps())
    }
}

impl Work<'_> {
    /// Does the jobs `0..count` on all cores, while this thread reports.
    fn share<T: Send + Sync>(
        &self,
        count: usize,
        job: impl Fn(usize) -> T + Sync,
        report: &mut impl FnMut() -> ControlFlow<()>,
    ) -> Result<Vec<T>, Halt> {
        let threads = self.plan.request.jobs.or(thread::available_parallelism().ok());
        let (next, results): (_, Vec<OnceLock<T>>) =
            (AtomicUsize::new(0), (0..count).map(|_| OnceLock::new()).collect());
        let take_jobs = || {
            while let index = next.fetch_add(1, Relaxed)
                && index < count
                && !self.stop.load(Relaxed)
            {
                results[index].get_or_init(|| job(index));
            }
        };
        thread::scope(|scope| {
            let threads = 0..threads.map_or(1, usize::from).min(count);
            let threads: Vec<_> = threads.map(|_| scope.spawn(take_jobs)).collect();
            let mut is_running = true;
            // Ctrl-C also reaches ngspice, so the caller is asked once more after the last job.
            while is_running {
                thread::sleep(PROGRESS_EVERY);
                is_running = threads.iter().any(|thread| !thread.is_finished());
                self.stop.fetch_or(report().is_break(), Relaxed);
            }
        });
        if self.stop.load(Relaxed) {
            return Err(Halt::Interrupted);
        }
        Ok(results.into_iter().filter_map(OnceLock::into_inner).collect())
    }

    fn start(&self, subject: usize) -> Result<Ngspice<'_>, Diagnostic> {
        let (program, deck) = (&self.plan.request.ngspice, format!("{subject}.spice"));
        let started =
            Ngspice::start(program, self.folder, &deck, self.plan.request.timeout, &self.stop);
        started.map_err(|cause| {
            Diagnostic::error(format!("cannot start {}: {cause}", program.display()))
                .help("install it with `sudo apt install ngspice` or `brew install ngspice`")
                .help("if it is not on the PATH, give --ngspice PROGRAM")
        })
    }

    /// Whether ngspice can simulate a cell at all, and its warning if it has one.
    fn try_out(&self, index: usize) -> Result<Option<Diagnostic>, Diagnostic> {
        let (plan, subject) = (self.plan, &self.plan.subjects[index]);
        match bench::try_out(&mut self.start(index)?) {
            Ok(lines) => Ok(blame::warning(plan, subject, &lines)),
            Err(Failure::Rejected(lines)) => Err(blame::rejection(plan, subject, &lines)),
            Err(Failure::TimedOut) => {
                Err(Diagnostic::error(blame::timed_out(plan)).at(subject.subcircuit.span))
            }
            Err(Failure::Interrupted) => Ok(None),
        }
    }

    fn measure(&self, index: usize, experiment: Experiment) -> Result<Outcome, String> {
        let (plan, subject) = (self.plan, &self.plan.subjects[index]);
        let ngspice = self.start(index).map_err(|error| error.message().to_owned())?;
        let mut bench = SpiceBench { plan, subject, experiment, ngspice, runs: &self.runs };
        let expected = subject.liberty_delay_ps(&experiment).unwrap_or(USUAL_DELAY_PS);
        let outcome = measure(&mut bench, expected, !subject.cell.is_latch);
        self.done.fetch_add(1, Relaxed);
        outcome.map_err(|stop| match stop {
            Stop::Refused(why) => why,
            Stop::Interrupted => "it was interrupted".to_owned(),
        })
    }
}
