//! Copies the names of imported modules into the netlist, each once however often it is used.

use netsim_netlist::{Builder, Name};

use crate::common::module::ElementName;
use crate::common::store::{Store, Symbol};

/// The netlist's id for each symbol that has been copied. The store has interned the names already,
/// so an array does here what a second look-up by hash would do much more slowly.
#[derive(Default)]
pub(super) struct NameMap(Vec<Option<Name>>);

impl NameMap {
    pub(super) fn get(&mut self, symbol: Symbol, store: &Store, builder: &mut Builder) -> Name {
        if symbol.index() >= self.0.len() {
            self.0.resize(store.symbol_count(), None);
        }
        *self.0[symbol.index()].get_or_insert_with(|| builder.add_name(store.name(symbol)))
    }

    pub(super) fn element(
        &mut self,
        element: ElementName,
        store: &Store,
        builder: &mut Builder,
    ) -> Name {
        match element.index {
            Some(_) => builder.intern(&element.text(store)),
            None => self.get(element.name, store, builder),
        }
    }
}
