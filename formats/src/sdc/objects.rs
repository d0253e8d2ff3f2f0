//! The ports, pins, nets and cells of a netlist, as SDC sees them.

use std::cell::OnceCell;

use netsim_netlist::constraints::Point;
use netsim_netlist::{
    Direction, LibraryPin, NetId, Netlist, PinValue, ScopeId, SignalId, without_indices,
};

use super::names::{DIVIDER, Pattern, Table, path, shown};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Port,
    Pin,
    Net,
    Cell,
    Clock,
}

impl Kind {
    pub fn noun(self) -> &'static str {
        ["port", "pin", "net", "cell", "clock"][self as usize]
    }

    pub fn query(self) -> &'static str {
        ["get_ports", "get_pins", "get_nets", "get_cells", "get_clocks"][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Object {
    /// One bit of a signal: as a port of the top, as a pin of a module's instance, or as a net.
    Bit(Kind, SignalId, usize),
    /// By the numbers of the instance and of its pin.
    LibraryPin(u32, usize),
    LibraryCell(u32),
    Module(ScopeId),
    /// By its position among all the clocks that have been declared.
    Clock(usize),
}

impl Object {
    pub fn kind(self) -> Kind {
        match self {
            Object::Bit(kind, ..) => kind,
            Object::LibraryPin(..) => Kind::Pin,
            Object::LibraryCell(_) | Object::Module(_) => Kind::Cell,
            Object::Clock(_) => Kind::Clock,
        }
    }
}

/// Each table is built when it is first needed: most files name only ports.
pub(super) struct Design<'a> {
    pub netlist: &'a Netlist,
    /// For ports, pins of modules, and nets.
    signals: [OnceCell<Table<SignalId>>; 3],
    cells: OnceCell<Table<Object>>,
}

