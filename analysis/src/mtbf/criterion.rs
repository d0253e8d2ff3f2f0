//! What counts as a failure, and which cells can contribute to one.

use netsim_cells::{MetaMode, Primitive, Time};
use netsim_netlist::bench::Property;
use netsim_netlist::{Cell, CellId, Diagnostic, Error, NetId, Netlist};
use netsim_run::{Halt, Scenario};
use netsim_sim::cells_of;
use petgraph::Direction::Incoming;

use netsim_netlist::crossings::{Crossing, buffer_driver, crossings};

pub(super) struct FailureCriterion {
    /// The nets that must not be M. With none, the checks must hold.
    pub(super) nets: Vec<NetId>,
    /// The cells that must not go metastable. `MetaMode::Late` has no M, so they stand in for
    /// `nets`.
    pub(super) late_cells: Vec<CellId>,
    /// For each cell, whether it is in the fan-in cone of those nets or checks.
    matters: Vec<bool>,
    /// The cells in that cone that must go metastable sooner or later: the first stages of
    /// synchronizers, and whatever samples noise.
    pub(super) crossings: Vec<CellId>,
}

impl FailureCriterion {
    pub(super) fn new(scenario: &Scenario, at: &[NetId]) -> Result<FailureCriterion, Halt> {
        let netlist = &**scenario.netlist();
        let invalid = |diagnostic| Error::about(netlist, diagnostic);
        let judged = match at {
            [] => checked_cells(netlist).map_err(invalid)?,
            _ => at.iter().map(|net| netlist.driver(*net).cell).collect(),
        };
        let late_nets = at.iter().filter(|_| scenario.options().meta == MetaMode::Late);
        let late_cells: Result<_, _> = late_nets.map(|net| storage_behind(netlist, *net)).collect();
        let matters = fan_in(netlist, judged);
        let is_exposed = |each: &Crossing| {
            let is_noise = matches!(netlist.cell(each.source).primitive, Primitive::Noise(_));
            let constants = scenario.constants().of(each.cell);
            let has_tail = constants.can_be_upset() && constants.tau > Time::ZERO;
            let is_at_risk = matters[each.cell.index()] && has_tail;
            is_at_risk && (each.stages > 1 || is_noise)
        };
        Ok(FailureCriterion {
            nets: at.to_vec(),
            late_cells: late_cells.map_err(invalid)?,
            crossings: crossings(netlist)
                .into_iter()
                .filter(is_exposed)
                .map(|at| at.cell)
                .collect(),
            matters,
        })
    }

    /// The cells in the fan-in cone.
    pub(super) fn cells(&self) -> impl Iterator<Item = CellId> {
        (0..self.matters.len()).map(CellId::new).filter(|cell| self.matters(*cell))
    }

    pub(super) fn matters(&self, cell: CellId) -> bool {
        self.matters[cell.index()]
    }

    /// Why no run can fail, if that is certain without running.
    pub(super) fn why_never(&self, scenario: &Scenario) -> Option<&'static str> {
        let (netlist, mode) = (&**scenario.netlist(), scenario.options().meta);
        let all_storage = |holds: &dyn Fn(&Cell) -> bool| {
            let mut cells = netlist.cells().filter(|(id, _)| self.matters(*id));
            cells.all(|(_, cell)| !cell.primitive.is_storage() || holds(cell))
        };
        if self.nets.is_empty() {
            None
        } else if mode == MetaMode::Off {
            Some("ideal cells are never upset")
        } else if all_storage(&|_| false) {
            Some("no storage cell leads there")
        } else if all_storage(&|cell| cell.timing.is_zero()) {
            Some("the storage cells that lead there have no delay, and so no window")
        } else if scenario.constants().groups(self.cells()).is_empty() {
            Some("the storage cells that lead there have no window")
        } else if mode != MetaMode::Late && all_storage(&|cell| cell.primitive == Primitive::Mutex)
        {
            Some("only mutexes lead there, and they are late instead of driving M")
        } else {
            None
        }
    }
}

fn checked_cells(netlist: &Netlist) -> Result<Vec<CellId>, Diagnostic> {
    if netlist.bench().checks.is_empty() {
        return Err(Diagnostic::error("the design has no checks, so nothing counts as a failure")
            .help("name the net that must not be metastable, with `--at NET`"));
    }
    let mut cells = Vec::new();
    for check in &netlist.bench().checks {
        if let Property::NoUpsets { cells: patterns } = &check.property {
            cells.extend(cells_of(netlist, patterns)?);
        }
        cells.extend(check.property.clone().nets_mut().map(|net| netlist.driver(*net).cell));
    }
    Ok(cells)
}

/// The storage cell that drives a net, through any buffers and inverters.
fn storage_behind(netlist: &Netlist, net: NetId) -> Result<CellId, Diagnostic> {
    let through_buffer = |cell: &CellId| buffer_driver(netlist, *cell);
    let driver = netlist.driver(net).cell;
    let mut chain = std::iter::successors(Some(driver), through_buffer).take(netlist.cells().len());
    chain.find(|cell| netlist.cell(*cell).primitive.is_storage()).ok_or_else(|| {
        let name = netlist.net_label(net);
        Diagnostic::error(format!("`{name}` is never M when cells switch late"))
            .at(netlist.cell(driver).span)
            .help("name the output of a storage cell, whose upset then counts as the failure")
    })
}

fn fan_in(netlist: &Netlist, mut open: Vec<CellId>) -> Vec<bool> {
    let mut reached = vec![false; netlist.cells().len()];
    while let Some(cell) = open.pop() {
        if !std::mem::replace(&mut reached[cell.index()], true) {
            open.extend(netlist.graph().neighbors_directed(cell, Incoming));
        }
    }
    reached
}
