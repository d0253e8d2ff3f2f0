//! Reads and evaluates an expression in one pass.

use super::number::{Value, binary, function};
use super::parse::Parser;
use super::{Flow, Interpreter, Word};

/// Each with how tightly it binds. One that starts another comes after it.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 24] = [
    ("**", 12), ("*", 11), ("/", 11), ("%", 11), ("+", 10), ("-", 10), ("<<", 9), (">>", 9),
    ("<=", 8), (">=", 8), ("<", 8), (">", 8), ("==", 7), ("!=", 7), ("eq", 7), ("ne", 7),
    ("in", 7), ("ni", 7), ("&&", 3), ("||", 2), ("&", 6), ("^", 5), ("|", 4), ("?", 1),
];
const UNARY: u8 = 13;

struct Expression<'a> {
    word: &'a Word,
    parser: Parser<'a>,
}

impl Interpreter<'_> {
    pub(super) fn expression(&mut self, word: &Word) -> Flow<Value> {
        self.context.charge(20 * word.text.len(), word.span)?;
        let mut expression = Expression { word, parser: Parser::new(word) };
        let value = expression.binary(self, 0, true)?;
        if !expression.parser.rest().is_empty() {
            return Err(word.is_not("an expression"));
        }
        Ok(value.parsed())
    }

    pub(super) fn condition(&mut self, word: &Word) -> Flow<bool> {
        self.expression(word)?.truth().map_err(|cause| word.error(cause))
    }
}

impl Expression<'_> {
    fn take(&mut self, mark: &str) -> bool {
        self.parser.take_while(char::is_whitespace);
        self.parser.take(mark)
    }

    fn expect(&mut self, mark: &str) -> Flow<()> {
        if self.take(mark) { Ok(()) } else { Err(self.word.is_not("an expression")) }
    }

    /// An operand that `&&`, `||` or `?` passes over is not `live`: it is read, but cannot fail.
    fn checked<T: From<bool>>(&self, result: Result<T, String>, live: bool) -> Flow<T> {
        if live { result.map_err(|cause| self.word.error(cause)) } else { Ok(false.into()) }
    }

    /// Reads on while the operators bind at least as tightly as `least`.
    fn binary(&mut self, tcl: &mut Interpreter, least: u8, live: bool) -> Flow<Value> {
        tcl.deeper(self.word.span, |tcl| {
            let mut left = self.operand(tcl, live)?;
            loop {
                self.take("");
                let next = OPERATORS.iter().find(|(mark, _)| self.parser.rest().starts_with(mark));
                let Some(&(mark, binding)) = next.filter(|(_, binding)| *binding >= least) else {
                    return Ok(left);
                };
                self.take(mark);
                left = self.apply(tcl, left, (mark, binding), live)?;
            }
        })
    }

    fn apply(
        &mut self,
        tcl: &mut Interpreter,
        left: Value,
        (mark, binding): (&str, u8),
        live: bool,
    ) -> Flow<Value> {
        match mark {
            "?" => {
                let holds = self.checked(left.truth(), live)?;
                let first = self.binary(tcl, 0, live && holds)?;
                self.expect(":")?;
                let second = self.binary(tcl, 0, live && !holds)?;
                Ok(if holds { first } else { second })
            }
            "&&" | "||" => {
                let holds = self.checked(left.truth(), live)?;
                let goes_on = live && holds == (mark == "&&");
                let right = self.binary(tcl, binding + 1, goes_on)?;
                Ok(if goes_on { self.checked(right.truth(), true)? } else { holds }.into())
            }
            "in" | "ni" => {
                let list = self.binary(tcl, binding + 1, live)?.text();
                let items = tcl.items(&self.word.with_text(list))?;
                Ok((items.contains(&left.text()) == (mark == "in")).into())
            }
            _ => {
                let right = self.binary(tcl, binding + u8::from(mark != "**"), live)?;
                self.checked(binary(mark, left, right), live)
            }
        }
    }

    fn operand(&mut self, tcl: &mut Interpreter, live: bool) -> Flow<Value> {
        if let Some(mark) = ["-", "+", "!", "~"].into_iter().find(|mark| self.take(mark)) {
            let value = self.binary(tcl, UNARY, live)?;
            let result = match mark {
                "!" => value.truth().map(|holds| (!holds).into()),
                "~" => binary("^", Value::Int(-1), value),
                _ => binary(mark, Value::Int(0), value),
            };
            return self.checked(result, live);
        }
        if self.take("(") {
            let value = self.binary(tcl, 0, live)?;
            return self.expect(")").map(|()| value);
        }
        let parts = match self.parser.delimited()? {
            None => self.parser.substitution()?.map(|part| vec![part]),
            parts => parts,
        };
        match parts {
            Some(parts) if live => tcl.substitute(&parts, self.word.span).map(Value::Text),
            Some(_) => Ok(false.into()),
            None => self.bare(tcl, live),
        }
    }

    /// A number, a truth value, or the call of a function.
    fn bare(&mut self, tcl: &mut Interpreter, live: bool) -> Flow<Value> {
        let in_word = |symbol: char| symbol.is_alphanumeric() || symbol == '.';
        let mut text = self.parser.take_while(in_word).to_owned();
        if text.strip_suffix(['e', 'E']).is_some_and(|mantissa| mantissa.parse::<f64>().is_ok()) {
            text.extend(["-", "+"].into_iter().find(|sign| self.parser.take(sign)));
            text += self.parser.take_while(in_word);
        }
        if !self.take("(") {
            let value = Value::Text(text);
            return value.truth().map(|_| value).map_err(|_| self.word.is_not("an expression"));
        }
        let mut arguments = vec![self.binary(tcl, 0, live)?];
        while self.take(",") {
            arguments.push(self.binary(tcl, 0, live)?);
        }
        self.expect(")")?;
        self.checked(function(&text, &arguments), live)
    }
}
