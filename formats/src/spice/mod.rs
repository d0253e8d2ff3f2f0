//! SPICE netlists and model files. The reader follows `.include` and `.lib`, and finds the
//! subcircuits. What the other cards mean is left to the circuit simulator.

mod card;
mod include;

use std::path::Path;

use netsim_netlist::{Diagnostic, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::common::Result;
pub use card::Card;

/// The circuit that a file describes, with the files that it includes.
#[derive(Clone, Debug, Default)]
pub struct Spice {
    /// Its cards, without analyses, output requests and `.control` blocks.
    pub cards: Vec<Card>,
    /// The subcircuits that are not inside another.
    pub subcircuits: Vec<Subcircuit>,
    /// What was left out and might matter.
    pub warnings: Vec<Diagnostic>,
}

/// A `.subckt` block.
#[derive(Clone, Debug)]
pub struct Subcircuit {
    /// Its name, as it was written.
    pub name: String,
    /// Its ports, in order.
    pub ports: Vec<String>,
    /// Where its first card is.
    pub span: Span,
    /// The cards between `.subckt` and `.ends`, as a range of [`Spice::cards`].
    pub body: std::ops::Range<usize>,
}

impl Spice {
    /// Adds a file, or one `.lib` section of it.
    pub fn read(
        &mut self,
        path: &Path,
        section: Option<&str>,
        sources: &mut Sources,
    ) -> Result<()> {
        let first = self.cards.len();
        include::read(path, section, sources, self)?;
        let mut open = Vec::new();
        for (index, card) in self.cards.iter().enumerate().skip(first) {
            let error = |message| Diagnostic::error(message).at(card.span);
            match card.name().as_str() {
                ".subckt" => {
                    let arguments = card.arguments();
                    let words = arguments.iter().map(|word| word.trim_matches(['(', ')']));
                    let mut words = words.filter(|word| !word.is_empty()).map(str::to_owned);
                    let name = words.next().ok_or_else(|| error("this `.subckt` has no name"))?;
                    let (ports, body) = (words.collect(), index + 1..index + 1);
                    open.push(Subcircuit { name, ports, span: card.span, body });
                }
                ".ends" => {
                    let mut closed =
                        open.pop().ok_or_else(|| error("this `.ends` has no `.subckt`"))?;
                    closed.body.end = index;
                    self.subcircuits.extend(open.is_empty().then_some(closed));
                }
                _ => {}
            }
        }
        match open.first() {
            Some(endless) => {
                Err(Diagnostic::error("this `.subckt` has no `.ends`").at(endless.span))
            }
            None => Ok(()),
        }
    }

    /// The nodes that `.global` cards name.
    pub fn globals(&self) -> impl Iterator<Item = &str> {
        self.cards.iter().filter(|card| card.name() == ".global").flat_map(Card::arguments)
    }

    /// Whether a subcircuit has a capacitor, in itself or in those of this circuit that it calls.
    pub fn has_capacitor(&self, subcircuit: &Subcircuit) -> bool {
        let by_name: FxHashMap<String, &Subcircuit> =
            self.subcircuits.iter().map(|each| (each.name.to_lowercase(), each)).collect();
        let (mut open, mut seen) = (vec![subcircuit], FxHashSet::default());
        while let Some(subcircuit) = open.pop() {
            for card in &self.cards[subcircuit.body.clone()] {
                if card.text.starts_with(['c', 'C']) {
                    return true;
                }
                let called = card.arguments().last().map(|name| name.to_lowercase());
                let called = called.filter(|_| card.text.starts_with(['x', 'X']));
                let new = called.filter(|name| seen.insert(name.clone()));
                open.extend(new.and_then(|name| by_name.get(&name)));
            }
        }
        false
    }
}
