//! From stated times and ranges to the ticks of one run.

use netsim_cells::{
    Delay, Draw, MetaMode, MetaParams, PathDelay, Quantile, Resolution, StreamKey, Ticks, Time,
    Timing,
};

use crate::Options;
use crate::kernel::delays::{Delays, Path};
use crate::kernel::model::Model;

/// The delays of a cell or wire whose streams are keyed by `key()`.
pub(super) fn delays(
    delay: &Delay,
    resolution: Resolution,
    pace: u32,
    key: impl Fn() -> StreamKey,
) -> Delays {
    let ticks = |time| resolution.ticks(time);
    let by_target = |[fall, rise]: [Ticks; 2]| {
        [fall, rise, fall.min(rise), delay.off.map_or(fall.min(rise), ticks)]
    };
    let ranges = [delay.fall, delay.rise];
    let is_ranged = ranges.iter().any(|range| range.min != range.max);
    let quantile = if is_ranged { key().stream("delay").quantile() } else { Quantile::default() };
    let [lower, upper] = [false, true].map(|upper| {
        by_target(ranges.map(|range| match range.draw {
            Draw::Each => ticks(if upper { range.max } else { range.min }),
            draw => draw.pick(quantile, ticks(range.min), ticks(range.max)),
        }))
    });
    let spread = (lower != upper).then(|| Box::new((upper, key().stream("each delay"))));
    Delays { base: lower, spread, paths: Default::default(), unknown: None, pace }
}

pub(super) fn path(path: &PathDelay, resolution: Resolution) -> Path {
    let lesser = path.rise.into_iter().chain(path.fall).min();
    let delay = [path.fall, path.rise, lesser, path.off.or(lesser)];
    let delay = delay.map(|time| time.map(|time| resolution.ticks(time)));
    Path { pin: path.pin, edge: path.edge, condition: path.condition.clone(), delay }
}

impl Delays {
    /// The longest delay that it can give at nominal speed.
    pub(super) fn longest(&self) -> Ticks {
        let upper = self.spread.as_ref().map_or(self.base, |spread| spread.0);
        let paths = self.paths.iter().flat_map(|path| path.delay).flatten();
        upper.into_iter().chain(paths).max().unwrap_or(0)
    }

    /// Whether some change can take no time.
    pub(super) fn can_be_zero(&self) -> bool {
        self.base.contains(&0)
            || self.unknown == Some(0)
            || self.paths.iter().any(|path| path.delay.contains(&Some(0)))
    }
}

/// The metastability constants of a storage cell.
pub(super) fn params(
    timing: &Timing,
    delays: &Delays,
    options: &Options,
    resolution: Resolution,
    key: StreamKey,
) -> MetaParams {
    let ticks = |time: Time| resolution.fractional_ticks(time.as_fs() as f64);
    // A window wider than the delay would have a shift register upset itself.
    let default_window = ticks(Options::DEFAULT_WINDOW).min(delays.longest() as f64);
    let stated = timing.window.or(options.window);
    let is_ideal = options.meta == MetaMode::Off || delays.longest() == 0;
    MetaParams {
        mode: options.meta,
        tau: ticks(timing.tau.or(options.tau).unwrap_or(Options::DEFAULT_TAU)),
        window: if is_ideal { 0.0 } else { stated.map_or(default_window, ticks) },
        stream: key.stream(Model::META_STREAM),
    }
}

/// Whether a delay that is not zero, or one of the paths beside it, becomes zero ticks.
pub(super) fn vanishes(delay: &Delay, paths: &[PathDelay], resolution: Resolution) -> bool {
    let by_path = paths.iter().flat_map(|path| [path.rise, path.fall]).flatten();
    let mut times = [delay.rise.max, delay.fall.max].into_iter().chain(by_path);
    times.any(|time| time != Time::ZERO && resolution.ticks(time) == 0)
}
