//! Solves the Condition "Timeout Constraints" of the FATAL paper (arXiv 1105.4780).
//!
//! The closed form in the lemma that follows the Condition breaks some of its inequalities, so
//! this works from the inequalities themselves.

#[cfg(test)]
mod tests;

/// The greatest T2 that the solver tries, in units of d.
const LONGEST_T2: f64 = 1e9;

/// What the timeouts depend on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FatalSystem {
    /// The fastest timer's rate over the slowest's, ϑ.
    pub theta: f64,
    /// The bound on the delay from one node to another. The timeouts come out in its unit.
    pub d: f64,
    /// The number of nodes.
    pub n: u32,
    /// How many of them may be faulty.
    pub f: u32,
    /// With DARTS coupled, its longest round over its shortest, ρ.
    pub darts_drift: Option<f64>,
}

/// FATAL's timeouts, in the unit of [`FatalSystem::d`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Timeouts {
    /// The time in `accept`.
    pub t1: f64,
    /// From `accept` to `ready`.
    pub t2: f64,
    /// The least time in `ready` before DARTS can start a pulse.
    pub t3: f64,
    /// The most time in `ready`.
    pub t4: f64,
    /// The most time in `propose`.
    pub t5: f64,
    /// From `active` to leave to join.
    pub t6: f64,
    /// From `passive` to leave to join.
    pub t7: f64,
    /// The length of a resynchronisation.
    pub r1: f64,
    /// How long a node ignores a sender's `init` after supporting one.
    pub r2: f64,
    /// The least time between a node's `init`s.
    pub r3_min: f64,
    /// The most time between a node's `init`s.
    pub r3_max: f64,
}

/// Why a system has no timeouts.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TimeoutError {
    /// A ratio is below 1, or is not a number.
    #[error("{name} is a greatest value over a least one, so it must be 1 or more, not {value}")]
    Ratio {
        /// Which ratio.
        name: &'static str,
        /// Its value.
        value: f64,
    },
    /// The delay bound is not a positive number.
    #[error("d must be above zero")]
    Delay,
    /// A third of the nodes or more are faulty.
    #[error("{n} nodes cannot tolerate {f} faulty: n must be above 3f")]
    TooManyFaults {
        /// The number of nodes.
        n: u32,
        /// The number of faults.
        f: u32,
    },
    /// The clocks drift too much.
    #[error(
        "the timeout Condition has no solution: it needs theta^2 (max(theta^2, rho theta^3) - 1) \
         to be below 1, where rho is the DARTS drift, if any, and that is {gain:.4}"
    )]
    Infeasible {
        /// How much more T2 each further unit of T2 demands.
        gain: f64,
    },
}

impl FatalSystem {
    /// A system without DARTS.
    pub fn new(theta: f64, d: f64, n: u32, f: u32) -> FatalSystem {
        FatalSystem { theta, d, n, f, darts_drift: None }
    }

    /// The timeouts that meet the Condition with the least R2.
    pub fn timeouts(&self) -> Result<Timeouts, TimeoutError> {
        self.validate()?;
        // Given T2, each other timeout is best at its bound, and R2 then grows with T2. The values
        // of T2 that meet their own bound form a half-line, so bisection finds the least.
        let unit = FatalSystem { d: 1.0, ..*self };
        let fits = |t2| t2 >= unit.least_t2(&unit.given_t2(t2));
        let (mut short, mut long) = (0.0, LONGEST_T2);
        if !fits(long) {
            let (theta, rho) = (self.theta, self.darts_drift.unwrap_or(0.0));
            let square = theta * theta;
            let gain = square * (square.max(rho * square * theta) - 1.0);
            return Err(TimeoutError::Infeasible { gain });
        }
        for _ in 0..100 {
            let middle = (short + long) / 2.0;
            *(if fits(middle) { &mut long } else { &mut short }) = middle;
        }
        Ok(self.given_t2(long * self.d))
    }

