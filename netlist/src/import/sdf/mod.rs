//! SDF 2.1 and 3.0. Entries are applied as they are parsed, and those that cannot be are listed.

mod annotation;
mod apply;
mod report;
mod syntax;
mod targets;

use std::path::Path;

use netsim_cells::Time;

use super::store::Result;
use crate::{Corner, Diagnostic, FileId, Name, Sources, Span};
use annotation::Mode;
pub(super) use annotation::{Annotation, WireDelay};
use apply::{Cell, Outcome};
use report::Tally;
pub use report::{SdfReport, UnappliedEntry};
use syntax::Parser;
pub(super) use targets::Targets;

const HEADER: [&str; 12] = [
    "CELL",
    "SDFVERSION",
    "DESIGN",
    "DATE",
    "VENDOR",
    "PROGRAM",
    "VERSION",
    "DIVIDER",
    "VOLTAGE",
    "PROCESS",
    "TEMPERATURE",
    "TIMESCALE",
];
const SECTIONS: [&str; 5] = ["DELAY", "TIMINGCHECK", "TIMINGENV", "LABEL", "INSTANCE"];
const DELAY_KINDS: [&str; 5] =
    ["ABSOLUTE", "INCREMENT", "PATHPULSE", "PATHPULSEPERCENT", "GLOBALPATHPULSE"];
const DELAYS: [&str; 7] =
    ["IOPATH", "INTERCONNECT", "COND", "CONDELSE", "PORT", "DEVICE", "NETDELAY"];
const CHECKS: [&str; 16] = [
    "SETUP",
    "HOLD",
    "SETUPHOLD",
    "RECOVERY",
    "REMOVAL",
    "RECREM",
    "WIDTH",
    "PERIOD",
    "SKEW",
    "BIDIRECTSKEW",
    "NOCHANGE",
    "PATHCONSTRAINT",
    "PERIODCONSTRAINT",
    "SUM",
    "DIFF",
    "SKEWCONSTRAINT",
];

/// A file whose header has been checked.
pub(super) struct Sdf {
    pub(super) file: FileId,
    /// The module that it says it describes.
    pub(super) design: Option<Name>,
    /// What its numbers count.
    pub(super) unit: Time,
}

struct Reader<'a, 'b> {
    parser: Parser<'a>,
    divider: char,
    targets: &'a mut Targets<'b>,
    tally: Tally,
    first_negative: Option<Span>,
}

/// Reads the header, up to the first `(CELL` or the last `)`, and tells which of them it was.
fn header(parser: &mut Parser<'_>, design: &mut Option<Name>, divider: &mut char) -> Result<bool> {
    if !parser.enter("DELAYFILE") {
        return Err(parser.expected("`(DELAYFILE`"));
    }
    while let Some(keyword) = parser.enter_any(&HEADER)? {
        if keyword == "CELL" {
            return Ok(true);
        }
        let span = parser.span();
        let text = parser.leave()?.trim();
        match (keyword, text) {
            ("DESIGN", _) => *design = Some(text.trim_matches('"').into()),
            ("DIVIDER", "." | "/") => *divider = if text == "/" { '/' } else { '.' },
            ("DIVIDER", _) => return Err(super::expected("`.` or `/`", text, span)),
            ("TIMESCALE", _) => {
                let unit = text.parse::<Time>().ok().filter(|unit| *unit > Time::ZERO);
                parser.unit_fs = unit
                    .ok_or_else(|| super::expected("a time such as `1ns`", text, span))?
                    .as_fs() as f64;
            }
            _ => {}
        }
    }
    Ok(false)
}

impl Sdf {
    pub(super) fn read(path: &Path, sources: &mut Sources) -> Result<Sdf> {
        let (file, mut design) = (sources.read(path)?, None);
        let mut parser = Parser::new(sources.text(file), file, Corner::default());
        header(&mut parser, &mut design, &mut '.')?;
        Ok(Sdf { file, design, unit: Time::from_fs(parser.unit_fs as u64) })
    }

