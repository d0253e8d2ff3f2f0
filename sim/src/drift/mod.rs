//! Drift: speed factors that take a random walk within their bounds.

mod plan;

use std::sync::Arc;

use netsim_cells::Stream;

use crate::engine::{Alarm, DriftGroup, Engine, SpeedFactor};
use crate::keys::Keys;
pub(crate) use plan::DriftPlan;
use plan::Group;

/// One step moves a factor by at most this share of its range.
const STEP_SHARE: f64 = 0.25;

/// A group's own factor, without those of the groups around it.
#[derive(Clone, Debug)]
struct Walk {
    factor: f64,
    stream: Stream,
}

impl Walk {
    fn new(group: &Group, keys: &Keys<'_>) -> Walk {
        let key = (0..=group.ordinal).fold(keys.scope(group.scope), |key, _| key.with("\0drift"));
        let mut stream = key.stream("speed");
        let factor = group.slowest + stream.uniform() * (group.fastest - group.slowest);
        let mut walk = Walk { factor, stream };
        walk.step(group);
        walk
    }

    fn step(&mut self, group: &Group) {
        let Group { slowest, fastest, .. } = *group;
        self.factor = if group.extreme {
            if self.stream.coin() { fastest } else { slowest }
        } else {
            let moved = self.factor
                + (2.0 * self.stream.uniform() - 1.0) * STEP_SHARE * (fastest - slowest);
            // Reflecting at the bounds keeps every speed between them equally likely.
            let reflected = moved.min(2.0 * fastest - moved).max(2.0 * slowest - moved);
            reflected.clamp(slowest, fastest)
        };
    }
}

/// The drift of one run.
#[derive(Clone, Debug)]
pub(crate) struct Drifts {
    plan: Arc<DriftPlan>,
    /// One for each of [`DriftPlan::groups`].
    walks: Vec<Walk>,
    /// The speed that the engine has for each group, from group 0 on.
    speeds: Vec<SpeedFactor>,
}

impl Drifts {
    /// Draws and applies the first speeds, and sets the alarms for the first steps.
    pub(crate) fn start(
        plan: &Arc<DriftPlan>,
        keys: &Keys<'_>,
        engine: &mut impl Engine,
    ) -> Drifts {
        let mut drifts = Drifts {
            plan: Arc::clone(plan),
            walks: plan.groups.iter().map(|group| Walk::new(group, keys)).collect(),
            speeds: vec![SpeedFactor::NOMINAL; plan.group_count()],
        };
        (1..plan.group_count()).for_each(|group| drifts.apply(group as DriftGroup, engine));
        drifts
    }

    pub(crate) fn step(&mut self, group: DriftGroup, engine: &mut impl Engine) {
        let index = group as usize - 1;
        self.walks[index].step(&self.plan.groups[index]);
        self.apply(group, engine);
    }

    /// Applies a group's factor, and sets the alarm for its next step.
    fn apply(&mut self, group: DriftGroup, engine: &mut impl Engine) {
        update_speeds(&self.plan, &self.walks, &mut self.speeds, group, engine);
        if let Some(every) = self.plan.groups[group as usize - 1].every {
            engine.set_alarm(engine.now() + every, Alarm::Drift(group));
        }
    }
}

/// Brings the speed of a group up to date, and those of the groups inside it.
fn update_speeds(
    plan: &DriftPlan,
    walks: &[Walk],
    speeds: &mut [SpeedFactor],
    group: DriftGroup,
    engine: &mut impl Engine,
) {
    let (own, walk) = (&plan.groups[group as usize - 1], &walks[group as usize - 1]);
    let outer = speeds[own.outer as usize];
    let speed = SpeedFactor {
        speed: walk.factor * outer.speed,
        slowest: own.slowest * outer.slowest,
        fastest: own.fastest * outer.fastest,
    };
    if std::mem::replace(&mut speeds[group as usize], speed) != speed {
        engine.set_speed(group, speed);
        own.inner.iter().for_each(|inner| update_speeds(plan, walks, speeds, *inner, engine));
    }
}
