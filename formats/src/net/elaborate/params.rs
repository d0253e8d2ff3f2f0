//! Parameters: their types, and the values that an instance or `--set` gives them.

use netsim_netlist::bench::ParamValue;
use netsim_netlist::wording::listed;
use netsim_netlist::{Diagnostic, Span};

use super::Elaborator;
use super::names::Kind;
use crate::net::ast::{Enum, Ident, Node, Param};
use crate::net::globals::{Item, Role};
use crate::net::value::Value;
use crate::net::{Outcome, arithmetic, error};

#[derive(Clone, Copy)]
enum Type<'a> {
    Int,
    Real,
    Bool,
    Time,
    Delay,
    Range,
    List,
    String,
    Enum(&'a Enum),
}

const TYPES: [(&str, Type); 8] = [
    ("int", Type::Int),
    ("real", Type::Real),
    ("bool", Type::Bool),
    ("time", Type::Time),
    ("delay", Type::Delay),
    ("range", Type::Range),
    ("list", Type::List),
    ("string", Type::String),
];

fn type_of<'a>(value: &Value<'a>, span: Span) -> Outcome<Type<'a>> {
    Ok(match value {
        Value::Bool(_) => Type::Bool,
        Value::Int(_) => Type::Int,
        Value::Real(_) => Type::Real,
        Value::Time(_) => Type::Time,
        Value::Delay(_) => Type::Delay,
        Value::Range { .. } | Value::Interval { .. } => Type::Range,
        Value::Text(_) => Type::String,
        Value::Member(of, ..) => Type::Enum(of),
        Value::List(_) => Type::List,
        _ => return Err(holds_nets(span)),
    })
}

fn holds_nets(span: Span) -> Diagnostic {
    error(span, "a parameter cannot hold nets").help("nets go in through ports")
}

impl<'a> Elaborator<'a> {
    pub(super) fn param(&mut self, param: &'a Param) -> Outcome<()> {
        let (symbol, name) = (param.name.symbol, self.text(param.name.symbol));
        let is_top = self.outer.is_empty();
        let setting = self.task.settings.iter().rfind(|setting| is_top && setting.name == name);
        let given =
            self.here.given.iter().find(|given| given.0 == symbol).map(|given| given.1.clone());
        let stated = param.stated_type.map(|name| self.stated_type(name)).transpose()?;

        let is_replaced = given.is_some() || setting.is_some_and(|it| !it.reads.contains(&symbol));
        let default = param.default.as_ref().filter(|_| !is_replaced || stated.is_none());
        let default = self.optional(default, |value, span| Ok((value.clone(), span)))?;
        let wanted = match (stated, &default) {
            (Some(stated), _) => stated,
            (None, Some((value, span))) => type_of(value, *span)?,
            (None, None) => unreachable!("the parser demands a type or a default"),
        };
        let given = match setting {
            Some(setting) => Some((
                self.setting(&setting.value, param.name, wanted, default.clone())?,
                setting.value.span,
            )),
            None => given,
        };
        let Some((value, span)) = given.or(default) else {
            let advice = if is_top { format!("--set {name}=…") } else { format!("{name} = …") };
            return Err(error(param.name.span, format!("the parameter `{name}` needs a value"))
                .help(format!("it has no default, so give it with `{advice}`")));
        };
        let value = self.convert(&value, wanted, span).map_err(|problem| {
            let why = if stated.is_some() { "declared here" } else { "typed by its default" };
            problem.label(param.name.span, why)
        })?;
        if is_top {
            self.budget.keep(value.leaves() * size_of::<Value>(), span)?;
            self.builder.bench.params.push((name.to_owned(), reported(&value)));
        }
        self.declare(param.name, Kind::Param, Some(value)).map(drop)
    }

