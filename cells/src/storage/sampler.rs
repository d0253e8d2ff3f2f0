//! What a flip-flop or latch captures at an edge, given the changes around it.

use crate::{
    Limits, Logic, MetaMode, MetaParams, Outcome, Resolution, SetupHold, Ticks, UpsetCause,
};

/// An instant, and the NBA round within it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moment {
    pub(super) time: Ticks,
    pub(super) nba_round: u64,
}

/// The times within `half` ticks of `centre`, which is counted from the clock edge.
#[derive(Clone, Copy, Debug)]
struct Window {
    centre: f64,
    half: f64,
}

#[derive(Clone, Copy, Debug)]
struct Change {
    at: Moment,
    /// The value before the change.
    from: Logic,
}

pub(super) enum Capture {
    /// 0, 1 or X.
    Clean(Logic),
    Metastable(Outcome),
}

/// Where a change lies relative to a window.
enum Place {
    Before,
    /// At this distance from its centre.
    Within(f64),
    After,
}

/// The recent history of a cell's data and of its release from set or reset.
#[derive(Clone, Debug)]
pub(super) struct Sampler {
    /// From this time on, no recorded change is within the window of a new edge.
    pub(super) quiet_from: Ticks,
    /// How many ticks before an edge the earliest window begins.
    pub(super) setup_span: Ticks,
    /// How many ticks after an edge the latest window ends.
    pub(super) hold_span: Ticks,
    /// As `hold_span`, for the windows of the data alone.
    pub(super) data_hold_span: Ticks,
    /// Whether it takes the data as it stands at the edge, with no window.
    pub(super) is_ideal: bool,
    /// The last changes of the data, the latest first. With a negative hold time, an edge captures
    /// the value from before some of them.
    changes: [Option<Change>; 3],
    /// The last release of set or reset, with the value that it had forced.
    release: Option<Change>,
    /// Where within its tick the current edge fell, once that has been drawn.
    noise: Option<f64>,
    /// For data that goes to 0 and to 1.
    data_windows: [Window; 2],
    /// For the release of reset and of set.
    release_windows: [Window; 2],
}

impl Sampler {
    pub(super) fn new(params: &MetaParams, limits: &Limits, resolution: Resolution) -> Sampler {
        let ticks = |fs: i64| resolution.fractional_ticks(fs as f64);
        let window = |limit: Option<SetupHold>| match limit {
            Some(SetupHold { setup, hold }) => {
                let width =
                    if params.mode == MetaMode::Off { 0.0 } else { ticks(setup) + ticks(hold) };
                Window { centre: (ticks(hold) - ticks(setup)) / 2.0, half: width.max(0.0) / 2.0 }
            }
            None => Window { centre: 0.0, half: params.window / 2.0 },
        };
        let data_windows = [limits.data_fall, limits.data_rise].map(window);
        let release_windows = [limits.reset_release, limits.set_release].map(window);
        let span = |windows: [Window; 2], direction: f64| {
            let farthest =
                windows.into_iter().map(|window| window.half + direction * window.centre);
            (farthest.fold(0.0, f64::max) + 0.5) as Ticks
        };
        Sampler {
            quiet_from: 0,
            setup_span: span(data_windows, -1.0).max(span(release_windows, -1.0)),
            hold_span: span(data_windows, 1.0).max(span(release_windows, 1.0)),
            data_hold_span: span(data_windows, 1.0),
            is_ideal: data_windows.iter().all(|window| window.half == 0.0 && window.centre == 0.0),
            changes: [None; 3],
            release: None,
            noise: None,
            data_windows,
            release_windows,
        }
    }

    #[inline]
    pub(super) fn data_changed(&mut self, at: Moment, from: Logic) {
        // Zero-delay logic can glitch any number of times in one NBA round. Recording each glitch
        // would push out the value from before them.
        let is_tie = |last: Change| (last.at.time, last.at.nba_round) == (at.time, at.nba_round);
        if !(self.is_ideal && self.changes[0].is_some_and(is_tie)) {
            self.changes = [Some(Change { at, from }), self.changes[0], self.changes[1]];
        }
        self.quiet_from = at.time + self.setup_span + 1;
    }

