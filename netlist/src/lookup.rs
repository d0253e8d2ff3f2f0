//! Nets by name.

use crate::{Diagnostic, Error, NetId, Netlist, Pattern, Span};

impl Netlist {
    /// The net with this dotted path, such as `sync.stage[0]`.
    pub fn net(&self, path: &str) -> Result<NetId, Error> {
        match self.bus(path)?[..] {
            [net] => Ok(net),
            ref nets => {
                let message = format!("`{path}` is {} nets, not one", nets.len());
                Err(Error::new(vec![Diagnostic::error(message)], &self.sources))
            }
        }
    }

    /// The net whose [`Netlist::net_path`] is exactly `path`, which need not be a signal's.
    #[doc(hidden)]
    pub fn net_printed_as(&self, path: &str) -> Option<NetId> {
        self.nets().find(|net| self.net_path(*net) == path)
    }

    /// The nets of a bus, the least significant first; or of all the signals that a glob matches.
    pub fn bus(&self, path: &str) -> Result<Vec<NetId>, Error> {
        let selections = (self.select_signals(&Pattern::new(path, Span::NONE)))
            .map_err(|error| Error::new(vec![error], &self.sources))?;
        Ok(selections.into_iter().flat_map(|each| self.selected_bits(each)).copied().collect())
    }
}
