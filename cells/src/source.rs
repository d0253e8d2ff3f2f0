//! The edge times of clock and noise sources.

use crate::{Clock, Noise, Stream, Time};

#[derive(Clone, Debug)]
enum Shape {
    Clock(Clock),
    Noise(Noise),
}

/// A source's sequence of edges, in fs so that rounding to ticks does not accumulate.
#[derive(Clone, Debug)]
pub struct EdgeTimes {
    shape: Shape,
    stream: Stream,
    /// The time of the latest edge, without its jitter; none before the first.
    latest: Option<Time>,
}

impl EdgeTimes {
    /// The edges of a clock.
    pub fn clock(clock: &Clock, stream: Stream) -> EdgeTimes {
        EdgeTimes { shape: Shape::Clock(clock.clone()), stream, latest: None }
    }

    /// The edges of a noise source.
    pub fn noise(noise: &Noise, stream: Stream) -> EdgeTimes {
        EdgeTimes { shape: Shape::Noise(noise.clone()), stream, latest: None }
    }

    /// Makes all further edges come later.
    pub fn delay(&mut self, by: Time) {
        self.latest = self.latest.map(|latest| latest.saturating_add(by));
    }

    /// The time of the next edge, for a source that runs at `speed`.
    pub fn next(&mut self, rising: bool, speed: f64) -> Time {
        let (gap, jitter) = match (&self.shape, self.latest) {
            (Shape::Clock(clock), None) => {
                (clock.first_rise.pick(self.stream.quantile()).as_fs(), clock.jitter)
            }
            (Shape::Clock(clock), Some(_)) => {
                let phase =
                    if rising { clock.period.saturating_sub(clock.high) } else { clock.high };
                (phase.as_fs(), clock.jitter)
            }
            (Shape::Noise(noise), _) => {
                let spread = noise.mean.saturating_sub(noise.min).as_fs() as f64;
                let extra = self.stream.exponential(spread).round() as u64;
                (noise.min.as_fs().saturating_add(extra), Time::ZERO)
            }
        };
        let gap = if speed == 1.0 { gap } else { (gap as f64 / speed).round() as u64 };
        let ideal = self.latest.unwrap_or_default().saturating_add(Time::from_fs(gap));
        self.latest = Some(ideal);
        if jitter == Time::ZERO {
            return ideal;
        }
        let shift = self.stream.quantile().between(0, 2 * jitter.as_fs());
        Time::from_fs((ideal.as_fs() + shift).saturating_sub(jitter.as_fs()))
    }
}
