//! Sums and moments of importance weights, kept as logarithms because they underflow an `f64`.

/// ln(e^a + e^b).
pub(super) fn ln_sum(a: f64, b: f64) -> f64 {
    let (high, low) = (a.max(b), a.min(b));
    if low == f64::NEG_INFINITY { high } else { high + libm::log1p(libm::exp(low - high)) }
}

/// A sum of weights, as its natural logarithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct WeightSum {
    pub(super) ln: f64,
}

impl Default for WeightSum {
    fn default() -> WeightSum {
        WeightSum { ln: f64::NEG_INFINITY }
    }
}

impl WeightSum {
    pub(super) fn add(&mut self, ln: f64) {
        self.ln = ln_sum(self.ln, ln);
    }

    pub(super) fn is_zero(self) -> bool {
        self.ln == f64::NEG_INFINITY
    }

    pub(super) fn share_of(self, whole: WeightSum) -> f64 {
        if self.is_zero() { 0.0 } else { libm::exp(self.ln - whole.ln) }
    }
}

/// The weighted mean and variance of some values.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moments {
    /// The total weight of the values.
    pub(super) weight: WeightSum,
    pub(super) mean: f64,
    pub(super) variance: f64,
}

impl Moments {
    pub(super) fn of(value: f64, ln_weight: f64) -> Moments {
        Moments { weight: WeightSum { ln: ln_weight }, mean: value, variance: 0.0 }
    }

    pub(super) fn merge(&mut self, other: Moments) {
        self.weight.add(other.weight.ln);
        let (share, gap) = (other.weight.share_of(self.weight), other.mean - self.mean);
        self.mean += share * gap;
        self.variance =
            (1.0 - share) * (self.variance + share * gap * gap) + share * other.variance;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_hold_for_weights_that_underflow() {
        let mut moments = Moments::default();
        moments.merge(Moments::of(1.0, -5000.0));
        moments.merge(Moments::of(5.0, -5000.0 + libm::log(3.0)));
        assert!((moments.weight.ln - (-5000.0 + libm::log(4.0))).abs() < 1e-9);
        assert!((moments.mean - 4.0).abs() < 1e-9);
        assert!((moments.variance - 3.0).abs() < 1e-9);
    }
}
