//! The instances that share an indexed label.

use netsim_netlist::Span;
use rustc_hash::FxHashMap;

use crate::net::value::Value;

/// The value at one index, and the place of its label.
type Member<'a> = (Value<'a>, Span);

/// The instances of one label, by index. Indices nearly always count up by one, and then they need
/// no hash table.
#[derive(Default)]
pub struct Family<'a> {
    first: i64,
    in_order: Vec<Member<'a>>,
    others: FxHashMap<i64, Member<'a>>,
}

impl<'a> Family<'a> {
    fn position(&self, index: i64) -> Option<usize> {
        index.checked_sub(self.first)?.try_into().ok()
    }

    pub fn get(&self, index: i64) -> Option<&Member<'a>> {
        let in_order = self.position(index).and_then(|position| self.in_order.get(position));
        in_order.or_else(|| self.others.get(&index))
    }

    /// Adds an index that it does not have yet.
    pub fn add(&mut self, index: i64, member: Member<'a>) {
        if self.in_order.is_empty() {
            self.first = index;
        }
        if self.position(index) == Some(self.in_order.len()) {
            self.in_order.push(member);
        } else {
            self.others.insert(index, member);
        }
    }
}
