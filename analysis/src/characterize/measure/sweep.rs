//! One attempt at a fit, with fixed settings. All times are in ps.

use super::{Bench, Settings};
use crate::characterize::Stop;
use crate::characterize::fit::{Line, NO_GROWTH, Point};
use crate::characterize::response::Response;
use crate::characterize::search::{self, Trial};

/// The distances from the balance point at which a fit is made, two to a decade.
#[derive(Clone, Copy)]
pub(super) struct Depths {
    pub(super) farthest: f64,
    pub(super) decades: u8,
}

impl Depths {
    fn all(self) -> Vec<f64> {
        (0..=2 * self.decades).map(|n| self.farthest * libm::exp10(-f64::from(n) / 2.0)).collect()
    }

    pub(super) fn nearest(self) -> f64 {
        self.farthest * libm::exp10(-f64::from(self.decades))
    }
}

/// Why an attempt has no fit.
pub(super) enum Setback {
    /// The state does not depend on the offset, within reach.
    NoBalance,
    TooShort,
    BadFit(String),
    Stopped(Stop),
}

/// One side of the balance point, with the delays at the two ends of a fit if the output shows any.
struct Side {
    sign: f64,
    far: Option<Point>,
    near: Option<Point>,
}

impl Side {
    fn growth(&self) -> Option<f64> {
        Some(self.near?.delay - self.far?.delay)
    }
}

/// What a good attempt found.
pub(super) struct Sweep {
    pub(super) line: Line,
    pub(super) balance: f64,
    /// The deepest point on the other side, if the output is late there too.
    pub(super) other_side: Option<Point>,
    /// Every run, with its offset.
    pub(super) runs: Vec<(f64, Response)>,
}

/// Finds the balance point, and fits the delays beside it.
pub(super) fn sweep(
    bench: &mut impl Bench,
    settings: &Settings,
    depths: Depths,
) -> Result<Sweep, Setback> {
    // A run is some ten paces long, and its times have 16 digits.
    let tolerance = depths.nearest() / 200.0;
    if tolerance < 2e-15 * settings.pace {
        let why = "the offsets that matter are too close together for ngspice to tell apart";
        return Err(Setback::Stopped(Stop::Refused(why.to_owned())));
    }
    let mut runs = Vec::new();
    let mut run = |offset: f64| {
        let response = bench.run(offset, settings).map_err(Setback::Stopped)?;
        if !response.is_primed {
            return Err(Setback::NoBalance);
        }
        // Otherwise the search would find the offset at which the output switches as the run ends.
        if !response.is_settled || response.settling > Some(0.9 * settings.length) {
            return Err(Setback::TooShort);
        }
        runs.push((offset, response.clone()));
        Ok(response)
    };
    let reach = settings.reach();
    let moves_below = run(-reach)?.has_moved;
    if run(reach)?.has_moved == moves_below {
        return Err(Setback::NoBalance);
    }
    let balance = search::balance(-reach, reach, tolerance, |offset| {
        let Response { has_moved, settling, .. } = run(offset)?;
        Ok(Trial { is_below: has_moved == moves_below, delay: settling })
    })?;

    let mut point = |side: f64, distance: f64| -> Result<Option<Point>, Setback> {
        let response = run(balance + side * distance)?;
        if (response.has_moved == moves_below) != (side < 0.0) {
            let why = "the final state changes more than once near the balance point";
            return Err(Setback::BadFit(why.to_owned()));
        }
        Ok(response.settling.map(|delay| Point { distance, delay }))
    };
    // The output may be late where it moves, or return late from a pulse where it stays, or both.
    let mut sides = Vec::new();
    for sign in [-1.0, 1.0] {
        let (far, near) = (point(sign, depths.farthest)?, point(sign, depths.nearest())?);
        sides.push(Side { sign, far, near });
    }
    // A side on which the delay hardly grows shows something other than the latch's τ.
    let most = sides.iter().filter_map(Side::growth).fold(0.0, f64::max);
    let (distances, mut lines) = (depths.all(), Vec::new());
    for side in sides.iter().filter(|side| side.growth() >= Some(most / 2.0)) {
        let mut points: Vec<Point> = side.far.into_iter().chain(side.near).collect();
        for distance in &distances[1..distances.len() - 1] {
            points.extend(point(side.sign, *distance)?);
        }
        lines.push((Line::through(&points), side.sign));
    }
    let error = |line: &Result<Line, _>| line.as_ref().map_or(f64::MAX, |line| line.rms / line.tau);
    let best = lines.into_iter().min_by(|a, b| error(&a.0).total_cmp(&error(&b.0)));
    let (line, sign) = best.unwrap_or((Err(NO_GROWTH.to_owned()), 0.0));
    let line = line.map_err(Setback::BadFit)?;
    let is_late_too =
        |side: &&Side| side.sign != sign && side.growth().is_none_or(|growth| growth > line.tau);
    let other_side = sides.iter().find(is_late_too).and_then(|side| side.near);
    Ok(Sweep { line, balance, other_side, runs })
}
