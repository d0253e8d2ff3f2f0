//! What text for people calls a cell or a net.
//!
//! The names that netsim makes up, such as `u1$IQ` and `check$10`, are for commands and for JSON. A
//! label uses only what the designer wrote.

use netsim_cells::Primitive;
use rustc_hash::FxHashMap;

use crate::bench::Check;
use crate::{CellId, NetId, Netlist, PinSite, Span};

/// A longer expression is cut short.
const MAX_QUOTED_CHARS: usize = 48;

impl Netlist {
    /// A cell as its designer knows it: its path, and the net that it drives if that has another
    /// name, as in `dut._526_ (sync.ptr[0])`. A part of a library cell goes by the instance. A cell
    /// that the source does not name goes by its net, or else by its expression.
    pub fn cell_label(&self, cell: CellId) -> String {
        let net = self.driven_net(cell);
        if self.given_name(cell).is_none() {
            return self.net_label(net.unwrap_or(self.outputs(cell)[0]));
        }
        let path = self.instance_path(cell);
        let Some(net) = net.map(|net| self.best_path(net)).filter(|net| *net != path) else {
            return path;
        };
        let scope = self.hierarchy.path(self.cell(cell).scope, "") + ".";
        format!("{path} ({})", net.strip_prefix(&scope).unwrap_or(&net))
    }
}

#[doc(hidden)]
impl Netlist {
    /// A net as its designer knows it: its path, or else where it comes from, as in
    /// `a & !b (in check never)`, `first & enable (for q)` and `inside dut._526_ (sync.ptr[0])`.
    pub fn net_label(&self, net: NetId) -> String {
        let cell = self.driver(net).cell;
        if let Some(label) = self.bench.checks.iter().find_map(|check| self.label_in(check, net)) {
            label
        } else if self.is_inside_library_cell(net) {
            format!("inside {}", self.cell_label(cell))
        } else if self.is_named(net) || self.given_name(cell).is_some() {
            self.best_path(net)
        } else {
            self.expression_of(cell)
        }
    }

    /// The name of a pin: that in the library, if it is a pin of a library cell. A pin that joins two
    /// parts of such a cell has none, and goes by what drives it.
    pub fn pin_label(&self, cell: CellId, pin: usize) -> String {
        let driver = self.inputs(cell)[pin].map(|input| self.cell(input.driver.cell));
        self.library_pin(cell, pin).unwrap_or_else(|| match driver {
            Some(driver) if self.cell(cell).in_library_cell && driver.in_library_cell => {
                let is_state = driver.primitive.is_storage();
                if is_state { "its stored value" } else { "its inner logic" }.to_owned()
            }
            _ => self.cell(cell).primitive.pin_name(pin),
        })
    }

    /// The input of a library cell that one of its parts reads at this pin, if there is one.
    pub fn library_pin(&self, cell: CellId, pin: usize) -> Option<String> {
        let (scope, name) = (self.cell(cell).scope, self.library_instance(cell)?);
        let numbers = self.library_instances_in(scope, Some(name));
        let mut instances = numbers.map(|number| &self.library_instances()[number as usize]);
        let instance = instances.find(|each| self.hierarchy.text(each.name) == name)?;
        let is_it = |site: &PinSite| {
            let PinSite::Read(readers) = site else { return false };
            readers
                .iter()
                .any(|(part, at)| (instance.part(*part, &self.graph), *at as usize) == (cell, pin))
        };
        self.cell_pins.ports(instance).iter().find_map(|port| {
            port.bits.iter().find(|(_, site)| is_it(site)).map(|(index, _)| port.bit_name(*index))
        })
    }

    /// The name that the source gives a cell, or the library instance that it is a part of.
    pub fn given_name(&self, cell: CellId) -> Option<&str> {
        self.library_instance(cell).or(self.stem(cell).is_none().then(|| self.cell_name(cell)))
    }