    pub(super) fn released(&mut self, at: Moment, from: Logic) {
        self.release = Some(Change { at, from });
        self.quiet_from = at.time + self.setup_span + 1;
    }

    #[inline]
    pub(super) fn new_edge(&mut self) {
        self.noise = None;
    }

    /// The data before any changes that are simultaneous with `edge`. `data` is its value now.
    pub(super) fn data_at(&self, edge: Moment, data: Logic) -> Logic {
        let ties =
            |change: &Change| change.at.time == edge.time && change.at.nba_round == edge.nba_round;
        self.changes.into_iter().flatten().take_while(ties).last().map_or(data, |tie| tie.from)
    }

    /// What `edge` captures, given the changes so far. `data` is the data's value now.
    pub(super) fn capture(
        &mut self,
        params: &mut MetaParams,
        edge: Moment,
        data: Logic,
    ) -> Capture {
        let captured = self.capture_data(params, edge, data);
        let Some(Change { at, from: forced }) = self.release else { return captured };
        let window = self.release_windows[usize::from(forced == Logic::One)];
        match (self.place(Some(params), window, at, edge), captured) {
            (Place::After, _) => Capture::Clean(forced),
            (Place::Within(_), _) if forced == Logic::X => Capture::Clean(forced),
            (Place::Within(offset), Capture::Clean(value)) if value == !forced => {
                let side = (offset < 0.0) == (value == Logic::One);
                let offset = (offset, self.noise.unwrap_or_default());
                Capture::Metastable(params.near_balance(
                    UpsetCause::Release,
                    offset,
                    window.half,
                    side,
                ))
            }
            (_, captured) => captured,
        }
    }

    fn capture_data(&mut self, params: &mut MetaParams, edge: Moment, mut value: Logic) -> Capture {
        for Change { at, from } in self.changes.into_iter().flatten() {
            let rising = value == Logic::One || from == Logic::Zero;
            let window = self.data_windows[usize::from(rising)];
            let is_clean_edge = value.is_definite() && from.is_definite();
            // The end of an M gets no noise: its time was drawn finer than a tick, and rounded up.
            match self.place(is_clean_edge.then_some(params), window, at, edge) {
                Place::After => value = from,
                Place::Before => break,
                Place::Within(offset) if is_clean_edge => {
                    let side = (offset < 0.0) == rising;
                    let cause = UpsetCause::DataEdge;
                    let offset = (offset, self.noise.unwrap_or_default());
                    return Capture::Metastable(params.near_balance(
                        cause,
                        offset,
                        window.half,
                        side,
                    ));
                }
                Place::Within(_) => {
                    value = crate::function::x_or_m(&[value, from]);
                    break;
                }
            }
        }
        match value {
            Logic::M => Capture::Metastable(params.random_outcome(UpsetCause::MetastableInput)),
            _ => Capture::Clean(value),
        }
    }

    /// Where a change lies relative to the window of an edge. With `params`, noise is added.
    fn place(
        &mut self,
        params: Option<&mut MetaParams>,
        window: Window,
        at: Moment,
        edge: Moment,
    ) -> Place {
        let mut offset = (at.time as i64 - edge.time as i64) as f64 - window.centre;
        if let Some(params) =
            params.filter(|_| window.half > 0.0 && offset.abs() < window.half + 0.5)
        {
            offset += *self.noise.get_or_insert_with(|| params.noise());
        }
        if offset.abs() < window.half {
            Place::Within(offset)
        } else if offset < 0.0
            || offset == 0.0 && at.time == edge.time && at.nba_round < edge.nba_round
        {
            Place::Before
        } else {
            Place::After
        }
    }
}
