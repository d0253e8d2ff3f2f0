//! Builds a netlist from code.

use netsim_cells::{Delay, Function, Primitive, Time};
use netsim_netlist::{
    Builder, Cell, Direction, Error, NetId, NetKind, Netlist, Pin, Signal, SignalId, Sources, Span,
};
use rustc_hash::FxHashMap;

/// A flat netlist under construction. A net exists once it has been named, and a cell takes the
/// name of the net that it drives.
///
/// For hierarchy, ranges of delay, sources, faults and checks, write text for
/// [`load_text`](crate::load_text).
///
/// ```
/// use netsim::{Circuit, Function, Time};
///
/// let mut circuit = Circuit::new("divider");
/// circuit.input("clk").input("reset").output("q");
/// circuit.gate("d", Function::Not, &["q"], Time::from_ps(20));
/// circuit.flip_flop("q", "clk", "d", Some("reset"), Time::from_ps(50));
/// let netlist = circuit.finish()?;
/// assert_eq!(netlist.net_path(netlist.net("d")?), "d");
/// # Ok::<(), netsim::Error>(())
/// ```
#[derive(Debug)]
pub struct Circuit {
    builder: Builder,
    nets: FxHashMap<String, (NetId, SignalId)>,
}

impl Circuit {
    /// An empty circuit.
    pub fn new(name: &str) -> Circuit {
        Circuit { builder: Builder::new(name), nets: FxHashMap::default() }
    }

    /// Makes a net an input, for [`Simulator::drive`](crate::Simulator::drive).
    pub fn input(&mut self, net: &str) -> &mut Circuit {
        self.port(net, Direction::In).cell(net, Primitive::Input, [], Time::ZERO)
    }

    /// Makes a net an output.
    pub fn output(&mut self, net: &str) -> &mut Circuit {
        self.port(net, Direction::Out)
    }

    /// Adds a gate with an inertial delay.
    pub fn gate(
        &mut self,
        y: &str,
        function: Function,
        inputs: &[&str],
        delay: Time,
    ) -> &mut Circuit {
        self.cell(y, Primitive::Gate(function), inputs.iter().copied().map(Some), delay)
    }

    /// Adds a flip-flop that captures on the rising edge. The reset is asynchronous and active
    /// high.
    pub fn flip_flop(
        &mut self,
        q: &str,
        clk: &str,
        d: &str,
        reset: Option<&str>,
        delay: Time,
    ) -> &mut Circuit {
        self.cell(q, Primitive::DFF, [None, reset, Some(clk), Some(d)], delay)
    }

    /// Adds a latch that is transparent while `enable` is 1.
    pub fn latch(
        &mut self,
        q: &str,
        enable: &str,
        d: &str,
        reset: Option<&str>,
        delay: Time,
    ) -> &mut Circuit {
        self.cell(q, Primitive::D_LATCH, [None, reset, Some(enable), Some(d)], delay)
    }

    /// Adds a Muller C-element, which follows its inputs when they all agree.
    pub fn c_element(
        &mut self,
        q: &str,
        inputs: &[&str],
        reset: Option<&str>,
        delay: Time,
    ) -> &mut Circuit {
        let pins = [None, reset].into_iter().chain(inputs.iter().copied().map(Some));
        self.cell(q, Primitive::CElement, pins, delay)
    }

    /// The netlist, unless a net has two drivers or none, or a cell the wrong number of inputs.
    pub fn finish(self) -> Result<Netlist, Error> {
        self.builder.finish(Sources::default())
    }

    fn net(&mut self, name: &str) -> (NetId, SignalId) {
        let builder = &mut self.builder;
        *self.nets.entry(name.to_owned()).or_insert_with(|| {
            let net = builder.add_net(NetKind::Strict);
            let name = builder.intern(name);
            (net, builder.add_signal(Signal::scalar(builder.hierarchy().top(), name, net)))
        })
    }

    fn port(&mut self, name: &str, direction: Direction) -> &mut Circuit {
        let (_, signal) = self.net(name);
        self.builder.signal_mut(signal).port.get_or_insert(direction);
        self
    }

    fn cell<'a>(
        &mut self,
        output: &str,
        primitive: Primitive,
        pins: impl IntoIterator<Item = Option<&'a str>>,
        delay: Time,
    ) -> &mut Circuit {
        let pins: Vec<_> =
            pins.into_iter().map(|name| Some(Pin::from(self.net(name?).0))).collect();
        let (timing, name) =
            (self.builder.timing(Delay::from(delay).into()), self.builder.intern(output));
        let cell = Cell::new(primitive, timing, self.builder.hierarchy().top(), name, Span::NONE);
        let (net, _) = self.net(output);
        self.builder.add_cell(cell, pins, &[net]);
        self
    }
}
