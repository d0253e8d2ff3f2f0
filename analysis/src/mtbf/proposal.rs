//! The two distributions of an upset's depth: the target, which is the true one, and the proposal,
//! which copies draw from.

use netsim_cells::{ResolutionDist, Stream};
use netsim_sim::Upset;

use super::weights::WeightSum;

/// How an upset ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Draw {
    pub(super) depth: f64,
    /// Whether it goes to the other side than it did in the run that is copied.
    pub(super) flips: bool,
}

impl From<f64> for Draw {
    fn from(depth: f64) -> Draw {
        Draw { depth, flips: false }
    }
}

/// The target distribution: on each side, exponential with mean 1 and truncated to a range.
#[derive(Clone, Copy, Debug)]
pub(super) struct TargetDist {
    least: f64,
    most: f64,
    /// The chance of the other side, and the least depth there. An upset that noise carries only just
    /// across the balance point is rare but deep, so copies must try that side too.
    other_side: Option<(f64, f64)>,
}

impl TargetDist {
    /// The distribution when δ is uniform over the whole window.
    pub(super) const UNTRUNCATED: TargetDist =
        TargetDist { least: 0.0, most: f64::INFINITY, other_side: None };

    pub(super) fn of(upset: &Upset) -> TargetDist {
        let ResolutionDist { tau, least, most, other_side, .. } = upset.distribution;
        let other_side = other_side.map(|(chance, least)| (chance, least / tau));
        TargetDist { least: least / tau, most: most / tau, other_side }
    }

    /// True unless the event fell within the noise of the balance point, or had no δ.
    pub(super) fn is_bounded(self) -> bool {
        self.most.is_finite()
    }

    /// The number of sides that a copy can take.
    pub(super) fn sides(self) -> f64 {
        if self.other_side.is_some() { 2.0 } else { 1.0 }
    }

    /// The chance of a side, and the least depth there.
    fn side(self, flips: bool) -> (f64, f64) {
        let (chance, least) = self.other_side.unwrap_or_default();
        if flips { (chance, least) } else { (1.0 - chance, self.least) }
    }

    pub(super) fn allows(self, Draw { depth, flips }: Draw) -> bool {
        (self.side(flips).1..=self.most).contains(&depth)
    }

    pub(super) fn ln_density(self, Draw { depth, flips }: Draw) -> f64 {
        let (chance, least) = self.side(flips);
        least - depth + libm::log(chance / -libm::expm1(least - self.most))
    }
}

pub(super) fn depth_of(upset: &Upset) -> f64 {
    upset.exact_ticks / upset.distribution.tau
}

/// One component of a mixture.
#[derive(Clone, Copy, Debug)]
pub(super) enum Component {
    /// Exponential with mean `scale`, added to `start`.
    Exponential { start: f64, scale: f64 },
    /// From 0 to `top`, with ln(1 + depth) uniform, so that every order of magnitude is sampled.
    LogUniform { top: f64 },
    /// The mirror image of `LogUniform`: densest just below `top`.
    LogUniformBelow { top: f64 },
}

impl Component {
    fn draw(self, stream: &mut Stream) -> f64 {
        match self {
            Component::Exponential { start, scale } => start + stream.exponential(scale),
            Component::LogUniform { top } => libm::expm1(stream.uniform() * libm::log1p(top)),
            Component::LogUniformBelow { top } => top - Component::LogUniform { top }.draw(stream),
        }
    }

    fn ln_density(self, depth: f64) -> f64 {
        match self {
            Component::Exponential { start, scale } if depth >= start => {
                (start - depth) / scale - libm::log(scale)
            }
            Component::LogUniform { top } if (0.0..=top).contains(&depth) && top > 0.0 => {
                -libm::log((1.0 + depth) * libm::log1p(top))
            }
            Component::LogUniformBelow { top } => {
                Component::LogUniform { top }.ln_density(top - depth)
            }
            _ => f64::NEG_INFINITY,
        }
    }
}

/// A weighted mixture of components.
#[derive(Clone, Debug, Default)]
pub(super) struct Proposal {
    parts: Vec<(f64, Component)>,
    total: f64,
}

impl Proposal {
    pub(super) fn add(&mut self, weight: f64, component: Component) {
        self.parts.push((weight, component));
        self.total += weight;
    }

    pub(super) fn draw(&self, stream: &mut Stream) -> f64 {
        let mut left = stream.uniform() * self.total;
        let chosen = self.parts.iter().find(|(weight, _)| {
            left -= weight;
            left <= 0.0
        });
        chosen.or(self.parts.last()).map_or(0.0, |(_, component)| component.draw(stream))
    }

    pub(super) fn ln_density(&self, depth: f64) -> f64 {
        let mut density = WeightSum::default();
        for (weight, component) in &self.parts {
            density.add(libm::log(weight / self.total) + component.ln_density(depth));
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
        proposal.add(2.0, Component::Exponential { start: 998.0, scale: 3.0 });
        proposal.add(1.0, Component::LogUniform { top: 5000.0 });
        proposal.add(1.0, Component::LogUniformBelow { top: 1004.0 });
        let (mut stream, mut tail) = (StreamKey::new(1).stream(""), WeightSum::default());
        let target_dist = TargetDist { least: 3.0, ..TargetDist::UNTRUNCATED };
        for depth in (0..100_000).map(|_| proposal.draw(&mut stream)).filter(|x| *x > 1000.0) {
            tail.add(target_dist.ln_density(depth.into()) - proposal.ln_density(depth));
        }
        assert!((tail.ln - libm::log(1e5) + 997.0).abs() < 0.03, "{}", tail.ln);
    }
}
