//! The MTBF of two flip-flops, from their transistors alone. It shares no code with
//! `netsim characterize`, and assumes no law: it only bisects. Times are in ps.

use std::path::Path;
use std::process::Command;

use crate::{CELL, EDGES_PER_SECOND, LATE_PS, Result};

const VDD: f64 = 1.8;
/// From rail to rail, for the 50 ps from 20% to 80% at which netsim reads Liberty's tables.
const RAMP: f64 = 50.0 / 0.6;
/// netsim reads those tables at a load of 10 fF. The second stage's D pin is 1.7 fF of that.
const LOADS: &str = "cs s 0 8.3f\ncq q 0 10f";
const STEP: f64 = 4.0;
/// The first clock edge, which gives the first stage the old value.
const START: f64 = 100.0;

pub struct Chain<'a> {
    pub cell: &'a Path,
    pub models: &'a Path,
    pub period: f64,
}

/// When Q takes the new value, after the clock edge at which the second stage should take it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Arrival {
    OnTime,
    Late,
    NextCycle,
}

impl Chain<'_> {
    /// The mean seconds between late edges of Q, from the spans for rising and falling data.
    pub fn mtbf(&self, spans: [f64; 2]) -> f64 {
        self.period / (EDGES_PER_SECOND / 2.0 * (spans[0] + spans[1]))
    }

    /// The width of the span of data offsets for which Q is late.
    pub fn span(&self, is_rising: bool) -> Result<f64> {
        let (mut early, mut late) = (-self.period / 3.0, self.period / 3.0);
        let normal = self.delay(is_rising, early)?.ok_or("Q does not follow early data")?;
        let arrival = |offset| -> Result<Arrival> {
            Ok(match self.delay(is_rising, offset)? {
                Some(delay) if delay <= normal + LATE_PS => Arrival::OnTime,
                Some(_) => Arrival::Late,
                None => Arrival::NextCycle,
            })
        };
        let inside = loop {
            let middle = early.midpoint(late);
            if late - early < 1e-11 {
                return Err("no offset makes Q late".into());
            }
            match arrival(middle)? {
                Arrival::OnTime => early = middle,
                Arrival::Late => break middle,
                Arrival::NextCycle => late = middle,
            }
        };
        // Each end of the span lies between the offset inside it and one outside.
        let mut ends = [(inside, early), (inside, late)];
        let doubt = |(inside, outside): (f64, f64)| (inside - outside).abs();
        while doubt(ends[0]) + doubt(ends[1]) > 0.04 * (ends[1].0 - ends[0].0) {
            let wider = usize::from(doubt(ends[1]) > doubt(ends[0]));
            let (inside, outside) = &mut ends[wider];
            let middle = inside.midpoint(*outside);
            if middle == *inside || middle == *outside {
                return Err("the span is too narrow to measure".into());
            }
            *(if arrival(middle)? == Arrival::Late { inside } else { outside }) = middle;
        }
        Ok(ends[1].0.midpoint(ends[1].1) - ends[0].0.midpoint(ends[0].1))
    }

    /// The delay of Q, if the data changes this long after the first stage's clock edge. The run
    /// ends before the next cycle can move Q.
    fn delay(&self, is_rising: bool, offset: f64) -> Result<Option<f64>> {
        let Chain { period, .. } = *self;
        let (cell, models) = (self.cell.canonicalize()?, self.models.canonicalize()?);
        let (old, new) = if is_rising { (0.0, VDD) } else { (VDD, 0.0) };
        let [begin, end] = [-0.5, 0.5].map(|half| (START + period + offset + half * RAMP) * 1e-12);
        let (first, high) = (START - RAMP / 2.0, period / 2.0 - RAMP);
        let second_edge = START + 2.0 * period;
        let stop = second_edge + period + crate::GRACE_PS;
        let deck = format!(
            "two flip-flops
.include {models:?}
.include {cell:?}
vdd vdd 0 {VDD}
vclk clk 0 pulse(0 {VDD} {first}p {RAMP}p {RAMP}p {high}p {period}p)
vd d 0 pwl(0 {old} {begin:e} {old} {end:e} {new})
x1 clk d 0 0 vdd vdd s {CELL}
x2 clk s 0 0 vdd vdd q {CELL}
{LOADS}
.temp 25
.control
set num_threads=1
tran {STEP}p {stop}p 0 {STEP}p
print v(q)
quit
.endc
.end
"
        );
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("deck.spice"), deck)?;
        let mut ngspice = Command::new("ngspice");
        let output = ngspice.args(["-b", "deck.spice"]).current_dir(folder.path()).output();
        let output = output.map_err(|cause| format!("cannot start ngspice: {cause}"))?;
        let row = |line: &str| match line.split_whitespace().map(str::parse).collect::<Vec<_>>()[..]
        {
            [Ok(_), Ok(seconds), Ok(volts)] => Some((seconds * 1e12 - second_edge, volts)),
            _ => None::<(f64, f64)>,
        };
        let text = String::from_utf8_lossy(&output.stdout);
        let wave: Vec<_> = text.lines().filter_map(row).filter(|(time, _)| *time > 0.0).collect();
        if wave.last().is_none_or(|(time, _)| *time < period) {
            return Err(format!("ngspice: {}", String::from_utf8_lossy(&output.stderr)).into());
        }
        let half = VDD / 2.0;
        let crossing = wave.array_windows().rfind(|[(_, a), (_, b)]| (*a < half) != (*b < half));
        Ok(crossing.map(|[(t0, a), (t1, b)]| t0 + (t1 - t0) * (half - a) / (b - a)))
    }
}
