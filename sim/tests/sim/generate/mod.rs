//! Random circuits with loops, wire delays, ties, faults and drift.

mod bench;
mod dice;
mod kinds;

use std::ops::Range;
use std::sync::Arc;

use netsim_cells::{Function, Logic, MetaMode, Primitive, Time, Timing, pin};

use crate::circuit::{Circuit, OUTER_SCOPES, Part, Wire};
use dice::Dice;
use kinds::Kind;

// The first parts are the inputs.
const CLOCK: usize = 0;
const DATA: Range<usize> = 1..5;
const RESETS: Range<usize> = 5..7;
/// The clock, with a glitch of no width at each change of a data input: see [`hazard`].
const GLITCHY_CLOCK: usize = RESETS.end + 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Small,
    /// Hundreds of cells, of a few types.
    Large,
}

/// What is drawn once for a circuit. If every circuit had every feature, most would drown in X.
struct Style {
    is_small: bool,
    /// The kernel has a loop of its own for designs with only inertial gates and clocked storage.
    is_plain: bool,
    has_long_delays: bool,
    has_zero_delay_loops: bool,
    has_hazard: bool,
    zero_delays: f64,
    wire_delays: f64,
    /// The values other than 0 and 1 that inputs take.
    unknowns: Vec<Logic>,
}

pub fn circuit(size: Size, meta: MetaMode, seed: u64) -> Circuit {
    let dice = &mut Dice::new(seed, &format!("{size:?} {meta:?}"));
    let (is_small, is_plain) = (size == Size::Small, dice.chance(0.25));
    let unknowns = match dice.below(6) {
        0 => vec![Logic::X, Logic::Z],
        1 if meta == MetaMode::X => vec![Logic::M],
        2 if meta == MetaMode::X => vec![Logic::X, Logic::M],
        _ => Vec::new(),
    };
    let style = Style {
        is_small,
        is_plain,
        has_long_delays: is_small && dice.chance(0.03),
        has_zero_delay_loops: is_small && dice.chance(0.15),
        has_hazard: dice.chance(0.1),
        zero_delays: dice.pick(&[0.0, 0.1, 0.2, 0.6]),
        wire_delays: if is_plain { 0.0 } else { dice.pick(&[0.0, 0.2, 0.4]) },
        unknowns,
    };
    let parts = parts(dice, &style);
    let extras = if is_plain { 0.1 } else { 0.3 };
    Circuit {
        stimulus: bench::stimulus(dice, &style),
        faults: dice.maybe(extras, |dice| bench::faults(dice, &style, &parts)).unwrap_or_default(),
        drifts: dice.maybe(extras * 0.7, bench::drifts).unwrap_or_default(),
        drift_step: dice.within(30..90),
        tau: dice.maybe(0.5, |dice| kinds::time(dice, 1..8)),
        window: dice.maybe(0.3, kinds::window),
        end: bench::BUSY + if style.has_long_delays { 4_200 } else { 60 },
        parts,
        meta,
        seed,
    }
}

