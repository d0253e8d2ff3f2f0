//! Finds where an M came from. That need not be the pin that changed: an enable can let through an M
//! that came long before, and one M can take over from another with no change at the output.

use netsim_cells::{Logic, Ticks, pin, with_slave};
use netsim_netlist::NetId;
use netsim_run::Halt;
use netsim_sim::Upset;

use super::Tracer;
use super::cells::{CellView, values};
use super::changes::Point;
use super::history::Step;

impl CellView<'_> {
    /// The pins whose M reaches the output, if that is `held` beforehand. An M that the other pins
    /// mask is left out. Where fewer would do, those that come first in `preferred` are kept.
    pub(super) fn unmasked(&self, pins: &[Logic], held: Logic, preferred: &[usize]) -> Vec<usize> {
        let mut pins = pins.to_vec();
        let mut kept =
            Vec::from_iter(preferred.iter().copied().filter(|pin| pins[*pin] == Logic::M));
        kept.reverse();
        kept.retain(|pin| {
            let is_needless = [Logic::Zero, Logic::One].into_iter().any(|level| {
                pins[*pin] = level;
                self.output_for(&pins, held) == Logic::M
            });
            if !is_needless {
                pins[*pin] = Logic::M;
            }
            !is_needless
        });
        kept.reverse();
        kept
    }
}

impl Tracer<'_> {
    /// The pin whose M a gate shows at `time`, and a time at which it had that M. Of several, it is
    /// the one that made the output M, or else the oldest. `is_visited` tells which nets would only
    /// lead round a zero-delay loop.
    pub(super) fn pin_behind_m(
        &mut self,
        view: &CellView,
        time: Ticks,
        is_visited: &dyn Fn(NetId) -> bool,
    ) -> Result<Option<(usize, Ticks)>, Halt> {
        let then = self.pin_time(view, time)?;
        let Some(then) = self.last_giving(view, Logic::M, then)? else { return Ok(None) };
        let steps = self.pin_steps(view, then)?;
        let mut preferred = Vec::from_iter(0..steps.len());
        let step = self.history.step(view.stage.node, time)?;
        let began = self.scheduled_at(view.stage, step)?;
        preferred.sort_by_key(|pin| {
            let (since, route) = (steps[*pin].time, view.routes[*pin]);
            let is_cause = Some(since) == began;
            let leads_back =
                is_cause && then == since && route.is_some_and(|route| is_visited(route.net));
            (leads_back, !is_cause, since)
        });
        let pins = view.unmasked(&values(&steps), Logic::Zero, &preferred);
        Ok(pins.first().map(|pin| (*pin, then)))
    }

    /// A loop of gates can hold M for any time. Given a lap of one that ends at `time`, this skips the
    /// earlier laps in which no pin changed.
    pub(super) fn skip_laps(&mut self, lap: &[Point], time: Ticks) -> Result<Ticks, Halt> {
        let (began, mut quiet_since) = (lap[0].1, 0);
        for (net, _) in lap {
            let steps = self.pin_steps(&self.view(*net), began)?;
            quiet_since = steps.iter().map(|step| step.time).fold(quiet_since, Ticks::max);
        }
        Ok(match began - time {
            0 => quiet_since.min(time.saturating_sub(1)),
            length => time.min(quiet_since + length),
        })
    }

    /// A cell's last upset at or before `time`, and when it happened. If a flip-flop's clock fell
    /// before it had resolved, it ends when the slave latch made it end.
    pub(super) fn upset(
        &mut self,
        view: &CellView,
        time: Ticks,
    ) -> Result<Option<(Ticks, Upset)>, Halt> {
        let Some((at, mut upset)) = self.history.upset(view.id, time)? else { return Ok(None) };
        let (ratio, ticks) = (upset.distribution.slave_ratio(), upset.exact_ticks.ceil() as Ticks);
        if ratio != 1.0
            && view.cell.primitive.is_flip_flop()
            && let Some(rose) = self.last_edge(view, Logic::One, at)?
        {
            let (mut until, mut high) = (time.min(rose + ticks), Ticks::MAX);
            while let Some(fell) =
                self.last_edge(view, Logic::Zero, until)?.filter(|fell| *fell > at)
            {
                (until, high) = (fell - 1, fell - rose);
            }
            let normal = self.resolution.ticks(upset.resolves_at).saturating_sub(ticks);
            let ticks = with_slave(ticks, high, ratio);
            (upset.resolution, upset.resolves_at) = match high {
                Ticks::MAX => (upset.resolution, upset.resolves_at),
                _ => (self.time(ticks), self.time(normal + ticks)),
            };
        }
        Ok(Some((at, upset)))
    }

    /// The upset whose M a storage cell shows at `time`, and when it happened. `step` began that M.
    pub(super) fn upset_behind_m(
        &mut self,
        view: &CellView,
        step: Step,
        time: Ticks,
    ) -> Result<Option<(Ticks, Upset)>, Halt> {
        let began = self.scheduled_at(view.stage, step)?.unwrap_or(step.time);
        let Some((at, latest)) = self.upset(view, time)? else { return Ok(None) };
        // A further upset shows only after the cell's delay.
        if at > began
            && time - at < step.time - began
            && let Some((earlier_at, earlier)) = self.upset(view, at - 1)?
            && earlier_at >= began
            && earlier.resolves_at > self.time(time)
        {
            return Ok(Some((earlier_at, earlier)));
        }
        Ok(Some((at, latest)))
    }

    /// The pin whose M upset a storage cell at `time`, and a time at which it had that M.
    pub(super) fn upsetting_pin(
        &mut self,
        view: &CellView,
        time: Ticks,
    ) -> Result<Option<(usize, Ticks)>, Halt> {
        // An M that ends at `time` can still have lasted long enough.
        let before = time.saturating_sub(1);
        if !view.is_clocked() {
            let held = self.history.step(view.stage.node, before)?.to;
            for then in [before, time] {
                let pins = values(&self.pin_steps(view, then)?);
                let unmasked = view.unmasked(&pins, held, &Vec::from_iter(0..pins.len()));
                let any = pins.iter().position(|value| *value == Logic::M);
                if let Some(pin) = unmasked.first().copied().or(any) {
                    return Ok(Some((pin, then)));
                }
            }
            return Ok(None);
        }
        let held = self.history.step(view.stage.node, before)?.to;
        let (data, mut step) = self.data_step(view, held, time)?;
        let suspects = [
            (pin::RESET, time),
            (pin::SET, time),
            (pin::CLOCK, time),
            (pin::CLOCK, before),
            (data, time),
            (pin::RESET, before),
            (pin::SET, before),
        ];
        for (pin, then) in suspects {
            if self.pin_step(view, pin, then)?.to == Logic::M {
                return Ok(Some((pin, then)));
            }
        }
        // The data's M has ended, but after the window began.
        while step.is_change && step.from != Logic::M {
            step = self.data_step(view, held, step.time - 1)?.1;
        }
        if !step.is_change {
            return Ok(None);
        }
        Ok(Some((self.data_step(view, held, step.time - 1)?.0, step.time - 1)))
    }
}
