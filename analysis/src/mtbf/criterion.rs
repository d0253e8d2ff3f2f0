//! What counts as a failure, and which cells can contribute to one.

use netsim_cells::{MetaMode, Primitive, Time};
use netsim_netlist::bench::Property;
use netsim_netlist::{Cell, CellId, Diagnostic, Error, NetId, Netlist};
use netsim_run::{Halt, Scenario};
use netsim_sim::cells_of;
use petgraph::Direction::Incoming;
use rustc_hash::FxHashMap;

use netsim_netlist::crossings::{Crossing, buffer_driver, crossings};

use super::Request;

pub(super) struct FailureCriterion {
    /// The nets that must not be M. With none, the checks must hold.
    pub(super) nets: Vec<NetId>,
    /// The cells that must not go metastable. `MetaMode::Late` has no M, so they stand in for
    /// `nets`.
    pub(super) late_cells: Vec<CellId>,
    /// The cells that drive those nets or the checks', or that a check names; sorted.
    judged: Vec<CellId>,
    /// For each cell, whether it is in the fan-in cone of those.
    matters: Vec<bool>,
    /// The cells in that cone that must go metastable sooner or later: the first stages of
    /// synchronizers, and whatever samples noise.
    pub(super) crossings: Vec<CellId>,
    /// Every crossing in that cone, by the cell that samples it.
    all_crossings: FxHashMap<CellId, Crossing>,
    /// The inputs whose edges can come at any phase of the clocks.
    pub(super) async_inputs: Vec<CellId>,
}

impl FailureCriterion {
    pub(super) fn new(scenario: &Scenario, request: &Request) -> Result<FailureCriterion, Halt> {
        let netlist = &**scenario.netlist();
        let (at, invalid) =
            (request.nets(netlist)?, |diagnostic| Error::about(netlist, diagnostic));
        let mut judged = match &at[..] {
            [] => checked_cells(netlist).map_err(invalid)?,
            _ => at.iter().map(|net| netlist.driver(*net).cell).collect(),
        };
        judged.sort_unstable();
        let late_nets = at.iter().filter(|_| scenario.options().meta == MetaMode::Late);
        let late_cells: Result<_, _> = late_nets.map(|net| storage_behind(netlist, *net)).collect();
        let matters = fan_in(netlist, judged.clone(), |_| true);
        let mut all = crossings(netlist);
        all.retain(|each| {
            let constants = scenario.constants().of(each.cell);
            matters[each.cell.index()] && constants.can_be_upset() && constants.tau > Time::ZERO
        });
        let is_noise = |cell| matches!(netlist.cell(cell).primitive, Primitive::Noise(_));
        let certain = all.iter().filter(|each| each.stages > 1 || is_noise(each.source));
        Ok(FailureCriterion {
            nets: at,
            late_cells: late_cells.map_err(invalid)?,
            judged,
            matters,
            crossings: certain.map(|each| each.cell).collect(),
            all_crossings: all.into_iter().map(|each| (each.cell, each)).collect(),
            async_inputs: async_inputs(netlist, &request.async_inputs)?,
        })
    }

    /// The cells that must drive M, whatever was measured, for it to show on the nets that must not
    /// be M: the storage behind those nets, and the storage that it samples.
    pub(super) fn cells_to_show_m(&self, netlist: &Netlist) -> Vec<CellId> {
        let checks = netlist.bench().checks.iter().filter(|_| self.nets.is_empty());
        let known = checks.flat_map(|check| match &check.property {
            Property::Known { nets, .. } => &nets[..],
            _ => &[],
        });
        let is_storage = |cell: CellId| netlist.cell(cell).primitive.is_storage();
        let storage_from = |open: Vec<CellId>| -> Vec<CellId> {
            let reached = fan_in(netlist, open, |cell| !is_storage(cell));
            let cells = netlist.cells().map(|(cell, _)| cell);
            cells.filter(|cell| reached[cell.index()] && is_storage(*cell)).collect()
        };
        let nets = self.nets.iter().chain(known);
        let last = storage_from(nets.map(|net| netlist.driver(*net).cell).collect());
        let read = last.iter().flat_map(|cell| netlist.graph().neighbors_directed(*cell, Incoming));
        [storage_from(read.collect()), last].concat()
    }

    pub(super) fn judges(&self, cell: CellId) -> bool {
        self.judged.binary_search(&cell).is_ok()
    }

    /// Whether a cell takes data from another clock domain with nothing to hold that data off.
    pub(super) fn is_exposed(&self, cell: CellId) -> bool {
        self.all_crossings.get(&cell).is_some_and(|each| each.stages > 1 || !each.has_logic_before)
    }

    /// The root of the clock of a cell at a crossing.
    pub(super) fn clock_of(&self, cell: CellId) -> Option<CellId> {
        self.all_crossings.get(&cell).map(|each| each.clock)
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

fn async_inputs(netlist: &Netlist, names: &[String]) -> Result<Vec<CellId>, Error> {
    let mut cells = Vec::new();
    for name in names {
        for net in crate::names::nets(netlist, name)? {
            let cell = *cells.push_mut(netlist.driver(net).cell);
            if netlist.cell(cell).primitive != Primitive::Input {
                let name = netlist.net_label(net);
                return Err(Error::plain(format_args!("--async: `{name}` is not an input")));
            }
        }
    }
    Ok(cells)
}

/// Marks these cells, and those that lead to them through the cells that `passes`.
fn fan_in(netlist: &Netlist, mut open: Vec<CellId>, passes: impl Fn(CellId) -> bool) -> Vec<bool> {
    let mut reached = vec![false; netlist.cells().len()];
    while let Some(cell) = open.pop() {
        if !std::mem::replace(&mut reached[cell.index()], true) && passes(cell) {
            open.extend(netlist.graph().neighbors_directed(cell, Incoming));
        }
    }
    reached
}
