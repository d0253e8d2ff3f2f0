//! `defaults`, and the named arguments that give a cell its timing and its first value.

use std::sync::Arc;

use netsim_cells::{
    Delay, DelayModel, DelayRange, Edge, Init, Logic, MetaSpec, PinEvent, Primitive, Time, Timing,
    TimingCheck, TimingRule, pin,
};
use netsim_netlist::wording::{counted, listed};
use netsim_netlist::{Diagnostic, Span};
use smallvec::SmallVec;

use super::Elaborator;
use super::arguments::Arguments;
use super::bus::describe;
use crate::net::ast::{Arg, Expr, Node};
use crate::net::value::Value;
use crate::net::{Outcome, error};

const SETTINGS: [&str; 7] = ["delay", "wire", "tau", "window", "mismatch", "noise", "init"];
const LEVELS: [(&str, Init); 2] = [("x", Init::Value(Logic::X)), ("random", Init::Random)];

#[derive(Clone, Default)]
pub struct Defaults {
    pub delay: DelayRange,
    pub wire: Option<Arc<Delay>>,
    pub meta: MetaSpec,
    pub init: Init,
}

/// The metastability constant with this name.
fn constant<'a>(spec: &'a mut MetaSpec, name: &str) -> Option<&'a mut Option<Time>> {
    match name {
        "tau" => Some(&mut spec.tau),
        "window" => Some(&mut spec.window),
        "mismatch" => Some(&mut spec.mismatch),
        "noise" => Some(&mut spec.noise),
        _ => None,
    }
}

/// What the cells of one call have in common.
pub struct Options {
    timing: Arc<Timing>,
    /// The initial values: one for all the cells, or one for each.
    inits: SmallVec<[Init; 8]>,
    /// Where `init` is stated, if it is a list.
    init_list: Option<Span>,
}

impl Options {
    pub fn at(&self, position: usize) -> (Arc<Timing>, Init) {
        (Arc::clone(&self.timing), self.inits[if self.init_list.is_some() { position } else { 0 }])
    }