    /// The value of a `--set`. It can read earlier parameters, and the default that it replaces.
    fn setting(
        &mut self,
        expr: &'a crate::net::ast::Expr,
        param: Ident,
        wanted: Type<'a>,
        default: Option<(Value<'a>, Span)>,
    ) -> Outcome<Value<'a>> {
        match (wanted, &expr.kind) {
            (Type::Enum(of), &Node::Name(word))
                if of.has(word) || self.names.find(word, false).is_none() =>
            {
                return Ok(Value::Member(of, word, self.text(word)));
            }
            (Type::String, &Node::Name(word)) => return Ok(Value::Text(self.text(word).into())),
            (Type::Bool, &Node::Name(word)) if self.names.find(word, false).is_none() => {
                return Err(error(
                    expr.span,
                    format!("expected `true` or `false`, found `{}`", self.text(word)),
                ));
            }
            _ => {}
        }
        let marks = self.names.open_block();
        if let Some((default, _)) = default {
            self.names.push(param, Kind::Let, Some(default));
        }
        let value = self.eval(expr)?;
        self.names.close(marks);
        Ok(value)
    }

    fn stated_type(&mut self, name: Ident) -> Outcome<Type<'a>> {
        if let Some(Item::Enum(of)) = self.globals.find(self.unit, name, Role::Type)? {
            return Ok(Type::Enum(of));
        }
        let text = self.text(name.symbol);
        TYPES.iter().find(|entry| entry.0 == text).map(|entry| entry.1).ok_or_else(|| {
            let built_in = TYPES.map(|entry| entry.0);
            let problem = error(name.span, format!("cannot find the type `{text}`"))
                .suggest(
                    text,
                    self.globals.visible(self.unit, Role::Type).into_iter().chain(built_in),
                )
                .help(format!("a type is an enum, or one of {}", listed(built_in)));
            self.globals.hint_at_use(problem, name.symbol, Role::Type, self.task.sources)
        })
    }

    fn convert(&mut self, value: &Value<'a>, wanted: Type<'a>, span: Span) -> Outcome<Value<'a>> {
        if value.holds_circuit() {
            return Err(holds_nets(span));
        }
        match (wanted, value) {
            (Type::Int, _) => value.to_int(span).map(Value::Int),
            (Type::Real, _) => value.to_real(span).map(Value::Real),
            (Type::Bool, _) => value.to_bool(span).map(Value::Bool),
            (Type::Time, Value::Delay(_)) => Err(value
                .mismatch("a time", span)
                .help("a parameter of type `delay` can take a range")),
            (Type::Time, _) => value.to_fs(span).map(Value::Time),
            (Type::Delay, _) => value.to_delay(span).map(Value::Delay),
            (Type::Range, Value::Range { .. } | Value::Interval { .. })
            | (Type::List, Value::List(_))
            | (Type::String, Value::Text(_)) => Ok(value.clone()),
            (Type::Range, _) => Err(value.mismatch("a range of numbers", span)),
            (Type::List, _) => Err(value.mismatch("a list", span)),
            (Type::String, _) => Err(value.mismatch("a string", span)),
            (Type::Enum(of), &Value::Member(_, symbol, name)) if of.has(symbol) => {
                Ok(Value::Member(of, symbol, name))
            }
            (Type::Enum(of), _) => {
                let members = of.members.iter().map(|member| self.text(member.symbol));
                Err(error(
                    span,
                    format!("`{value}` is not a member of `{}`", self.text(of.name.symbol)),
                )
                .suggest(&value.to_string(), members.clone())
                .help(format!("its members are {}", listed(members))))
            }
        }
    }
}

fn reported(value: &Value) -> ParamValue {
    match *value {
        Value::Bool(truth) => ParamValue::Bool(truth),
        Value::Int(int) => ParamValue::Int(int),
        Value::Real(real) => ParamValue::Real(real),
        Value::Time(fs) => ParamValue::Time(fs as f64 / 1e3),
        Value::Delay(range) if range.min == range.max => ParamValue::Time(range.min.as_ps()),
        Value::Delay(_) => ParamValue::List(arithmetic::ends(value).iter().map(reported).collect()),
        Value::Range { start, end, .. } => {
            ParamValue::List([start, end].map(ParamValue::Int).into())
        }
        Value::Interval { low, high, .. } => {
            ParamValue::List([low, high].map(ParamValue::Real).into())
        }
        Value::List(ref list) => ParamValue::List(list.iter().map(reported).collect()),
        Value::Net(ref bit) => ParamValue::Int((bit.constant() == Some(true)).into()),
        _ => ParamValue::Text(value.to_string()),
    }
}