    /// Applies the file to the instance whose path, with its last dot, is `root`.
    pub(super) fn apply(
        &self,
        root: &str,
        targets: &mut Targets<'_>,
        corner: Corner,
        sources: &Sources,
    ) -> Result<(SdfReport, Vec<Diagnostic>)> {
        let mut reader = Reader {
            parser: Parser::new(sources.text(self.file), self.file, corner),
            divider: '.',
            targets,
            tally: Tally::default(),
            first_negative: None,
        };
        let mut has_cell = header(&mut reader.parser, &mut None, &mut reader.divider)?;
        while has_cell {
            reader.cell(root)?;
            has_cell = reader.parser.enter_any(&["CELL"])?.is_some();
        }
        if !reader.parser.peek().is_empty() {
            return Err(reader.parser.expected("the end of the file"));
        }
        let notes = reader.notes();
        Ok((SdfReport { file: sources.name(self.file).to_owned(), ..reader.tally.report }, notes))
    }
}

impl Reader<'_, '_> {
    fn cell(&mut self, root: &str) -> Result<()> {
        if !self.parser.enter("CELLTYPE") {
            return Err(self.parser.expected("`(CELLTYPE`"));
        }
        let cell_type = self.parser.word("the name of a cell")?;
        self.parser.expect(")")?;
        let (mut path, mut is_wildcard, mut cell) = (root.to_owned(), false, None);
        while let Some(section) = self.parser.enter_any(&SECTIONS)? {
            if section == "INSTANCE" {
                is_wildcard = self.parser.eat("*");
                if self.parser.peek() != ")" {
                    targets::push_name(&mut path, self.parser.word("the path of an instance")?);
                    path.push('.');
                }
                self.parser.expect(")")?;
                continue;
            }
            let cell = cell.get_or_insert_with(|| self.locate(&path, cell_type, is_wildcard));
            match section {
                "DELAY" => self.delay_section(cell)?,
                "TIMINGCHECK" => {
                    self.entries(&CHECKS, |reader, keyword| reader.check(keyword, cell))?
                }
                _ => {
                    let start = self.parser.offset() - section.len();
                    self.parser.leave()?;
                    self.record(start, Err(format!("{section} has no meaning in a simulation")));
                }
            }
        }
        Ok(())
    }

    fn delay_section(&mut self, cell: &Cell) -> Result<()> {
        while let Some(kind) = self.parser.enter_any(&DELAY_KINDS)? {
            let mode = match kind {
                "ABSOLUTE" => Mode::Absolute,
                "INCREMENT" => Mode::Increment,
                _ => {
                    let start = self.parser.offset() - kind.len();
                    self.parser.leave()?;
                    self.record(start, Err("cell delays are always inertial".to_owned()));
                    continue;
                }
            };
            self.entries(&DELAYS, |reader, keyword| reader.delay(keyword, mode, cell))?;
        }
        Ok(())
    }

    fn entries(
        &mut self,
        keywords: &[&'static str],
        mut entry: impl FnMut(&mut Self, &str) -> Result<Outcome>,
    ) -> Result<()> {
        while let Some(keyword) = self.parser.enter_any(keywords)? {
            let start = self.parser.offset() - keyword.len();
            let outcome = entry(self, keyword)?;
            self.record(start, outcome);
        }
        Ok(())
    }

    fn record(&mut self, start: usize, outcome: Outcome) {
        match outcome {
            Ok(()) => self.tally.report.applied += 1,
            Err(why) => self.tally.refuse(self.parser.text, start..self.parser.offset() - 1, why),
        }
    }

    fn notes(&self) -> Vec<Diagnostic> {
        let stand_in = self.parser.stand_in.map(|span| {
            let message = "where a triple has no value for the corner, the first of typ, max and min stands in";
            Diagnostic::note(message).label(span, "the first such triple")
        });
        let negative = self.first_negative.map(|span| {
            Diagnostic::note("negative delays count as zero").label(span, "the first one")
        });
        stand_in.into_iter().chain(negative).collect()
    }
}
