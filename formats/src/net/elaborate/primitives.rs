//! Calls of gates and storage cells.

use netsim_cells::{Function, Primitive, TruthTable};
use netsim_netlist::wording::counted;
use netsim_netlist::{Diagnostic, Pin, Span};
use smallvec::{SmallVec, smallvec};

use super::Elaborator;
use super::arguments::{Arguments, Signature};
use super::bus::{Bus, common_shape, describe};
use super::instance::Outputs;
use crate::net::ast::{Call, Expr};
use crate::net::value::{Bit, Source, Value};
use crate::net::{Outcome, PrimitiveInfo, error};

impl<'a> Elaborator<'a> {
    pub(super) fn primitive(
        &mut self,
        info: &'static PrimitiveInfo,
        call: &'a Call,
        span: Span,
    ) -> Outcome<Outputs<'a>> {
        let name = info.name;
        let named_in_order = matches!(name, "clock" | "noise");
        let signature = Signature { name, pins: info.pins, named: info.arguments, named_in_order };
        let args = self.arguments(signature, &call.args, span)?;
        self.budget.spend(8 + call.args.len(), span)?;
        self.budget.descend_call(span)?;
        // Inside `gate(…)`, a gate with no options of its own merges into the table. Anything else
        // stays a cell.
        let was_open = self.formula.is_open;
        self.formula.is_open &=
            args.named.is_empty() && info.arguments.contains(&"model") && name != "gate";
        let outputs = match name {
            "mutex" => self.mutex(&args, span)?,
            "clock" => smallvec![self.clock(&args, span)?],
            "noise" => smallvec![self.noise(&args, span)?],
            "celem" => smallvec![self.c_element(&args, span)?],
            "dff" => smallvec![self.bit_by_bit(&Primitive::DFF, &args, span)?],
            "latch" => smallvec![self.bit_by_bit(&Primitive::D_LATCH, &args, span)?],
            "srlatch" => smallvec![self.bit_by_bit(&Primitive::SrLatch, &args, span)?],
            "tristate" => smallvec![self.bit_by_bit(&Primitive::Tristate, &args, span)?],
            _ => smallvec![self.named_gate(name, &args, span)?],
        };
        self.formula.is_open = was_open;
        self.budget.ascend_call();
        Ok(outputs)
    }

    fn named_gate(&mut self, name: &str, args: &Arguments<'a>, span: Span) -> Outcome<Value<'a>> {
        let options = self.options(args, &Primitive::Gate(Function::Buf), span)?;
        let function = match name {
            "gate" => return self.complex_gate(args.pins[0], &options, span),
            "buf" => Function::Buf,
            "not" => Function::Not,
            "mux" => Function::Mux,
            "and" => Function::And,
            "nand" => Function::Nand,
            "or" => Function::Or,
            "nor" => Function::Nor,
            "xor" => Function::Xor,
            "xnor" => Function::Xnor,
            _ => {
                let inputs = self.all_bits(args.pins[1..].iter().copied())?;
                let function = match name {
                    "table" => self.table(args.pins[0], inputs.len())?,
                    _ => self.threshold(args.pins[0], inputs.len())?,
                };
                options.check_width(&[])?;
                return self.gate(function, &inputs, &options, 0, span).map(Value::Net);
            }
        };
        if function.arity().is_some() {
            let buses = self.buses(&args.pins)?;
            return self.gates(&function, &buses, &options, span);
        }
        let inputs = self.all_bits(args.pins.iter().copied())?;
        options.check_width(&[])?;
        self.gate(function, &inputs, &options, 0, span).map(Value::Net)
    }

    fn buses(&mut self, exprs: &[&'a Expr]) -> Outcome<SmallVec<[Bus; 3]>> {
        exprs.iter().map(|expr| self.bus(expr)).collect()
    }

    fn threshold(&mut self, k: &'a Expr, inputs: usize) -> Outcome<Function> {
        let needed = self.eval_as(k, Value::to_count)?;
        if needed == 0 || needed > inputs {
            let (inputs, level) = (counted(inputs, "input"), u8::from(needed == 0));
            let message = format!("a threshold of {needed} over {inputs} is always {level}");
            self.warn(k.span, |_| Diagnostic::warning(message).at(k.span));
        }
        Ok(Function::Threshold(needed.min(inputs + 1) as u32))
    }

    fn table(&mut self, rows: &'a Expr, inputs: usize) -> Outcome<Function> {
        let (value, span) = (self.eval(rows)?, rows.span);
        let too_wide = || {
            error(
                span,
                format!("a table has at most {} inputs, not {inputs}", TruthTable::MAX_INPUTS),
            )
        };
        if inputs > TruthTable::MAX_INPUTS {
            return Err(too_wide());
        }
        let count = 1usize << inputs;
        self.budget.spend(count, span)?;
        let level = |item: &Value| {
            let level = item.to_bit(span).ok().and_then(|bit| bit.constant());
            level.ok_or_else(|| item.mismatch("0 or 1", span))
        };
        let levels: Vec<bool> = match &value {
            Value::List(list) if list.len() == count => {
                list.iter().map(level).collect::<Outcome<_>>()?
            }
            &Value::Int(bits @ 0..) if bits >> count.min(63) == 0 => {
                (0..count).map(|row| bits >> row.min(63) & 1 == 1).collect()
            }
            _ => {
                return Err(value.mismatch(
                    &format!("{} for {}", counted(count, "row"), counted(inputs, "input")),
                    span,
                ));
            }
        };
        TruthTable::from_fn(inputs, |row| levels[row]).map(Function::Table).ok_or_else(too_wide)
    }

    /// The buses for `set` and `reset`, which are 0 when left out.
    fn set_and_reset(&mut self, args: &Arguments<'a>, span: Span) -> Outcome<[Bus; 2]> {
        let mut bus = |name| match args.get(name) {
            Some(expr) => self.bus(expr),
            None => Ok(Bus::single(Source::Constant(false).into(), span)),
        };
        Ok([bus("set")?, bus("reset")?])
    }

    /// The pins of a cell. The first `optional` of them are left open if they are tied to 0.
    fn pins<'b>(
        &mut self,
        bits: impl Iterator<Item = &'b Bit>,
        optional: usize,
        span: Span,
    ) -> Outcome<SmallVec<[Option<Pin>; 4]>> {
        let mut pins = SmallVec::new();
        for (index, bit) in bits.enumerate() {
            let is_open = index < optional && bit.constant() == Some(false);
            pins.push((!is_open).then(|| self.pin(bit, span)).transpose()?);
        }
        Ok(pins)
    }

    fn bit_by_bit(
        &mut self,
        primitive: &Primitive,
        args: &Arguments<'a>,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let options = self.options(args, primitive, span)?;
        let buses = self.buses(&args.pins)?;
        let overrides = match primitive {
            Primitive::FlipFlop(_) | Primitive::Latch(_) => &self.set_and_reset(args, span)?[..],
            _ => &[],
        };
        let shape = common_shape(buses.iter().chain(overrides))?;
        options.check_width(&shape)?;
        self.shaped(&shape, span, &mut |this, position| {
            let bits = overrides.iter().chain(&buses).map(|bus| bus.at(position));
            let mut pins = this.pins(bits, overrides.len(), span)?;
            let [net, _] =
                this.add_cell(primitive.clone(), options.at(position), &mut pins, span)?;
            Ok(Source::Net(net).into())
        })
    }

    fn c_element(&mut self, args: &Arguments<'a>, span: Span) -> Outcome<Value<'a>> {
        let options = self.options(args, &Primitive::CElement, span)?;
        options.check_width(&[])?;
        let inputs = self.all_bits(args.pins.iter().copied())?;
        if inputs.is_empty() {
            return Err(error(span, "`celem` needs at least one input"));
        }
        let [set, reset] = self.set_and_reset(args, span)?;
        let mut pins =
            self.pins([only_bit(&set)?, only_bit(&reset)?].into_iter().chain(&inputs), 2, span)?;
        Ok(Value::net(self.add_cell(Primitive::CElement, options.at(0), &mut pins, span)?[0]))
    }

    fn mutex(&mut self, args: &Arguments<'a>, span: Span) -> Outcome<Outputs<'a>> {
        let (timing, _) = self.options(args, &Primitive::Mutex, span)?.at(0);
        let requests = self.buses(&args.pins)?;
        let mut pins =
            self.pins([only_bit(&requests[0])?, only_bit(&requests[1])?].into_iter(), 0, span)?;
        let grants =
            self.add_cell(Primitive::Mutex, (timing, Default::default()), &mut pins, span)?;
        Ok(grants.map(Value::net).into_iter().collect())
    }
}

pub fn only_bit(bus: &Bus) -> Outcome<&Bit> {
    match &bus.bits[..] {
        [bit] => Ok(bit),
        _ => Err(error(bus.span, format!("expected one net, found {}", describe(&bus.shape)))),
    }
}
