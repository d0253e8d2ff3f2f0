//! What the outputs of a cell did in one run.

/// Between these shares of the supply, an output is neither 0 nor 1.
const LOW: f64 = 0.2;
const HIGH: f64 = 0.8;

/// The course of one output, as times in ps and levels. Its old value is 0 and the other is 1.
pub(super) type Wave = Vec<(f64, f64)>;

#[derive(Clone, Debug)]
pub(super) struct Response {
    /// Whether every output began at its old value.
    pub(super) is_primed: bool,
    /// Whether every output ended at 0 or 1.
    pub(super) is_settled: bool,
    /// Whether the first output ended at the other value.
    pub(super) has_moved: bool,
    /// When the first output last crossed half the supply.
    pub(super) delay: Option<f64>,
    /// When it last came within 20% of its final value. Lateness is measured there, since an
    /// undecided output can rest near half the supply, and cross that at any time.
    pub(super) settling: Option<f64>,
    /// For each output, how long its one transition took, or zero if it stayed. It is `None` if
    /// the output did anything else.
    pub(super) transitions: Vec<Option<f64>>,
}

impl Response {
    /// Reads waves that are not empty.
    pub(super) fn of(waves: &[Wave]) -> Response {
        let last = |wave: &Wave| wave[wave.len() - 1].1;
        let transition = |wave| match (&crossings(wave, LOW)[..], &crossings(wave, HIGH)[..]) {
            ([], []) => Some(0.0),
            ([start], [end]) => Some(end - start),
            _ => None,
        };
        let has_moved = last(&waves[0]) > 0.5;
        Response {
            is_primed: waves.iter().all(|wave| wave[0].1 < LOW),
            is_settled: waves.iter().all(|wave| !(LOW..=HIGH).contains(&last(wave))),
            has_moved,
            delay: crossings(&waves[0], 0.5).pop(),
            settling: crossings(&waves[0], if has_moved { HIGH } else { LOW }).pop(),
            transitions: waves.iter().map(transition).collect(),
        }
    }

    /// Whether each output stayed, or switched once and took at most `slack` longer than normal.
    pub(super) fn is_clean(&self, normal: &Response, slack: f64) -> bool {
        let mut pairs = self.transitions.iter().zip(&normal.transitions);
        pairs.all(|(own, normal)| own.zip(*normal).is_some_and(|(own, n)| own <= n + slack))
    }
}

fn crossings(wave: &Wave, level: f64) -> Vec<f64> {
    let steps =
        wave.array_windows().filter(|[(_, from), (_, to)]| (*from < level) != (*to < level));
    steps.map(|[(t0, from), (t1, to)]| t0 + (t1 - t0) * (level - from) / (to - from)).collect()
}