fn parts(dice: &mut Dice, style: &Style) -> Vec<Part> {
    let cells = if style.is_small { 1 + dice.below(14) } else { 200 + dice.below(300) };
    let kinds = Vec::from_iter((0..cells.min(30)).map(|_| kinds::kind(dice, style)));
    let input = Kind { primitive: Primitive::Input, pins: 0, timing: Arc::default() };
    let mut chosen = vec![input; RESETS.end];
    let hazard = if style.has_hazard { hazard() } else { Vec::new() };
    chosen.extend(hazard.iter().map(|(kind, _)| kind.clone()));
    chosen.extend((0..cells).map(|_| dice.pick(&kinds)));
    // One net with more readers than a byte can count.
    let hub = dice.maybe(if style.is_small { 0.0 } else { 0.5 }, |dice| dice.below(DATA.end));
    let part = |(index, kind): (usize, &Kind)| {
        let may_loop = style.has_zero_delay_loops || !can_take_no_time(&kind.timing);
        let sources = &chosen[..if may_loop && dice.chance(0.5) { chosen.len() } else { index }];
        let direct = |part: &usize| Wire { from: (*part, 0), inverted: false, delays: [0; 2] };
        let pins = match index.checked_sub(RESETS.end).and_then(|at| hazard.get(at)) {
            Some((_, read)) => read.iter().map(direct).map(Some).collect(),
            None => (0..kind.pins).map(|pin| wire(dice, style, kind, pin, sources, hub)).collect(),
        };
        let known = [Logic::Zero, Logic::One];
        let init = match kind.primitive {
            Primitive::Input if dice.chance(0.9) => Some(Logic::Zero),
            Primitive::Input => Some(dice.pick(&[&known, &style.unknowns[..]].concat())),
            Primitive::Mutex | Primitive::Checker => None,
            _ => dice.maybe(if kind.primitive.is_storage() { 0.95 } else { 0.4 }, |dice| {
                dice.pick(&known)
            }),
        };
        let (primitive, timing) = (kind.primitive.clone(), Arc::clone(&kind.timing));
        Part { primitive, timing, pins, init, scope: dice.below(OUTER_SCOPES.len()), name: index }
    };
    chosen.iter().enumerate().map(part).collect()
}

/// Two gates with no delay, and the parts that they read. The second sees a data input change a delta
/// step before its copy does.
fn hazard() -> Vec<(Kind, Vec<usize>)> {
    let gate = |function, read: Vec<usize>| {
        let (primitive, timing) = (Primitive::Gate(function), Arc::default());
        (Kind { primitive, pins: read.len(), timing }, read)
    };
    let copy = RESETS.end;
    vec![gate(Function::Buf, vec![DATA.start]), gate(Function::Xor, vec![CLOCK, DATA.start, copy])]
}

fn can_take_no_time(timing: &Timing) -> bool {
    let paths = timing.paths.iter().flat_map(|path| [path.rise, path.fall, path.off]).flatten();
    paths.chain([timing.delay.rise.min, timing.delay.fall.min]).any(|delay| delay == Time::ZERO)
}

fn wire(
    dice: &mut Dice,
    style: &Style,
    kind: &Kind,
    pin: usize,
    sources: &[Kind],
    hub: Option<usize>,
) -> Option<Wire> {
    let is_clocked = kind.primitive.register().is_some();
    let is_forcing = pin < pin::CLOCK && (is_clocked || kind.primitive == Primitive::CElement);
    if is_forcing && dice.chance(0.55) {
        return None;
    }
    let usable = |part: &usize| sources[*part].primitive != Primitive::Checker;
    let floating = |part: &usize| sources[*part].primitive == Primitive::Tristate;
    let tristates = Vec::from_iter((0..sources.len()).filter(floating));
    // Inputs are favoured, or most cells would never see an edge.
    let part = match hub {
        _ if is_forcing && dice.chance(0.7) => RESETS.start + dice.below(RESETS.len()),
        _ if style.has_hazard && kind.primitive.is_storage() && dice.chance(0.3) => GLITCHY_CLOCK,
        _ if is_clocked && pin == pin::CLOCK && dice.chance(0.6) => CLOCK,
        _ if kind.primitive == Primitive::Bus && !tristates.is_empty() => dice.pick(&tristates),
        Some(hub) if dice.chance(0.4) => hub,
        _ if dice.chance(0.4) => dice.below(DATA.end),
        _ => Some(dice.below(sources.len())).filter(usable).unwrap_or(DATA.start),
    };
    Some(Wire {
        from: (part, dice.below(sources[part].primitive.outputs())),
        inverted: dice.chance(if is_forcing { 0.03 } else { 0.2 }),
        delays: kinds::delays(dice, style, 1.0 - style.wire_delays),
    })
}
