//! Flip-flops and latches: what their pins do by level, and when an edge's capture is decided.

use netsim_cells::Logic::{self, M, One, X, Zero};
use netsim_cells::pin::{CLOCK, DATA, RESET, SET};
use netsim_cells::{Edge, Register, UpsetCause, ViolationKind};

use super::capture::{ClockEdge, Scene, Verdict};
use super::cell::{Cell, EPSILON, Outcome, Storage};
use super::delays::Trigger;
use super::gates::{bits, inverse, is_known, level, over_readings};
use super::history::Moment;
use super::stored::Stored;
use super::timing_checks::Miss;

/// Limits are whole quarters of a tick, so no window begins or balances inside one of this many equal
/// slices of the noise.
const SLICES: u32 = 8;

struct Capture {
    edge: ClockEdge,
    /// The ranges of noise that agree with the record so far.
    noises: Vec<(f64, f64)>,
    verdict: Option<Verdict>,
    /// Whether the first decision has yet to be taken.
    is_waiting: bool,
}

pub struct Clocked {
    register: Register,
    is_latch: bool,
    stored: Stored,
    is_struck: bool,
    capture: Option<Capture>,
    releases: Vec<(Moment, usize, Logic)>,
    /// When set, reset and the clock last became active, and the state before.
    before_active: [(u64, Logic); 3],
    /// The change in this instant that let an M at a control pin decide the state, and whether that
    /// was a fault or the start.
    doubt: Option<(Trigger, bool)>,
    /// When an M will have lasted the delay of the open latch.
    creeping: Option<u64>,
}

impl Clocked {
    pub fn new(register: Register, is_latch: bool) -> Clocked {
        let (stored, is_struck, capture, releases, doubt, creeping) = Default::default();
        Clocked {
            register,
            is_latch,
            stored,
            is_struck,
            capture,
            releases,
            before_active: [(0, X); 3],
            doubt,
            creeping,
        }
    }

    fn state(&self, cell: &Cell) -> Logic {
        if self.creeping.is_some() { self.stored.present(cell) } else { self.stored.coming(cell) }
    }

    fn store(&mut self, cell: &mut Cell, value: Logic, at: u64) {
        self.creeping = None;
        if value != self.stored.coming(cell) {
            let at = at.max(self.stored.soonest(cell));
            self.stored.replace(cell, Some((at, value)));
        }
    }

    fn upset(&mut self, cell: &mut Cell, outcome: Outcome, trigger: &Trigger, from: u64) {
        let [starts, due] =
            [X, level(outcome.side)].map(|to| (from + cell.delay(trigger, to)).max(cell.now() + 1));
        self.stored.upset(cell, outcome, starts, due.max(starts));
        self.creeping = None;
    }

    fn end_creeping(&mut self, cell: &mut Cell) {
        if let Some(now) = self.creeping.take_if(|due| *due <= cell.now()) {
            let outcome = cell.by_chance(UpsetCause::MetastableInput);
            self.stored.upset(cell, outcome, now, now);
        }
    }

    /// The state that the pins give, where `takes` says whether the data gets in.
    fn by_level(&self, pins: &[Logic], takes: Logic, state: Logic) -> Logic {
        let next = |reading| self.register.next_state >> reading & 1 == 1;
        let data = over_readings(&[&[state], &pins[DATA..]].concat(), next);
        let free =
            over_readings(&[takes, state, data], |reading| reading >> (1 + reading % 2) & 1 == 1);
        let both = self.register.when_both.unwrap_or(state);
        over_readings(&[pins[SET], pins[RESET], both, free], |reading| match bits(reading) {
            [true, true, both, _] => both,
            [set, reset, _, free] => set || !reset && free,
        })
    }

    /// What the data pins give, in a latch.
    fn data(&self, pins: &[Logic]) -> Logic {
        over_readings(&pins[DATA..], |reading| self.register.next_state >> (reading << 1) & 1 == 1)
    }