impl<'a> Design<'a> {
    pub fn new(netlist: &'a Netlist) -> Design<'a> {
        Design { netlist, signals: Default::default(), cells: OnceCell::new() }
    }

    fn signals(&self, kind: Kind) -> &Table<SignalId> {
        let hierarchy = self.netlist.hierarchy();
        self.signals[kind as usize].get_or_init(|| {
            let signals = hierarchy.signals().filter(|(_, signal)| {
                let is_top = signal.scope == hierarchy.top();
                kind == Kind::Net || signal.port.is_some() && is_top == (kind == Kind::Port)
            });
            Table::new(
                signals
                    .map(|(id, each)| (path(hierarchy, each.scope, hierarchy.signal_name(id)), id)),
            )
        })
    }

    fn cells(&self) -> &Table<Object> {
        self.cells.get_or_init(|| {
            let numbers =
                (0..).take_while(|number| self.netlist.library_instance_name(*number).is_some());
            let scopes =
                self.netlist.hierarchy().scopes().filter(|(_, scope)| scope.parent.is_some());
            let cells =
                numbers.map(Object::LibraryCell).chain(scopes.map(|(id, _)| Object::Module(id)));
            Table::new(cells.map(|cell| (self.path(cell), cell)))
        })
    }

    /// The objects of a kind that a pattern matches, or all of them. `tried` counts the names.
    pub fn find(&self, kind: Kind, pattern: Option<&Pattern>, tried: &mut usize) -> Vec<Object> {
        let mut matches = |path: &str| {
            *tried += 1;
            pattern.is_none_or(|pattern| pattern.matches(path))
        };
        let (hierarchy, mut found) = (self.netlist.hierarchy(), Vec::new());
        if kind == Kind::Cell {
            let cells = self.cells().candidates(pattern, |name| vec![name]).into_iter();
            return cells.filter(|(path, _)| matches(path)).map(|(_, cell)| *cell).collect();
        }
        let bus_or_bit = |name| without_indices(name).take(2).collect();
        for (path, id) in self.signals(kind).candidates(pattern, bus_or_bit) {
            let (signal, is_whole) = (hierarchy.signal(*id), matches(path));
            let bits = (0..signal.bits.len()).rev().filter(|bit| {
                is_whole
                    || signal.index(*bit).is_some_and(|index| matches(&format!("{path}[{index}]")))
            });
            found.extend(bits.map(|bit| Object::Bit(kind, *id, bit)));
        }
        if kind == Kind::Pin {
            let owner = |name| Vec::from_iter(str::rsplit_once(name, '/').map(|(owner, _)| owner));
            for (path, cell) in self.cells().candidates(pattern, owner) {
                let Object::LibraryCell(number) = *cell else { continue };
                let pins = self.netlist.library_pins(number).enumerate().filter(|(_, pin)| {
                    without_indices(&pin.name)
                        .any(|name| matches(&format!("{path}{DIVIDER}{name}")))
                });
                found.extend(pins.map(|(pin, _)| Object::LibraryPin(number, pin)));
            }
        }
        found
    }

    fn library_pin(&self, cell: u32, pin: usize) -> LibraryPin {
        self.netlist.library_pins(cell).nth(pin).expect("objects come from this netlist")
    }

    /// With [`DIVIDER`] between its levels.
    pub fn path(&self, object: Object) -> String {
        let hierarchy = self.netlist.hierarchy();
        match object {
            Object::Bit(_, id, bit) => {
                path(hierarchy, hierarchy.signal(id).scope, &hierarchy.bit_name(id, bit))
            }
            Object::LibraryPin(cell, pin) => {
                format!(
                    "{}{DIVIDER}{}",
                    self.path(Object::LibraryCell(cell)),
                    self.library_pin(cell, pin).name
                )
            }
            Object::LibraryCell(number) => (self.netlist.library_instance_name(number))
                .map_or_else(String::new, |(scope, name)| path(hierarchy, scope, name)),
            Object::Module(id) => (hierarchy.scope(id).parent).map_or_else(String::new, |parent| {
                path(hierarchy, parent, hierarchy.scope_name(id))
            }),
            Object::Clock(_) => String::new(),
        }
    }

    pub fn name(&self, object: Object) -> String {
        shown(&self.path(object))
    }

    pub fn direction(&self, object: Object) -> Option<Direction> {
        match object {
            Object::Bit(Kind::Port | Kind::Pin, id, _) => self.netlist.hierarchy().signal(id).port,
            Object::LibraryPin(cell, pin) if self.library_pin(cell, pin).is_output => {
                Some(Direction::Out)
            }
            Object::LibraryPin(..) => Some(Direction::In),
            _ => None,
        }
    }

    /// The cell that a pin belongs to.
    pub fn owner(&self, object: Object) -> Option<Object> {
        match object {
            Object::Bit(Kind::Pin, id, _) => {
                Some(Object::Module(self.netlist.hierarchy().signal(id).scope))
            }
            Object::LibraryPin(cell, _) => Some(Object::LibraryCell(cell)),
            _ => None,
        }
    }

    pub fn net(&self, object: Object) -> Option<NetId> {
        match object {
            Object::Bit(_, id, bit) => Some(self.netlist.hierarchy().signal(id).bits[bit]),
            _ => self.point(object).map(|point| point.net),
        }
    }

    /// What lies downstream of a port, a pin or a net, unless it is not connected.
    pub fn point(&self, object: Object) -> Option<Point> {
        let (kind, id, bit) = match object {
            Object::Bit(kind, id, bit) => (kind, id, bit),
            Object::LibraryPin(cell, pin) => {
                let pin = self.library_pin(cell, pin);
                return match pin.value? {
                    PinValue::Wires(net, ends) => Some(Point { net, readers: Some(ends.to_vec()) }),
                    PinValue::Net(net) | PinValue::BeforeDelay(net) => {
                        Some(Point { net, readers: (!pin.is_output).then(Vec::new) })
                    }
                    PinValue::Floating => None,
                };
            }
            _ => return None,
        };
        let hierarchy = self.netlist.hierarchy();
        let (signal, net) = (hierarchy.signal(id), hierarchy.signal(id).bits[bit]);
        let is_inside = |(cell, _): &(_, u32)| {
            hierarchy.ancestors(self.netlist.cell(*cell).scope).any(|scope| scope == signal.scope)
        };
        let (inside, outside): (Vec<_>, Vec<_>) =
            self.netlist.pins_reading(net).partition(is_inside);
        let readers = match (kind, signal.port) {
            (Kind::Pin, Some(Direction::In)) => Some(inside),
            (Kind::Pin | Kind::Port, Some(Direction::Out)) if !inside.is_empty() => Some(outside),
            _ => None,
        };
        Some(Point { net, readers })
    }
}
