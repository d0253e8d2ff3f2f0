//! The cells and ports of a design that SDF can name.

use compact_str::CompactString;
use netsim_netlist::{NetId, ScopeId};
use rustc_hash::FxHashMap;

use super::annotation::{Annotation, WireDelay};
use crate::common::model::Model;
use crate::link::cell::Plan;
use crate::link::library_instance::LibraryInstance;

/// Adds a name and a dot to a path. Escapes are dropped and both dividers become dots, because
/// tools differ on whether the dividers in a flattened name are escaped.
pub(super) fn push_name(path: &mut String, name: &str) {
    path.extend(name.chars().filter(|c| *c != '\\').map(|c| if c == '/' { '.' } else { c }));
    path.push('.');
}

/// One bit of a port of a module.
pub(crate) struct Boundary {
    /// The net on the side of the driver, and the net on the other side.
    pub(crate) nets: [NetId; 2],
    pub(crate) scope: ScopeId,
    pub(crate) wire: WireDelay,
    /// False for an `inout` port, because a delay works in only one direction.
    pub(super) can_delay: bool,
}

pub(crate) struct Targets<'a> {
    models: &'a [Model],
    /// For each model, its plan for an instance that uses all the outputs.
    plans: FxHashMap<u32, Plan>,
    pub(in crate::link) cells: Vec<(LibraryInstance, Annotation)>,
    pub(crate) boundaries: Vec<Boundary>,
    /// Positions in `cells`, by path. Each path has a dot at its end.
    pub(super) cell_paths: FxHashMap<String, usize>,
    pub(super) boundary_paths: FxHashMap<String, usize>,
    /// The instances of modules, each with the name of its module.
    pub(crate) modules: FxHashMap<String, CompactString>,
    /// A union-find forest over the nets that ports and `assign` connect into one wire.
    ties: FxHashMap<NetId, NetId>,
}

impl<'a> Targets<'a> {
    pub(crate) fn new(models: &'a [Model]) -> Targets<'a> {
        Targets {
            models,
            plans: FxHashMap::default(),
            cells: Vec::new(),
            boundaries: Vec::new(),
            cell_paths: FxHashMap::default(),
            boundary_paths: FxHashMap::default(),
            modules: FxHashMap::default(),
            ties: FxHashMap::default(),
        }
    }

    /// The path of `name` inside the instance at `outer`, with a dot at its end.
    pub(crate) fn path(outer: &str, name: &str) -> String {
        let mut path = outer.to_owned();
        push_name(&mut path, name);
        path
    }

    pub(in crate::link) fn add_cell(&mut self, outer: &str, name: &str, cell: LibraryInstance) {
        self.cell_paths.insert(Targets::path(outer, name), self.cells.len());
        self.cells.push((cell, Annotation::default()));
    }

    pub(crate) fn add_boundary(
        &mut self,
        outer: &str,
        name: &str,
        scope: ScopeId,
        nets: [NetId; 2],
        can_delay: bool,
    ) {
        self.boundary_paths.insert(Targets::path(outer, name), self.boundaries.len());
        self.boundaries.push(Boundary { nets, scope, wire: WireDelay::default(), can_delay });
        self.tie(nets);
    }

    pub(crate) fn tie(&mut self, nets: [NetId; 2]) {
        let [a, b] = nets.map(|net| self.wire_of(net));
        if a != b {
            self.ties.insert(a.max(b), a.min(b));
        }
    }

    /// The net that represents the whole wire that `net` is a part of.
    pub(super) fn wire_of(&mut self, mut net: NetId) -> NetId {
        while let Some(&next) = self.ties.get(&net) {
            if let Some(&after) = self.ties.get(&next) {
                self.ties.insert(net, after);
            }
            net = next;
        }
        net
    }

    /// The model of a cell, unless it is a cell without logic that nothing defines.
    pub(super) fn model(&self, cell: usize) -> Option<&'a Model> {
        self.cells[cell].0.model.map(|model| &self.models[model as usize])
    }

    pub(super) fn plan(&mut self, cell: usize) -> Option<&Plan> {
        let model = self.cells[cell].0.model?;
        Some(
            self.plans
                .entry(model)
                .or_insert_with(|| Plan::new(&self.models[model as usize], |_| true, &[])),
        )
    }
}
