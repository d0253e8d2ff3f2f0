//! Evaluates expressions.

use std::fmt::Write;
use std::ops::Range;

use netsim_netlist::wording::counted;
use netsim_netlist::{Diagnostic, Span};
use smallvec::SmallVec;

use super::Elaborator;
use super::budget::{Forecast, check_locals};
use super::equality::is_live;
use super::instance::Naming;
use super::names::Kind;
use crate::limits::{MAX_ITERATIONS, MAX_WORD_BYTES};
use crate::net::ast::{Call, Chain, Choice, Clause, Expr, Function, Ident, Loop, Node, Op, Piece};
use crate::net::builtins::{self, Operand};
use crate::net::globals::{Item, Role};
use crate::net::value::{List, Value, check_width};
use crate::net::{Outcome, arithmetic, error};

/// What an index picks from a list.
pub enum Pick {
    One(usize),
    Slice(Range<usize>),
}

impl<'a> Elaborator<'a> {
    pub(super) fn eval(&mut self, expr: &'a Expr) -> Outcome<Value<'a>> {
        let span = expr.span;
        self.budget.descend(span)?;
        let value = match &expr.kind {
            Node::Int(int) => Ok(Value::Int(*int)),
            Node::Real(real) => Ok(Value::Real(*real)),
            Node::Bool(truth) => Ok(Value::Bool(*truth)),
            Node::Time(time) => Ok(Value::Time(time.as_fs() as i64)),
            Node::String(pieces) => self.interpolate(pieces, span),
            Node::Name(symbol) => self.read(Ident { symbol: *symbol, span }),
            Node::Paren(_) | Node::If(_) => self.chosen(expr).and_then(|inner| self.eval(inner)),
            Node::Not(operand) => self.not(operand, span),
            Node::Negate(operand) => {
                self.eval(operand).and_then(|it| arithmetic::negate(&it, span))
            }
            Node::Chain(chain) if chain.op().is_bitwise() => self.bitwise(chain, false, span),
            Node::Chain(chain) => self.chain(chain),
            Node::Index(_) | Node::Member(..) => self.path_value(expr),
            Node::Call(call) => self.call_for_a_value(call, span),
            Node::List(items) => self.list(items, span),
            Node::Comprehension(it) => self.comprehension(&it.item, &it.clauses, span),
            Node::NamedList(_) => Err(error(span, "only `names` takes a list of `name = value`")),
        };
        self.budget.ascend();
        value
    }

    pub(super) fn eval_as<T>(
        &mut self,
        expr: &'a Expr,
        convert: impl FnOnce(&Value<'a>, Span) -> Outcome<T>,
    ) -> Outcome<T> {
        convert(&self.eval(expr)?, expr.span)
    }

    pub(super) fn optional<T>(
        &mut self,
        expr: Option<&'a Expr>,
        convert: impl FnOnce(&Value<'a>, Span) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        expr.map(|expr| self.eval_as(expr, convert)).transpose()
    }

    /// The expression that remains once outer brackets are removed and `if`s are decided.
    pub(super) fn chosen(&mut self, mut expr: &'a Expr) -> Outcome<&'a Expr> {
        loop {
            expr = match &expr.kind {
                Node::Paren(inner) => inner,
                Node::If(choice) => {
                    let Choice { arms, otherwise } = &**choice;
                    self.first_true(arms)?.unwrap_or(otherwise)
                }
                _ => return Ok(expr),
            };
            self.budget.spend(1, expr.span)?;
        }
    }

    pub(super) fn first_true<T>(&mut self, arms: &'a [(Expr, T)]) -> Outcome<Option<&'a T>> {
        for (condition, arm) in arms {
            if self.eval_as(condition, Value::to_bool)? {
                return Ok(Some(arm));
            }
        }
        Ok(None)
    }

    fn read(&mut self, name: Ident) -> Outcome<Value<'a>> {
        if let Some(place) = self.names.find(name.symbol, false) {
            return self.value_of(place, name.span);
        }
        if let Some(label) = self.label(name.symbol) {
            return Ok(label);
        }
        match self.globals.find(self.unit, name, Role::Value)? {
            Some(Item::Constant(unit, expr)) => self.constant(name, unit, expr),
            Some(Item::Member(of)) => Ok(Value::Member(of, name.symbol, self.text(name.symbol))),
            _ => Err(self.unknown_value(name)),
        }
    }

    fn constant(&mut self, name: Ident, unit: usize, expr: &'a Expr) -> Outcome<Value<'a>> {
        let text = self.text(name.symbol);
        if let Some(known) = self.constants.get(&expr.span) {
            let circular = || error(name.span, format!("the constant `{text}` depends on itself"));
            return known.clone().ok_or_else(circular);
        }
        self.constants.insert(expr.span, None);
        let value = self.in_a_frame(name, unit, [], expr)?;
        if value.holds_circuit() {
            return Err(error(expr.span, "a constant cannot hold nets"));
        }
        self.constants.insert(expr.span, Some(value.clone()));
        Ok(value)
    }

    /// Evaluates the body of a function or constant, which sees only its arguments and its file.
    fn in_a_frame(
        &mut self,
        name: Ident,
        unit: usize,
        arguments: impl IntoIterator<Item = (Ident, Value<'a>)>,
        body: &'a Expr,
    ) -> Outcome<Value<'a>> {
        self.budget.call(self.text(name.symbol), name.span)?;
        let outermost = self.here.calling.is_none();
        self.here.calling.get_or_insert(name);
        let (marks, caller) = (self.names.open_frame(), std::mem::replace(&mut self.unit, unit));
        for (param, value) in arguments {
            self.names.push(param, Kind::Let, Some(value));
        }
        check_locals(self.names.stack.len(), name.span)?;
        let value = self.eval(body)?;
        self.names.close(marks);
        self.unit = caller;
        self.here.calling.take_if(|_| outermost);
        self.budget.leave_call();
        Ok(value)
    }

    fn interpolate(&mut self, pieces: &'a [Piece], span: Span) -> Outcome<Value<'a>> {
        let mut text = String::new();
        for piece in pieces {
            match piece {
                Piece::Text(literal) => text.push_str(literal),
                Piece::Value(expr) => drop(write!(text, "{}", self.eval(expr)?)),
            }
            if text.len() > MAX_WORD_BYTES {
                return Err(error(
                    span,
                    format!("this string is longer than {MAX_WORD_BYTES} bytes"),
                ));
            }
        }
        self.budget.keep(128 + 4 * text.len(), span)?;
        Ok(Value::Text(text.into()))
    }

    fn chain(&mut self, chain: &'a Chain) -> Outcome<Value<'a>> {
        let (mut value, mut span) = (self.eval(&chain.first)?, chain.first.span);
        for (op, operand) in &chain.rest {
            value = match op {
                Op::AndAlso | Op::OrElse if value.to_bool(span)? == (*op == Op::OrElse) => break,
                Op::AndAlso | Op::OrElse => Value::Bool(self.eval_as(operand, Value::to_bool)?),
                Op::After => self.after(&value, span, operand)?,
                _ => {
                    let right = self.eval(operand)?;
                    self.budget.spend(value.leaves().max(right.leaves()), operand.span)?;
                    if matches!(op, Op::Equal | Op::NotEqual)
                        && (is_live(&value) || is_live(&right))
                    {
                        return self.compare_nets(chain, [&value, &right]);
                    }
                    arithmetic::binary(*op, &value, &right, span.to(operand.span))?
                }
            };
            span = span.to(operand.span);
        }
        Ok(value)
    }

    /// The part of `list` that an index means. `base` is the text that gave the list.
    pub(super) fn pick(&mut self, list: &[Value], base: Span, index: &'a Expr) -> Outcome<Pick> {
        let value = self.eval(index)?;
        self.pick_by(list, base, &value, index)
    }

    /// As `pick`, for an index that has been evaluated to `value`.
    pub(super) fn pick_by(
        &self,
        list: &[Value],
        base: Span,
        value: &Value,
        index: &Expr,
    ) -> Outcome<Pick> {
        let length = list.len() as i64;
        match (value, value.to_ints()) {
            (_, Some(ints)) if ints.start > ints.end => {
                Err(error(index.span, format!("the slice {value} runs backwards"))
                    .help("the low index comes first; `reverse(…)` turns a bus round"))
            }
            (_, Some(ints)) if ints.start >= 0 && ints.end <= length => {
                Ok(Pick::Slice(ints.start as usize..ints.end as usize))
            }
            (&Value::Int(int), _) if (0..length).contains(&int) => Ok(Pick::One(int as usize)),
            (Value::Int(_) | Value::Range { .. }, _) => {
                let has = format!("`{}` has {}", self.quote(base), counted(list.len(), "item"));
                let problem =
                    error(index.span, format!("the index {value} is out of range: {has}"));
                Err(if length > 0 {
                    problem.help(format!("the last is {}", length - 1))
                } else {
                    problem
                })
            }
            _ if is_live(value) => Err(value
                .mismatch("an int", index.span)
                .help("an index is fixed before the run; `mux` selects by a net")),
            _ => Err(value.not_an_int(index.span)),
        }
    }

    pub(super) fn take(
        &mut self,
        list: &[Value<'a>],
        pick: &Pick,
        span: Span,
    ) -> Outcome<Value<'a>> {
        match pick {
            Pick::One(index) => Ok(list[*index].clone()),
            Pick::Slice(range) => {
                self.budget.spend(4 + range.len(), span)?;
                List::make(list[range.clone()].to_vec(), &self.budget.meter, span)
            }
        }
    }

    pub(super) fn not_a_list(&self, value: &Value, span: Span) -> Diagnostic {
        let what = if let Value::Net(_) = value { "one net".to_owned() } else { value.describe() };
        error(span, format!("`{}` is {what}, so it takes no index", self.quote(span)))
    }

    pub(super) fn index(
        &mut self,
        value: &Value<'a>,
        [base, index]: &'a [Expr; 2],
    ) -> Outcome<Value<'a>> {
        match value {
            Value::List(list) => {
                let pick = self.pick(list, base.span, index)?;
                self.take(list, &pick, index.span)
            }
            Value::Family(family) => self.family_member(*family, base.span, index),
            _ => Err(self.not_a_list(value, base.span)),
        }
    }

    fn list(&mut self, items: &'a [Expr], span: Span) -> Outcome<Value<'a>> {
        self.budget.spend(4 + 3 * items.len(), span)?;
        let values = items.iter().map(|item| self.eval(item)).collect::<Outcome<_>>()?;
        List::make(values, &self.budget.meter, span)
    }

    fn comprehension(
        &mut self,
        item: &'a Expr,
        clauses: &'a [Clause],
        span: Span,
    ) -> Outcome<Value<'a>> {
        // `collect` charges for each item, so that nested comprehensions cannot hide memory. The
        // finished list charges for itself, so that is given back.
        let mut items = Vec::new();
        self.collect(item, clauses, &mut items)?;
        self.budget.release(size_of_val(&*items));
        List::make(items, &self.budget.meter, span)
    }

    fn collect(
        &mut self,
        item: &'a Expr,
        clauses: &'a [Clause],
        items: &mut Vec<Value<'a>>,
    ) -> Outcome<()> {
        match clauses.split_first() {
            None => {
                check_width(items.len() + 1, item.span)?;
                self.budget.keep(size_of::<Value>(), item.span)?;
                self.eval(item).map(|value| items.push(value))
            }
            Some((Clause::If(condition), _)) if !self.eval_as(condition, Value::to_bool)? => Ok(()),
            Some((Clause::If(_), rest)) => {
                self.budget.descend(item.span)?;
                self.collect(item, rest, items).map(|()| self.budget.ascend())
            }
            Some((Clause::For(head), rest)) => {
                self.each_iteration(head, |this, _| this.collect(item, rest, items))
            }
        }
    }

    /// Runs `body` in a new block for each iteration of a loop. It passes the index that names made
    /// in that iteration get.
    pub(super) fn each_iteration(
        &mut self,
        head: &'a Loop,
        mut body: impl FnMut(&mut Self, i64) -> Outcome<()>,
    ) -> Outcome<()> {
        let (over, span) = (self.eval(&head.over)?, head.over.span);
        let ints = match &over {
            Value::List(list) => 0..list.len() as i64,
            _ => over.to_ints().ok_or_else(|| over.mismatch("a range of ints or a list", span))?,
        };
        if ints.end.saturating_sub(ints.start) > MAX_ITERATIONS as i64 {
            return Err(error(
                span,
                format!("a loop cannot make more than {MAX_ITERATIONS} turns"),
            ));
        }
        let mut forecast = Forecast::new(&self.budget);
        for int in ints.clone() {
            let value = if let Value::List(list) = &over {
                list[int as usize].clone()
            } else {
                Value::Int(int)
            };
            let iteration = if let Value::Int(value) = value { value } else { int };
            self.budget.descend(span)?;
            self.budget.spend(2, span)?;
            let marks = self.names.open_block();
            self.names.push(head.variable, Kind::Let, Some(value));
            body(self, iteration)?;
            self.names.close(marks);
            self.budget.ascend();
            forecast.end_iteration(&self.budget, (ints.end - int - 1) as usize, span)?;
        }
        Ok(())
    }

    fn call_for_a_value(&mut self, call: &'a Call, span: Span) -> Outcome<Value<'a>> {
        let result = self.call(call, Naming::Inner, span)?;
        self.only_output(result.outputs, call.name, span)
    }

    pub(super) fn operands(&mut self, call: &'a Call) -> Outcome<SmallVec<[Operand<'a>; 2]>> {
        self.budget.spend(3 * call.args.len(), call.name.span)?;
        let mut operands = SmallVec::new();
        for arg in &call.args {
            if let Some(name) = arg.name {
                let callee = self.text(call.name.symbol);
                return Err(error(name.span, format!("`{callee}` takes no named arguments")));
            }
            operands.push((self.eval(&arg.value)?, arg.value.span));
        }
        Ok(operands)
    }

    pub(super) fn builtin(&mut self, call: &'a Call, span: Span) -> Outcome<Value<'a>> {
        let (name, operands) = (self.text(call.name.symbol), self.operands(call)?);
        let size: usize = operands.iter().map(|operand| operand.0.leaves()).sum();
        self.budget.spend(if name == "len" { 4 } else { 4 + 2 * size }, span)?;
        let value = builtins::apply(name, &operands, &self.budget.meter, span)?;
        self.budget.spend(value.leaves(), span).map(|()| value)
    }

    pub(super) fn function(
        &mut self,
        call: &'a Call,
        unit: usize,
        function: &'a Function,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let operands = self.operands(call)?;
        if operands.len() != function.params.len() {
            let name = self.text(call.name.symbol);
            return Err(builtins::wrong_count(name, function.params.len(), operands.len(), span)
                .label(function.name.span, "defined here"));
        }
        let arguments =
            function.params.iter().copied().zip(operands.into_iter().map(|each| each.0));
        self.in_a_frame(call.name, unit, arguments, &function.body)
    }
}
