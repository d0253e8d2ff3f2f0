//! Compiles a netlist for the event engine, doing as much as possible before the seed is known.
//!
//! | step | makes | is done |
//! |---|---|---|
//! | `plan` | Truth tables, each cell's form, errors and warnings | Once |
//! | `wiring` | Nodes and fan-out lists | Once, unless a draw decides which wires need a node |
//! | `blueprint` | The delays and models of the nodes that draw nothing | With the wiring |
//! | `blueprint` | Those of the other nodes, and the wheel | For each seed |

mod blueprint;
mod cells;
mod nodes;
mod plan;
mod storage;
mod tables;
mod timing;
mod wiring;

use std::sync::Arc;

use netsim_netlist::Diagnostic;

use super::EventEngine;
use crate::design::Design;
use crate::engine::Layout;
use crate::faults::Sites;
use crate::keys::Keys;
use blueprint::Blueprint;
use plan::{PinList, Plan};

/// All that the event engine can know of a design without a seed.
#[derive(Clone, Debug)]
pub(crate) struct EventProgram {
    plan: Arc<Plan>,
    stage: Stage,
}

#[derive(Clone, Debug)]
enum Stage {
    Wired(Box<Blueprint>),
    /// The wiring depends on the seed.
    Unwired(Arc<PinList>),
}

impl EventProgram {
    /// Compiles a design with saboteurs at `sites`, and returns the warnings too.
    pub(crate) fn new(
        design: &Design,
        sites: &Sites,
    ) -> Result<(EventProgram, Vec<Diagnostic>), Diagnostic> {
        let (plan, pins, warnings) = plan::plan(design, sites)?;
        let pins = Arc::new(pins);
        let stage = if pins.is_wiring_drawn {
            Stage::Unwired(pins)
        } else {
            Stage::Wired(Box::new(Blueprint::new(design, &plan, pins, None)?))
        };
        Ok((EventProgram { plan: Arc::new(plan), stage }, warnings))
    }

    /// Makes the engine for one seed out of the program's own parts. Clone a program to keep it.
    pub(crate) fn into_engine(
        self,
        design: &Design,
        keys: &Keys<'_>,
    ) -> Result<(EventEngine, Arc<Layout>), Diagnostic> {
        let blueprint = match self.stage {
            Stage::Wired(blueprint) => *blueprint,
            Stage::Unwired(pins) => Blueprint::new(design, &self.plan, pins, Some(keys))?,
        };
        Ok(blueprint.finish(design, &self.plan, keys))
    }
}
