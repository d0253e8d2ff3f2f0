//! The waveform of a clock, and how that of a generated clock follows from its master's.

use super::arguments::Arguments;
use super::tcl::{Flow, Word};

const MAX_FACTOR: i64 = 1 << 30;

/// In fs, not yet rounded.
#[derive(Clone)]
pub(super) struct Waveform {
    pub period: f64,
    /// Rises and falls, in turn.
    pub edges: Vec<f64>,
}

impl Waveform {
    pub fn is_valid(&self) -> bool {
        let [first, .., last] = self.edges[..] else { return false };
        let is_in_order = self.edges.is_sorted_by(|a, b| a < b);
        self.edges.len().is_multiple_of(2) && is_in_order && last - first < self.period
    }

    /// The time of an edge, where the first rise is number 1.
    fn edge(&self, number: u32) -> f64 {
        let (cycle, edge) =
            ((number as usize - 1) / self.edges.len(), (number as usize - 1) % self.edges.len());
        self.edges[edge] + cycle as f64 * self.period
    }
}

pub(super) struct Derivation {
    rule: Rule,
    /// The share of the period in which it is high.
    duty: Option<f64>,
    inverts: bool,
}

enum Rule {
    Divide(u32),
    Multiply(u32),
    /// Edges of the master, each with a shift. The last starts the next period.
    Edges(Vec<(u32, f64)>),
}

fn factor(word: &Word) -> Flow<u32> {
    let number = word
        .real()
        .ok()
        .filter(|number| number.fract() == 0.0 && (1.0..=MAX_FACTOR as f64).contains(number));
    number
        .map(|number| number as u32)
        .ok_or_else(|| word.is_not("a positive integer of at most 2^30"))
}

impl Derivation {
    pub fn new(arguments: &Arguments, shifts: Option<Vec<f64>>) -> Flow<Derivation> {
        let rule = match ["-divide_by", "-multiply_by", "-edges"]
            .map(|option| arguments.get(option))
        {
            [Some(word), None, None] => Rule::Divide(factor(word)?),
            [None, Some(word), None] => Rule::Multiply(factor(word)?),
            [None, None, Some(word)] => {
                let edges = word.items()?.into_iter().map(|item| factor(&word.with_text(item)));
                let edges = edges.collect::<Flow<Vec<u32>>>()?;
                if edges.len() < 3
                    || edges.len() % 2 == 0
                    || !edges.is_sorted()
                    || edges.first() == edges.last()
                {
                    return Err(word.is_not("an odd number of edges in order, at least three"));
                }
                let shifts = shifts.unwrap_or(vec![0.0; edges.len()]);
                if shifts.len() != edges.len() {
                    return Err(word.error("`-edge_shift` needs one time for each of these edges"));
                }
                Rule::Edges(edges.into_iter().zip(shifts).collect())
            }
            [None, None, None] if arguments.has("-combinational") => Rule::Divide(1),
            _ => {
                return Err(arguments.name.error(
                    "a generated clock needs one of `-divide_by`, `-multiply_by` and `-edges`",
                ));
            }
        };
        let duty = arguments.get("-duty_cycle").map(|word| {
            let percent = word.real().ok().filter(|percent| 0.0 < *percent && *percent < 100.0);
            percent
                .map(|percent| percent / 100.0)
                .ok_or_else(|| word.is_not("a percentage between 0 and 100"))
        });
        Ok(Derivation { rule, duty: duty.transpose()?, inverts: arguments.has("-invert") })
    }

    /// The waveform, and the numbers that the master's frequency is divided and multiplied by.
    pub fn apply(&self, master: &Waveform) -> (Waveform, [u32; 2]) {
        let scaled = |scale: f64| Waveform {
            period: master.period * scale,
            edges: master.edges.iter().map(|edge| edge * scale).collect(),
        };
        let (mut waveform, ratio) = match &self.rule {
            // A counter gives a square wave. OpenSTA takes that for powers of two only.
            Rule::Divide(by) if *by > 1 && by.is_power_of_two() => {
                let (period, rise) = (master.period * f64::from(*by), master.edges[0]);
                (Waveform { period, edges: vec![rise, rise + period / 2.0] }, [*by, 1])
            }
            Rule::Divide(by) => (scaled(f64::from(*by)), [*by, 1]),
            Rule::Multiply(by) => (scaled(1.0 / f64::from(*by)), [1, *by]),
            Rule::Edges(edges) => {
                let mut times: Vec<f64> =
                    edges.iter().map(|(edge, shift)| master.edge(*edge) + shift).collect();
                let period = times.pop().unwrap_or(0.0) - times[0];
                let (spanned, each) =
                    (edges[edges.len() - 1].0 - edges[0].0, master.edges.len() as u32);
                let common = (1..=each).rfind(|n| spanned % n == 0 && each % n == 0).unwrap_or(1);
                (Waveform { period, edges: times }, [spanned / common, each / common])
            }
        };
        if let Some(duty) = self.duty {
            waveform.edges = vec![waveform.edges[0], waveform.edges[0] + duty * waveform.period];
        }
        if self.inverts {
            let first = waveform.edges.remove(0);
            waveform.edges.push(first + waveform.period);
        }
        (waveform, ratio)
    }
}