    /// The pins whose delay a change of state takes.
    fn blame(&self, change: &Trigger, is_struck: bool) -> Trigger {
        let Trigger { before, after, causes } = change;
        let is_from_data = self.is_latch
            && after[CLOCK] != Zero
            && !causes.is_empty()
            && (!is_struck || self.data(before) != self.data(after))
            && !after[..CLOCK].contains(&One);
        let set_rules = match (after[SET] != Zero, after[RESET] != Zero) {
            (set, reset) if set == reset => self.register.when_both == Some(One),
            (set, _) => set,
        };
        let causes = match (causes.contains(&SET), causes.contains(&RESET)) {
            (true, true) if set_rules => vec![SET],
            (_, true) => vec![RESET],
            (true, _) => vec![SET],
            _ if is_struck && !is_free(after) => vec![if set_rules { SET } else { RESET }],
            _ if causes.contains(&CLOCK) => vec![CLOCK],
            _ if after[RESET] != Zero && !is_from_data => vec![RESET],
            _ if after[SET] != Zero && !is_from_data => vec![SET],
            _ if !is_from_data => vec![CLOCK],
            _ => causes.clone(),
        };
        Trigger { causes, ..change.clone() }
    }

    /// A flip-flop's delay is from its clock, and a latch's from the data pins that changed last.
    fn capture_trigger(&self, cell: &Cell) -> Trigger {
        let after = cell.history.pins().to_vec();
        let mut steps = cell.history.steps.windows(2).map(|pair| (&pair[0].1, &pair[1].1));
        let latest = steps.rfind(|(from, to)| self.is_latch && self.data(from) != self.data(to));
        let latest = latest.map(|(from, to)| {
            Vec::from_iter((DATA..to.len()).filter(|pin| from[*pin] != to[*pin]))
        });
        let causes = if self.is_latch { latest.unwrap_or(vec![DATA]) } else { vec![CLOCK] };
        Trigger { before: after.clone(), after, causes }
    }

    /// Whether the state depends on how an M is read, now that the instant has settled.
    fn is_in_doubt(&self, cell: &Cell, trigger: &Trigger) -> bool {
        let after = cell.history.pins();
        let before = cell.history.instant(cell.now()).map_or(after, |instant| instant.before);
        let (takes, data) = match (before[CLOCK], after[CLOCK]) {
            _ if self.is_latch => (Zero, after),
            (Zero, One) => (One, before),
            (Zero, doubtful @ (X | M)) | (doubtful @ (X | M), One) => {
                (doubtful, &trigger.after[..])
            }
            _ => (Zero, after),
        };
        self.by_level(&[&after[..DATA], &data[DATA..]].concat(), takes, self.state(cell)) == M
    }

    fn begin_capture(&mut self, cell: &mut Cell, change: &Trigger, state: Logic) {
        let edge = ClockEdge { moment: cell.moment, state };
        let result = edge.scene(cell, &self.releases).first_result();
        if result != M && is_free(&change.after) {
            let at = cell.now() + cell.delay(&self.capture_trigger(cell), result);
            self.store(cell, result, at);
        }
        let slice = |index| f64::from(index) / f64::from(SLICES) - 0.5;
        let noises = (0..SLICES).map(|index| (slice(index), slice(index + 1))).collect();
        self.capture = Some(Capture { edge, noises, verdict: None, is_waiting: true });
    }

    fn decide(&mut self, cell: &mut Cell, capture: &mut Capture) {
        let scene = capture.edge.scene(cell, &self.releases);
        let Some((verdict, noise)) = choose_noise(cell, &scene, capture) else { return };
        let from = capture.edge.moment.time;
        if verdict == Verdict::Captured(M) && !has_begun(cell, &capture.edge) {
            capture.is_waiting = true;
            return;
        }
        capture.is_waiting = false;
        let earlier = capture.verdict.replace(verdict);
        if earlier == Some(verdict) {
            return;
        }
        cell.oracle.count_if(earlier.is_some(), "capture: changed after the edge");
        let outcome = match verdict {
            Verdict::Captured(M) => cell.by_chance(UpsetCause::MetastableInput),
            Verdict::Captured(value) => {
                let at =
                    (from + cell.delay(&self.capture_trigger(cell), value)).max(cell.now() + 1);
                return self.store(cell, value, at);
            }
            Verdict::Upset { by, side } => {
                let is_off_edge = by.distance != by.time as f64 - from as f64;
                cell.oracle.count_if(is_off_edge, "upset: window off the edge");
                cell.oracle.count_if(
                    matches!(earlier, Some(Verdict::Upset { .. })),
                    "upset: second for one edge",
                );
                cell.oracle.count_if(
                    scene.critical(noise).len() > 1,
                    "upset: one of several critical edges",
                );
                let cause = if by.pin < DATA { UpsetCause::Release } else { UpsetCause::DataEdge };
                cell.by_law(cause, by.distance + noise, by.width, side)
            }
        };
        let trigger = self.capture_trigger(cell);
        self.upset(cell, outcome, &trigger, from);
    }
}