    /// Whether a net joins two parts of a library cell, or is an output that nothing names.
    pub fn is_inside_library_cell(&self, net: NetId) -> bool {
        !self.is_named(net) && self.cell(self.driver(net).cell).in_library_cell
    }

    /// The text and the bit of the argument that gave a check its `net` at this position, unless the
    /// net's own name says more.
    pub fn operand_for<'a>(
        &self,
        check: &'a Check,
        position: usize,
        net: NetId,
    ) -> Option<(&'a str, Option<String>)> {
        let (operand, bit) = check.operand_at(position)?;
        let scope = self.cell(self.driver(net).cell).scope;
        let added = self.hierarchy.scopes().skip(operand.instances.start);
        let is_made_here = added.take(operand.instances.len()).any(|(id, _)| id == scope);
        (!self.is_named(net) || is_made_here).then_some((&operand.text, bit))
    }

    /// The path of a net, by its designer's name for it if synthesis gave it another as well.
    fn best_path(&self, net: NetId) -> String {
        let is_generated = |signal| is_generated_name(self.hierarchy.signal_name(signal));
        let find_aliases = || {
            let mut aliases = FxHashMap::default();
            for (id, signal) in self.hierarchy.signals().filter(|(id, _)| !is_generated(*id)) {
                for (position, net) in signal.bits.iter().enumerate() {
                    if self.nets[*net].name.is_some_and(|(first, _)| is_generated(first)) {
                        aliases.entry(*net).or_insert((id, position));
                    }
                }
            }
            aliases
        };
        let alias = self.nets[net].name.filter(|(signal, _)| is_generated(*signal));
        match alias.and_then(|_| self.indexes.aliases.get_or_init(find_aliases).get(&net)) {
            Some((signal, position)) => self.hierarchy.bit_path(*signal, *position),
            None => self.net_path(net),
        }
    }

    fn label_in(&self, check: &Check, net: NetId) -> Option<String> {
        if self.is_named(net) && check.operands.iter().all(|operand| operand.instances.is_empty()) {
            return None;
        }
        let position = check.property.clone().nets_mut().position(|each| *each == net)?;
        let (text, bit) = self.operand_for(check, position, net)?;
        let bit = bit.map_or(String::new(), |bit| bit + ", ");
        Some(format!("{text} ({bit}in check {})", check.name))
    }

    /// The source text of a cell, and what tells it from the others that this text made.
    fn expression_of(&self, id: CellId) -> String {
        let cell = self.cell(id);
        if let Primitive::Constant(value) = cell.primitive {
            return format!("constant {value}");
        }
        let text = self.quote(cell.span).unwrap_or_else(|| cell.primitive.name().to_owned());
        let scope = self.hierarchy.path(cell.scope, "");
        match self.named_net_after(id, |_| true) {
            Some(net) => format!("{text} (for {})", self.best_path(net)),
            None if scope.is_empty() => text,
            None => format!("{text} (in {scope})"),
        }
    }

    /// The first line of a span, with `...` for whatever is left out.
    fn quote(&self, span: Span) -> Option<String> {
        let passage = (span != Span::NONE).then(|| self.sources.passage(span))?;
        let end = passage.text.len().min(span.end as usize - passage.offset);
        let whole = passage.text.get(span.start as usize - passage.offset..end)?;
        let line = whole.lines().next()?.split("//").next()?;
        let shown: String = line.chars().take(MAX_QUOTED_CHARS).collect();
        Some(if shown == whole { shown } else { format!("{} ...", shown.trim_end()) })
    }
}

/// Whether a name is one that Yosys makes up, such as `_012_` or `$abc$7$n3`.
pub fn is_generated_name(name: &str) -> bool {
    let number = name.strip_prefix('_').and_then(|rest| rest.strip_suffix('_'));
    name.starts_with('$') || number.is_some_and(|digits| digits.parse::<u64>().is_ok())
}