    pub fn check_width(&self, shape: &[usize]) -> Outcome<()> {
        match self.init_list {
            Some(span) if self.inits.len() != shape.iter().product() => {
                let (given, wanted) = (counted(self.inits.len(), "bit"), describe(shape));
                Err(error(span, format!("`init` has {given}, but the output is {wanted}")))
            }
            _ => Ok(()),
        }
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn set_defaults(&mut self, settings: &'a [Arg]) -> Outcome<()> {
        for Arg { name, value } in settings {
            let Some(name) = name else { continue };
            match self.text(name.symbol) {
                "delay" => self.here.defaults.delay = self.eval_as(value, Value::to_delay)?,
                "wire" => {
                    let range = self.eval_as(value, Value::to_delay)?;
                    self.here.defaults.wire = Some(self.wire_delay(range.into(), value.span)?);
                }
                "init" => {
                    let mut inits = SmallVec::new();
                    if self.inits(value, &mut inits)? {
                        return Err(error(
                            value.span,
                            "a default `init` is one value for all bits",
                        ));
                    }
                    self.here.defaults.init = inits[0];
                }
                other => {
                    let mut meta = self.here.defaults.meta.clone();
                    let Some(constant) = constant(&mut meta, other) else {
                        return Err(error(name.span, format!("`{other}` has no default"))
                            .suggest(other, SETTINGS)
                            .help(format!("`defaults` takes {}", listed(SETTINGS))));
                    };
                    *constant = Some(self.eval_as(value, Value::to_time)?);
                    self.here.defaults.meta = meta;
                }
            }
        }
        Ok(())
    }

    pub(super) fn gate_defaults(&mut self, span: Span) -> Outcome<Options> {
        let timing = self.timing(Delay::from(self.here.defaults.delay).into(), span)?;
        Ok(Options { timing, inits: smallvec::smallvec![Init::Default], init_list: None })
    }

    pub(super) fn options(
        &mut self,
        args: &Arguments<'a>,
        primitive: &Primitive,
        span: Span,
    ) -> Outcome<Options> {
        let defaults = &self.here.defaults;
        let mut timing = Timing::from(Delay::from(defaults.delay));
        let (mut inits, mut init_list) = (smallvec::smallvec![Init::Default], None);
        let mut meta = MetaSpec::NONE;
        if primitive.is_storage() {
            (meta, inits[0]) = (defaults.meta.clone(), defaults.init);
        }
        if let Some(delay) = self.optional(args.get("delay"), Value::to_delay)? {
            timing.delay = delay.into();
        }
        let mut setup_hold: Option<([i64; 2], Span)> = None;
        for &(name, expr) in &args.named {
            let no_checks = ([0; 2], expr.span);
            match name {
                "rise" => timing.delay.rise = self.eval_as(expr, Value::to_delay)?,
                "fall" => timing.delay.fall = self.eval_as(expr, Value::to_delay)?,
                "setup" => {
                    setup_hold.get_or_insert(no_checks).0[0] = self.eval_as(expr, Value::to_fs)?
                }
                "hold" => {
                    setup_hold.get_or_insert(no_checks).0[1] = self.eval_as(expr, Value::to_fs)?
                }
                "init" => {
                    inits.clear();
                    init_list = self.inits(expr, &mut inits)?.then_some(expr.span);
                }
                _ => {
                    if let Some(constant) = constant(&mut meta, name) {
                        *constant = Some(self.eval_as(expr, Value::to_time)?);
                    }
                }
            }
        }
        if let Some(expr) = args.get("model") {
            timing.model = self.model(expr, &timing.delay)?;
        }
        if let Some(([setup, hold], span)) = setup_hold {
            if setup + hold < 0 {
                return Err(error(span, "`setup` and `hold` must not add up to less than zero"));
            }
            let at = |pin: usize, edge| PinEvent { pin: pin as u8, edge, condition: None };
            let clock =
                at(pin::CLOCK, Some(if primitive.is_latch() { Edge::Fall } else { Edge::Rise }));
            let rule = TimingRule::SetupHold { clock, setup, hold, is_release: false };
            let (event, name) = (at(pin::DATA, None), Some(primitive.pin_name(pin::DATA).into()));
            timing.checks =
                Some([TimingCheck { event, rule, conditions: [None, None], name }].into());
            // The limits state the window, unless the cell has one of its own.
            meta.window.take_if(|_| args.get("window").is_none());
        }
        timing.meta = meta.shared();
        Ok(Options { timing: self.timing(timing, span)?, inits, init_list })
    }

    /// The meaning of a keyword such as `x`, unless a parameter or `let` has that name.
    pub(super) fn word<T: Copy>(&self, expr: &Expr, words: &[(&str, T)]) -> Option<T> {
        let Node::Name(symbol) = expr.kind else { return None };
        let local =
            self.names.find(symbol, false).and_then(|at| self.names.stack[at].value.as_ref());
        let word = words.iter().find(|word| word.0 == self.text(symbol));
        word.filter(|_| local.is_none_or(Value::holds_circuit)).map(|word| word.1)
    }

    /// Appends the values of an `init`, and tells whether it is a list.
    fn inits(&mut self, expr: &'a Expr, inits: &mut SmallVec<[Init; 8]>) -> Outcome<bool> {
        let expr = self.chosen(expr)?;
        if let Some(init) = self.word(expr, &LEVELS) {
            inits.push(init);
            return Ok(false);
        }
        if let Node::List(items) = &expr.kind {
            self.budget.descend(expr.span)?;
            items.iter().try_for_each(|item| self.inits(item, inits).map(drop))?;
            self.budget.ascend();
            return Ok(true);
        }
        let value = self.eval(expr)?;
        self.budget.spend(value.leaves(), expr.span)?;
        value.for_each_leaf(&mut |leaf| {
            let level = leaf.to_bit(expr.span).ok().and_then(|bit| bit.constant());
            let init = match leaf {
                Value::Member(.., name) => {
                    LEVELS.iter().find(|word| word.0 == *name).map(|word| word.1)
                }
                _ => level.map(|level| Init::Value(level.into())),
            };
            inits.push(init.ok_or_else(|| bad_init(leaf, expr.span))?);
            Ok(())
        })?;
        Ok(matches!(value, Value::List(_)))
    }

    fn model(&mut self, expr: &'a Expr, delay: &Delay) -> Outcome<DelayModel> {
        let expr = self.chosen(expr)?;
        let words = [("inertial", DelayModel::Inertial), ("transport", DelayModel::Transport)];
        if let Some(model) = self.word(expr, &words) {
            return Ok(model);
        }
        let pure = match &expr.kind {
            Node::Call(call)
                if self.text(call.name.symbol) == "involution" && call.args.len() == 1 =>
            {
                self.eval_as(&call.args[0].value, Value::to_time)?
            }
            _ => {
                return Err(error(
                    expr.span,
                    "expected `inertial`, `transport` or `involution(Tp)`",
                )
                .suggest(&self.quote(expr.span), words.map(|word| word.0)));
            }
        };
        let least = delay.rise.min.min(delay.fall.min);
        if pure >= least {
            let message =
                format!("the pure delay, {pure}, must be below the gate's delay, {least}");
            return Err(error(expr.span, message));
        }
        Ok(DelayModel::Involution { pure })
    }
}

fn bad_init(value: &Value, span: Span) -> Diagnostic {
    let problem = value.mismatch("0, 1, `x` or `random`", span);
    match value {
        Value::Int(int) => problem.help(format!("a bus starts at `bits({int}, width)`")),
        _ => problem,
    }
}