    fn validate(&self) -> Result<(), TimeoutError> {
        let ratios = [("theta", self.theta), ("the DARTS drift", self.darts_drift.unwrap_or(1.0))];
        for (name, value) in ratios {
            if !(value >= 1.0 && value.is_finite()) {
                return Err(TimeoutError::Ratio { name, value });
            }
        }
        if !(self.d > 0.0 && self.d.is_finite()) {
            return Err(TimeoutError::Delay);
        }
        if u64::from(self.n) <= 3 * u64::from(self.f) {
            return Err(TimeoutError::TooManyFaults { n: self.n, f: self.f });
        }
        Ok(())
    }

    fn lambda(&self) -> f64 {
        ((25.0 * self.theta - 9.0) / (25.0 * self.theta)).sqrt()
    }

    /// The bound that the inequalities for T2 and for λ put on T2.
    fn least_t2(&self, &Timeouts { t1, t5, .. }: &Timeouts) -> f64 {
        let FatalSystem { theta, d, .. } = *self;
        let gap = (theta + 3.0) * t1;
        let for_gap = t1 + gap - (4.0 * theta * theta + 16.0 * theta + 5.0) * d;
        let for_t5 = (3.0 * theta + 1.0 - 1.0 / theta) * t1 + t5;
        let for_lambda = (gap + 2.0 * t1 + 3.0 * d) / (1.0 - self.lambda()) + 2.0 * t1 + d;
        theta * for_gap.max(for_t5).max(for_lambda)
    }

    /// Every other timeout at the least value that this T2 allows.
    fn given_t2(&self, t2: f64) -> Timeouts {
        let FatalSystem { theta, d, .. } = *self;
        let square = theta * theta;
        let t1 = 4.0 * theta * d;
        // The paper's Δg, Δs and δ̃s.
        let gap = (theta + 3.0) * t1;
        let span = t2 / theta - 2.0 * t1 - d;
        let slack = (theta + 2.0 - 1.0 / theta) * t1 + 4.0 * d;

        let t6 = theta * (slack - (1.0 - 1.0 / theta) * t1 + t2 + 2.0 * d);
        let t3 = f64::max(
            (theta - 1.0) * t2 + theta * (2.0 * t1 + (2.0 * theta + 4.0) * d),
            (2.0 * square + 3.0 * theta - 1.0) * t1 - t2 + theta * (t6 + 5.0 * d),
        );
        let t4 = self.darts_drift.map_or(t3, |rho| t3.max(theta * rho * (t2 + t3 + 4.0 * d) - t2));
        let t5 = f64::max(
            theta * (t4 + 7.0 * d) - t3 + (theta - 1.0) * t2,
            (square + theta - 2.0) * t1 + theta * (t2 + t4 + 9.0 * d) - t6,
        );
        let t7 = theta * (t2 + t4 + t5 + span + slack - gap + d) + t6 - 4.0 * d;
        let r1 = theta
            * f64::max(
                t7 + (4.0 * theta + 8.0) * d,
                (2.0 * theta + 4.0 - 3.0 / theta) * t1 + 2.0 * t4 + t5 - span - gap + 17.0 * d,
            );
        let blocked = r1 + (theta + 2.0) * t1 + t2 / theta + (8.0 * theta + 9.0) * d;
        let r2 = 2.0 * theta * blocked * f64::from(self.n - self.f) / (1.0 - self.lambda());
        let r3_min = theta * (r2 + 3.0 * d);
        let r3_max = r3_min + 8.0 * (1.0 - self.lambda()) * r2;
        Timeouts { t1, t2, t3, t4, t5, t6, t7, r1, r2, r3_min, r3_max }
    }
}

impl Timeouts {
    /// Each timeout with its name: `T1` to `T7`, `R1`, `R2`, `R3_min` and `R3_max`.
    pub fn named(&self) -> [(&'static str, f64); 11] {
        [
            ("T1", self.t1),
            ("T2", self.t2),
            ("T3", self.t3),
            ("T4", self.t4),
            ("T5", self.t5),
            ("T6", self.t6),
            ("T7", self.t7),
            ("R1", self.r1),
            ("R2", self.r2),
            ("R3_min", self.r3_min),
            ("R3_max", self.r3_max),
        ]
    }
}
