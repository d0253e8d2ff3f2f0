//! From stated times and ranges to ticks.

use std::sync::Arc;

use netsim_cells::{Delay, Draw, PathDelay, Quantile, Resolution, StreamKey, Ticks, Time};

use crate::engine::DriftGroup;
use crate::event::delays::{Delays, Path};

/// A `Cause` has two bits of a `u32` for each pin, so later pins can have no path delay.
const MAX_PATH_PIN: u32 = 15;

/// Whether the delay is drawn, either once for a run or for each transition.
pub(super) fn is_ranged(delay: &Delay) -> bool {
    [delay.fall, delay.rise].iter().any(|range| range.min != range.max)
}

pub(super) fn is_drawn_once(delay: &Delay) -> bool {
    [delay.fall, delay.rise].iter().any(|range| range.min != range.max && range.draw != Draw::Each)
}

/// Where in its ranges a delay falls in this run. `key` is called only if it [`is_ranged`].
pub(super) fn quantile(delay: &Delay, key: impl Fn() -> StreamKey) -> Quantile {
    if is_ranged(delay) { key().stream("delay").quantile() } else { Quantile::default() }
}

/// The least and the greatest delays to 0, 1, X and Z in a run with this `quantile`. They differ
/// only if the delay is drawn for each transition.
pub(super) fn bounds(delay: &Delay, resolution: Resolution, quantile: Quantile) -> [[Ticks; 4]; 2] {
    let [fall, rise] = [delay.fall, delay.rise].map(|range| {
        let (min, max) = (resolution.ticks(range.min), resolution.ticks(range.max));
        if range.draw == Draw::Each { [min, max] } else { [range.draw.pick(quantile, min, max); 2] }
    });
    let off = delay.off.map(|time| resolution.ticks(time));
    [0, 1].map(|end| {
        let lesser = fall[end].min(rise[end]);
        [fall[end], rise[end], lesser, off.unwrap_or(lesser)]
    })
}

/// The delays of a cell or wire in this run. `key` is called only if the delay [`is_ranged`].
pub(super) fn delays(
    delay: &Delay,
    resolution: Resolution,
    group: DriftGroup,
    key: impl Fn() -> StreamKey,
) -> Delays {
    let [lower, upper] = bounds(delay, resolution, quantile(delay, &key));
    let spread = (lower != upper).then(|| Box::new((upper, key().stream("each delay"))));
    Delays { base: lower, spread, group, paths: Arc::default(), unknown: None }
}

pub(super) fn paths(paths: &[PathDelay], resolution: Resolution) -> Arc<[Path]> {
    let in_ticks = |path: &PathDelay| {
        let lesser = path.rise.into_iter().chain(path.fall).min();
        let delay = [path.fall, path.rise, lesser, path.off.or(lesser)];
        let delay = delay.map(|time| time.map(|time| resolution.ticks(time)));
        Path { pin: path.pin, edge: path.edge, condition: path.condition.clone(), delay }
    };
    paths.iter().filter(|path| path.pin <= MAX_PATH_PIN).map(in_ticks).collect()
}

/// Whether every change takes zero ticks, whatever is drawn.
pub(super) fn is_always_zero(delay: &Delay, resolution: Resolution) -> bool {
    resolution.ticks(delay.rise.max.max(delay.fall.max).max(delay.off.unwrap_or_default())) == 0
}

/// Whether the delay, or one of the paths, is not zero but becomes zero ticks.
pub(super) fn rounds_to_zero(delay: &Delay, paths: &[PathDelay], resolution: Resolution) -> bool {
    let by_path = paths.iter().flat_map(|path| [path.rise, path.fall]).flatten();
    let mut times = [delay.rise.max, delay.fall.max].into_iter().chain(by_path);
    times.any(|time| time != Time::ZERO && resolution.ticks(time) == 0)
}