fn is_free(pins: &[Logic]) -> bool {
    pins[SET] == Zero && pins[RESET] == Zero
}

/// Whether one of the data windows has begun.
fn has_begun(cell: &Cell, edge: &ClockEdge) -> bool {
    let windows = (DATA..cell.part.pins.len())
        .flat_map(|pin| [Edge::Rise, Edge::Fall].map(|it| edge.window(cell, pin, it)));
    let elapsed = (cell.now() - edge.moment.time) as f64;
    windows.into_iter().any(|window| (window.balance - window.width / 2.0).floor() <= elapsed)
}

/// Whether no noise could bring a change that comes now into a window, or before a balance point.
fn has_closed(cell: &Cell, edge: &ClockEdge) -> bool {
    let data = (DATA..cell.part.pins.len()).flat_map(|pin| [(pin, Edge::Rise), (pin, Edge::Fall)]);
    let windows = data
        .chain([(SET, Edge::Fall), (RESET, Edge::Fall)])
        .map(|(pin, it)| edge.window(cell, pin, it));
    let elapsed = (cell.now() - edge.moment.time) as f64;
    windows.into_iter().all(|window| window.balance + window.width / 2.0 + 0.5 < elapsed)
}

/// Narrows the noise down to what explains the record of this instant, and gives its verdict.
fn choose_noise(cell: &mut Cell, scene: &Scene, capture: &mut Capture) -> Option<(Verdict, f64)> {
    let judged = |(low, high): (f64, f64)| (scene.decide((low + high) / 2.0), (low, high));
    let is_news =
        |verdict| matches!(verdict, Verdict::Upset { .. }) && Some(verdict) != capture.verdict;
    let reported = cell.reported().and_then(|upset| upset.delta);
    let mut options: Vec<(Verdict, (f64, f64))> = match reported {
        Some(delta) => (scene.changes.iter().chain(&scene.release))
            .map(|change| delta - change.distance)
            .filter(|noise| capture.noises.iter().any(|(low, high)| (low - EPSILON..high + EPSILON).contains(noise)))
            .map(|noise| judged((noise, noise)))
            .filter(|(verdict, (noise, _))| {
                matches!(verdict, Verdict::Upset { by, .. } if (by.distance + noise - delta).abs() < EPSILON)
            })
            .collect(),
        None => capture.noises.iter().copied().map(judged).filter(|(it, _)| !is_news(*it)).collect(),
    };
    if options.is_empty() {
        let (verdict, noise) = judged(capture.noises[0]);
        cell.object(format!("no noise explains this; {noise:.2?} gives {verdict:?}"));
        return None;
    }
    let mut verdicts = Vec::from_iter(options.iter().map(|(verdict, _)| *verdict));
    verdicts.dedup();
    let chosen = verdicts[cell.choose("choice: noise that made no upset", verdicts.len())];
    options.retain(|(verdict, _)| *verdict == chosen);
    let (verdict, (noise, _)) = options[0];
    capture.noises = options.into_iter().map(|(_, range)| range).collect();
    Some((verdict, noise))
}

