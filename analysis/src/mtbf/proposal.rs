//! The true law of an upset's depth, and the law that it is drawn from instead.
//!
//! A depth is a resolution time divided by τ.

use netsim_cells::Stream;

use super::logs::Mass;
use netsim_sim::Upset;

/// The true law: exponential with mean 1, cut to a range.
#[derive(Clone, Copy, Debug)]
pub(super) struct Truth {
    pub(super) least: f64,
    pub(super) most: f64,
}

impl Truth {
    /// The law over a whole window.
    pub(super) const UNCUT: Truth = Truth { least: 0.0, most: f64::INFINITY };

    pub(super) fn of(upset: &Upset) -> Truth {
        let odds = upset.distribution;
        Truth { least: odds.least / odds.tau, most: odds.most / odds.tau }
    }

    pub(super) fn is_bounded(self) -> bool {
        self.most.is_finite()
    }

    pub(super) fn allows(self, depth: f64) -> bool {
        (self.least..=self.most).contains(&depth)
    }

    pub(super) fn ln_density(self, depth: f64) -> f64 {
        self.least - depth - libm::log(-libm::expm1(self.least - self.most))
    }
}

pub(super) fn depth_of(upset: &Upset) -> f64 {
    upset.exact_ticks / upset.distribution.tau
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Shape {
    /// Exponential with mean `scale`, added to `start`.
    Above { start: f64, scale: f64 },
    /// Every power of ten up to `top` alike.
    Heavy { top: f64 },
    /// The same, measured down from `top`.
    Below { top: f64 },
}

impl Shape {
    fn draw(self, stream: &mut Stream) -> f64 {
        match self {
            Shape::Above { start, scale } => start + stream.exponential(scale),
            Shape::Heavy { top } => libm::expm1(stream.uniform() * libm::log1p(top)),
            Shape::Below { top } => top - Shape::Heavy { top }.draw(stream),
        }
    }

    fn ln_density(self, depth: f64) -> f64 {
        match self {
            Shape::Above { start, scale } if depth >= start => {
                (start - depth) / scale - libm::log(scale)
            }
            Shape::Heavy { top } if (0.0..=top).contains(&depth) && top > 0.0 => {
                -libm::log((1.0 + depth) * libm::log1p(top))
            }
            Shape::Below { top } => Shape::Heavy { top }.ln_density(top - depth),
            _ => f64::NEG_INFINITY,
        }
    }
}

/// A mixture of shapes.
#[derive(Clone, Debug, Default)]
pub(super) struct Proposal {
    parts: Vec<(f64, Shape)>,
    total: f64,
}

impl Proposal {
    pub(super) fn add(&mut self, weight: f64, shape: Shape) {
        self.parts.push((weight, shape));
        self.total += weight;
    }

    pub(super) fn draw(&self, stream: &mut Stream) -> f64 {
        let mut left = stream.uniform() * self.total;
        let chosen = self.parts.iter().find(|(weight, _)| {
            left -= weight;
            left <= 0.0
        });
        chosen.or(self.parts.last()).map_or(0.0, |(_, shape)| shape.draw(stream))
    }

    pub(super) fn ln_density(&self, depth: f64) -> f64 {
        let mut density = Mass::default();
        for (weight, shape) in &self.parts {
            density.add(libm::log(weight / self.total) + shape.ln_density(depth));
        }
        density.ln
    }
}

#[cfg(test)]
mod tests {
    use netsim_cells::StreamKey;

    use super::*;

    #[test]
    fn weighted_draws_give_the_true_tail() {
        let mut proposal = Proposal::default();
        proposal.add(2.0, Shape::Above { start: 998.0, scale: 3.0 });
        proposal.add(1.0, Shape::Heavy { top: 5000.0 });
        proposal.add(1.0, Shape::Below { top: 1004.0 });
        let (mut stream, mut tail) = (StreamKey::new(1).stream(""), Mass::default());
        let truth = Truth { least: 3.0, most: f64::INFINITY };
        for depth in (0..100_000).map(|_| proposal.draw(&mut stream)).filter(|x| *x > 1000.0) {
            tail.add(truth.ln_density(depth) - proposal.ln_density(depth));
        }
        assert!((tail.ln - libm::log(1e5) + 997.0).abs() < 0.03, "{}", tail.ln);
    }
}
