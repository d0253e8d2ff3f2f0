//! One experiment, from the first run to a fit that can be trusted. All times are in ps.

mod sweep;
#[cfg(test)]
mod tests;

use super::fit::Line;
use super::response::Response;
use super::{Fit, Stop};
use sweep::{Depths, Setback, Sweep, sweep};

/// The time step aims at τ/15. With a coarser one, the search finds an artefact of the solver.
const STEPS_PER_TAU: f64 = 15.0;
const FEWEST_STEPS_PER_TAU: f64 = 12.0;
/// The farthest point of the master's fit, as a share of the normal delay: 0.01 ps for sky130.
const FARTHEST: f64 = 3e-5;
/// How often a measurement may start again with other settings.
const MAX_ATTEMPTS: usize = 8;

/// How the runs of one measurement are made.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    /// The unit of the stimulus: about one delay of the cell.
    pub(super) pace: f64,
    /// The longest time step.
    pub(super) step: f64,
    /// How long a run goes on after the clock edge.
    pub(super) length: f64,
    /// How long after its edge the clock returns, if it does.
    pub(super) pulse: Option<f64>,
}

impl Settings {
    /// For a cell of which only the delay is known. Most have a τ of about a fifth of it.
    fn for_delay(delay: f64, least_pace: f64) -> Settings {
        let pace = delay.max(least_pace);
        Settings { pace, step: delay / 90.0, length: 8.0 * pace, pulse: None }
    }

    /// The largest offset that the stimulus has room for.
    pub(super) fn reach(&self) -> f64 {
        2.5 * self.pace
    }
}

/// A cell, with one pin that can be moved against its clock.
pub(super) trait Bench {
    /// The shortest pace at which the edges of the stimulus stay apart.
    fn least_pace(&self) -> f64;
    /// A run in which the clock makes the output switch with its normal delay.
    fn normal(&mut self, settings: &Settings) -> Result<Response, Stop>;
    /// A run in which the pin changes this long after the clock edge.
    fn run(&mut self, offset: f64, settings: &Settings) -> Result<Response, Stop>;
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Outcome {
    pub(super) master: Fit,
    pub(super) slave: Option<Fit>,
    pub(super) window: f64,
    pub(super) balance: f64,
    pub(super) normal_delay: f64,
    pub(super) is_late: bool,
}

/// Measures the master, and then the slave if there is one. `expected` is a guess at the delay.
pub(super) fn measure(
    bench: &mut impl Bench,
    expected: f64,
    has_slave: bool,
) -> Result<Outcome, Stop> {
    let (normal, delay) = calibrate(bench, expected)?;
    let mut settings = Settings::for_delay(delay, bench.least_pace());
    let depths = Depths { farthest: FARTHEST * delay, decades: 4 };
    let (master, Sweep { line, balance, other_side, runs }) = fit(bench, &mut settings, depths)?;
    let sides = other_side.into_iter().chain([line.centre]);
    let window: f64 = sides.map(|point| line.window(point, normal.settling.unwrap_or(delay))).sum();
    if !(1e-3..1e9).contains(&window) {
        return Err(Stop::Refused(format!("the fit gives W = {window:.1e} ps, which cannot be")));
    }
    let mut fitted = runs.iter().filter(|run| (run.0 - balance).abs() > depths.nearest() / 2.0);
    // Lingering for less than τ changes a failure rate by less than a factor of e.
    let is_late = fitted.all(|(_, response)| response.is_clean(&normal, line.tau));

    let mut slave = None;
    if has_slave {
        // The slave takes over when the clock returns, so the fit starts 3τ deeper than that.
        let pulse = 1.25 * settings.pace;
        let farthest = (window * libm::exp(-pulse / line.tau - 3.0)).min(depths.farthest);
        let depths = Depths { farthest, decades: 3 };
        (settings.pulse, settings.length) = (Some(pulse), settings.length + pulse);
        let (fit, _) = fit(bench, &mut settings, depths).map_err(|stop| match stop {
            Stop::Refused(why) => Stop::Refused(format!("in the slave latch, {why}")),
            other => other,
        })?;
        slave = Some(fit);
    }
    Ok(Outcome { master, slave, window, balance, normal_delay: delay, is_late })
}

/// A normal run and its delay, at a pace that the cell can follow.
fn calibrate(bench: &mut impl Bench, mut expected: f64) -> Result<(Response, f64), Stop> {
    for _ in 0..5 {
        let normal = bench.normal(&Settings::for_delay(expected, bench.least_pace()))?;
        let works = normal.is_primed && normal.is_settled && normal.has_moved;
        match normal.delay.filter(|delay| works && *delay > 0.0) {
            Some(delay) if (0.5..1.5).contains(&(delay / expected)) => return Ok((normal, delay)),
            Some(delay) => expected = delay,
            None => expected *= 4.0,
        }
    }
    let why = "the output does not switch as the Liberty library says; check the order of the \
               ports, the supplies and the sizes of the transistors";
    Err(Stop::Refused(why.to_owned()))
}

/// Makes attempts, and changes the settings by what went wrong, until a fit is good.
fn fit(
    bench: &mut impl Bench,
    settings: &mut Settings,
    depths: Depths,
) -> Result<(Fit, Sweep), Stop> {
    let (mut why, mut has_refitted) = (String::new(), false);
    for _ in 0..MAX_ATTEMPTS {
        match sweep(bench, settings, depths) {
            Ok(sweep) if settings.step <= sweep.line.tau / FEWEST_STEPS_PER_TAU => {
                let (Line { tau, rms, .. }, decades) = (sweep.line, depths.decades.into());
                let fit = Fit { tau_ps: tau, rms_ps: rms, decades, step_ps: settings.step };
                return Ok((fit, sweep));
            }
            Ok(Sweep { line, .. }) => {
                why = "τ shrinks with the time step, so it is an artefact of the solver".to_owned();
                if line.tau < settings.pace / 200.0 {
                    break;
                }
                settings.step = line.tau / STEPS_PER_TAU;
            }
            Err(Setback::NoBalance) => {
                why = "the final state does not depend on when the pin changes".to_owned();
                settings.pace *= 2.0;
                settings.step *= 2.0;
                settings.length *= 2.0;
            }
            Err(Setback::TooShort) => {
                why = format!("the output is undecided after {:.0} ps", settings.length);
                if settings.length > 1000.0 * settings.pace {
                    break;
                }
                settings.length *= 3.0;
                settings.step = (3.0 * settings.step).min(settings.pace / 10.0);
            }
            Err(Setback::BadFit(cause)) if !has_refitted => {
                (why, has_refitted) = (cause, true);
                settings.length *= 1.5;
                settings.step /= 2.0;
            }
            Err(Setback::BadFit(cause)) => return Err(Stop::Refused(cause)),
            Err(Setback::Stopped(stop)) => return Err(stop),
        }
    }
    Err(Stop::Refused(why))
}