impl Storage for Clocked {
    fn react(&mut self, cell: &mut Cell, change: &Trigger) {
        self.end_creeping(cell);
        let (after, state) = (&change.after, self.state(cell));
        let is_start = cell.history.steps.len() == 1;
        let before = if is_start { after } else { &change.before };
        let causes = (0..after.len()).filter(|pin| after[*pin] != Zero).collect();
        let start = Trigger { before: after.clone(), after: after.clone(), causes };
        let change = if is_start && cell.now() == 0 { &start } else { change };
        for pin in [SET, RESET, CLOCK] {
            if before[pin] == Zero && after[pin] != Zero {
                self.before_active[pin] = (cell.now(), state);
            }
        }
        if !is_free(before) && is_free(after) {
            self.capture.take_if(|_| state == M);
            let asserted =
                Vec::from_iter(before.iter().map(|pin| if *pin == M { One } else { *pin }));
            let forced = if state == M { self.by_level(&asserted, Zero, state) } else { state };
            let forced = if forced == M { Zero } else { forced };
            let is_set = before[RESET] == Zero || before[SET] != Zero && forced == One;
            self.releases.push((cell.moment, if is_set { SET } else { RESET }, forced));
        }
        if after[..CLOCK] == [One; 2] {
            cell.oracle.count(&format!("both: {:?}", self.register.when_both));
        }
        let clock = (before[CLOCK], after[CLOCK]);
        let mut takes = match clock {
            (_, enable) if self.is_latch => enable,
            (Zero, doubtful @ (X | M)) | (doubtful @ (X | M), One) => doubtful,
            _ => Zero,
        };
        if takes != Zero {
            self.capture = None;
        }
        let mut pins = after.clone();
        if clock == if self.is_latch { (One, Zero) } else { (Zero, One) } {
            self.begin_capture(cell, change, state);
            if !self.is_latch && !is_free(after) {
                takes = One;
                pins[DATA..].copy_from_slice(&cell.history.before(cell.moment)[DATA..]);
            }
        }
        let is_struck = std::mem::take(&mut self.is_struck);
        let is_news = is_struck
            || is_start
            || self.creeping.is_some() && clock.0 != clock.1
            || before[..CLOCK] != after[..CLOCK]
            || if self.is_latch {
                takes != Zero && (clock.0 != clock.1 || self.data(before) != self.data(after))
            } else {
                takes != Zero
            };
        if !is_news {
            return;
        }

        let state = if takes == Zero && is_free(after) {
            self.state(cell)
        } else {
            self.stored.coming(cell)
        };
        let (value, trigger) = (self.by_level(&pins, takes, state), self.blame(change, is_struck));
        if value != M {
            let at = cell.now() + cell.delay(&trigger, value);
            self.store(cell, value, at);
        } else if state == M || self.creeping.is_some() {
            // More M changes nothing.
        } else if self.is_latch && takes != Zero {
            if self.stored.present(cell) == M {
                return self.stored.replace(cell, None);
            }
            let due = cell.now() + cell.delay(&trigger, M).max(1);
            self.store(cell, M, due);
            self.creeping = Some(due);
        } else {
            self.doubt.get_or_insert((trigger, is_struck || is_start));
        }
    }

    fn settle(&mut self, cell: &mut Cell, misses: &[Miss]) {
        let (now, pins) = (cell.now(), cell.history.pins());
        if let Some(mut capture) = self.capture.take() {
            let edge = cell.history.instant(capture.edge.moment.time).unwrap();
            let clean = if self.is_latch { (One, Zero) } else { (Zero, One) };
            if (edge.before[CLOCK], edge.after[CLOCK]) == clean
                && (capture.is_waiting || !has_closed(cell, &capture.edge))
            {
                if !is_free(pins) {
                    (capture.verdict, capture.is_waiting) = (None, false);
                } else if capture.is_waiting || cell.history.instant(now).is_some() {
                    self.decide(cell, &mut capture);
                }
                self.capture = Some(capture);
            }
        }
        let is_steady =
            cell.history.instant(now).is_none_or(|it| it.before[..DATA] == pins[..DATA]);
        let doubt = self.doubt.take().filter(|(_, is_fresh)| *is_fresh || !is_steady);
        let doubt = doubt.map(|(trigger, _)| trigger);
        if let Some(trigger) = doubt
            && self.state(cell) != M
            && self.is_in_doubt(cell, &trigger)
        {
            let outcome = cell.by_chance(UpsetCause::MetastableInput);
            let trigger = Trigger { before: pins.to_vec(), after: pins.to_vec(), ..trigger };
            self.upset(cell, outcome, &trigger, now);
            self.capture = None;
        }
        self.end_creeping(cell);

        let is_held = !is_free(pins) || self.is_latch && pins[CLOCK] != Zero;
        let is_short = |it: &&Miss| matches!(it.kind, ViolationKind::Width | ViolationKind::Period);
        let mut too_short = Vec::from_iter(misses.iter().filter(is_short));
        too_short.sort_by_key(|miss| miss.check.event.pin);
        for miss in too_short {
            let (pin, state) = (usize::from(miss.check.event.pin), self.state(cell));
            if pin < DATA
                && !is_held
                && cell.can_be_upset()
                && is_known(state)
                && state == inverse(self.before_active[pin].1)
                && now - self.before_active[pin].0 <= miss.actual
            {
                let trigger =
                    Trigger { before: pins.to_vec(), after: pins.to_vec(), causes: vec![pin] };
                let outcome = cell.by_chance(UpsetCause::WidthLimit);
                self.upset(cell, outcome, &trigger, now);
                self.capture = None;
            }
        }
    }

    fn overwritten(&mut self) {
        (self.stored, self.capture, self.creeping) = Default::default();
        self.is_struck = true;
    }
}
