//! SDF 2.1 and 3.0. A file can be larger than its netlist, so entries are handed over one at a
//! time.

mod entry;
mod syntax;

use compact_str::CompactString;
use netsim_cells::Time;
use netsim_netlist::{Diagnostic, FileId, Sources, Span};
use smallvec::SmallVec;

use crate::Corner;
use crate::common::Result;
use crate::common::model::transitions;
use crate::common::syntax::expected;
use crate::common::timing_check::Rule;
pub(crate) use entry::{Cell, CheckEntry, Delay, Entry, Item, Mode, Port, Site};
use syntax::Parser;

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

/// A file whose header has been read.
pub(crate) struct Sdf {
    pub(crate) file: FileId,
    /// The module that it says it describes.
    pub(crate) design: Option<CompactString>,
    /// The unit of its times.
    pub(crate) unit: Time,
    /// The character between the names in a path.
    pub(crate) divider: char,
    /// Where the contents of the first `CELL` start, or where the file closes if it has none.
    body: usize,
    has_cells: bool,
}

impl Sdf {
    /// Reads the header, up to the first `(CELL` or the last `)`.
    pub(crate) fn new(file: FileId, sources: &Sources) -> Result<Sdf> {
        let mut unit = Time::from_ns(1);
        let mut parser = Parser::new(sources.text(file), file, 0, unit, Corner::default());
        if !parser.enter("DELAYFILE") {
            return Err(parser.expected("`(DELAYFILE`"));
        }
        let (mut design, mut divider) = (None, '.');
        let has_cells = loop {
            let keyword = match parser.enter_any(&HEADER)? {
                None => break false,
                Some("CELL") => break true,
                Some(keyword) => keyword,
            };
            let span = parser.span();
            let text = parser.leave()?.trim();
            match (keyword, text) {
                ("DESIGN", _) => design = Some(text.trim_matches('"').into()),
                ("DIVIDER", "." | "/") => divider = if text == "/" { '/' } else { '.' },
                ("DIVIDER", _) => return Err(expected("`.` or `/`", text, span)),
                ("TIMESCALE", _) => {
                    let stated = text.parse::<Time>().ok().filter(|unit| *unit > Time::ZERO);
                    unit = stated.ok_or_else(|| expected("a time such as `1ns`", text, span))?;
                }
                _ => {}
            }
        };
        Ok(Sdf { file, design, unit, divider, body: parser.offset(), has_cells })
    }

    /// Hands each cell and entry to `visit`, and returns notes on how the values were read.
    pub(crate) fn read<'a>(
        &self,
        corner: Corner,
        sources: &'a Sources,
        visit: impl FnMut(Item<'a>),
    ) -> Result<Vec<Diagnostic>> {
        let parser = Parser::new(sources.text(self.file), self.file, self.body, self.unit, corner);
        let mut reader = Reader { parser, visit, first_negative: None };
        let mut has_cell = self.has_cells;
        while has_cell {
            reader.cell()?;
            has_cell = reader.parser.enter_any(&["CELL"])?.is_some();
        }
        if !reader.parser.peek().is_empty() {
            return Err(reader.parser.expected("the end of the file"));
        }
        Ok(reader.notes())
    }
}

struct Reader<'a, V> {
    parser: Parser<'a>,
    visit: V,
    first_negative: Option<Span>,
}

impl<'a, V: FnMut(Item<'a>)> Reader<'a, V> {
    fn cell(&mut self) -> Result<()> {
        if !self.parser.enter("CELLTYPE") {
            return Err(self.parser.expected("`(CELLTYPE`"));
        }
        let cell_type = self.parser.word("the name of a cell")?;
        self.parser.expect(")")?;
        // It is handed over at the first section of entries; an `INSTANCE` after that is ignored.
        let mut pending = Some(Cell { cell_type, instance: SmallVec::new(), is_wildcard: false });
        while let Some(section) = self.parser.enter_any(&SECTIONS)? {
            if section == "INSTANCE" {
                let is_wildcard = self.parser.eat("*");
                let has_path = self.parser.peek() != ")";
                let path =
                    has_path.then(|| self.parser.word("the path of an instance")).transpose()?;
                self.parser.expect(")")?;
                if let Some(cell) = &mut pending {
                    cell.instance.extend(path);
                    cell.is_wildcard = is_wildcard;
                }
                continue;
            }
            if let Some(cell) = pending.take() {
                (self.visit)(Item::Cell(cell));
            }
            match section {
                "DELAY" => self.delay_section()?,
                "TIMINGCHECK" => {
                    while let Some(keyword) = self.parser.enter_any(&CHECKS)? {
                        self.entry(keyword, |reader| reader.timing_check(keyword))?;
                    }
                }
                _ => {
                    let reason = format!("{section} has no meaning in a simulation");
                    self.entry(section, |reader| reader.skip(reason))?;
                }
            }
        }
        Ok(())
    }

    fn delay_section(&mut self) -> Result<()> {
        while let Some(kind) = self.parser.enter_any(&DELAY_KINDS)? {
            let mode = match kind {
                "ABSOLUTE" => Mode::Absolute,
                "INCREMENT" => Mode::Increment,
                _ => {
                    self.entry(kind, |reader| {
                        reader.skip("cell delays are always inertial".into())
                    })?;
                    continue;
                }
            };
            while let Some(keyword) = self.parser.enter_any(&DELAYS)? {
                self.entry(keyword, |reader| reader.delay(keyword, mode))?;
            }
        }
        Ok(())
    }

    /// Parses the rest of the entry whose `keyword` has just been read, and hands it over.
    fn entry(
        &mut self,
        keyword: &str,
        parse: impl FnOnce(&mut Self) -> Result<Entry<'a>>,
    ) -> Result<()> {
        let start = self.parser.offset() - keyword.len();
        let entry = parse(self)?;
        (self.visit)(Item::Entry(entry, start..self.parser.offset() - 1));
        Ok(())
    }

    fn skip(&mut self, reason: String) -> Result<Entry<'a>> {
        self.parser.leave().map(|_| Entry::Unsupported(reason))
    }

    fn delay(&mut self, keyword: &str, mode: Mode) -> Result<Entry<'a>> {
        let site = self.site(keyword)?;
        let span = self.parser.span();
        let values = transitions(&self.parser.delays()?).unwrap_or_default();
        if mode == Mode::Absolute && values.iter().flatten().any(|fs| *fs < 0) {
            self.first_negative.get_or_insert(span);
        }
        if keyword.starts_with("COND") {
            self.parser.expect(")")?;
        }
        Ok(Entry::Delay(Delay { site, mode, values }))
    }

    fn site(&mut self, keyword: &str) -> Result<Site<'a>> {
        const PIN: &str = "the name of a pin";
        let parser = &mut self.parser;
        Ok(match keyword {
            "INTERCONNECT" => Site::Wire { from: Some(parser.port()?), to: parser.word(PIN)? },
            "PORT" => Site::Wire { from: None, to: parser.word(PIN)? },
            "NETDELAY" => parser.word(PIN).map(|_| Site::Net)?,
            "DEVICE" if parser.peek() == "(" => Site::Device { output: None },
            "DEVICE" => Site::Device { output: Some(parser.word(PIN)?) },
            "CONDELSE" if !parser.enter("IOPATH") => return Err(parser.expected("`(IOPATH`")),
            _ => {
                let condition = (keyword == "COND").then(|| parser.condition()).transpose()?;
                Site::Path { condition, from: parser.port()?, to: parser.word(PIN)? }
            }
        })
    }

    fn timing_check(&mut self, keyword: &str) -> Result<Entry<'a>> {
        let rules: &[Rule] = match keyword {
            "SETUP" => &[Rule::Setup],
            "HOLD" => &[Rule::Hold],
            "SETUPHOLD" => &[Rule::Setup, Rule::Hold],
            "RECOVERY" => &[Rule::Recovery],
            "REMOVAL" => &[Rule::Removal],
            "RECREM" => &[Rule::Recovery, Rule::Removal],
            "WIDTH" => &[Rule::Width],
            "PERIOD" => &[Rule::Period],
            _ => return self.skip(format!("{keyword} is not checked")),
        };
        let data = self.parser.port()?;
        let clock =
            if matches!(keyword, "WIDTH" | "PERIOD") { data } else { self.parser.port()? };
        let limits = rules.iter().map(|_| self.parser.value()).collect::<Result<_>>()?;
        let mut conditions = [None; 2];
        while let Some(which) = self.parser.enter_any(&["SCOND", "CCOND"])? {
            self.parser.skip_label()?;
            conditions[usize::from(which == "CCOND")] = Some(self.parser.leave()?);
        }
        Ok(Entry::TimingCheck(CheckEntry { data, clock, rules, limits, conditions }))
    }

    fn notes(&self) -> Vec<Diagnostic> {
        let fallback = self.parser.fallback.map(|span| {
            let message = "where a triple has no value for the corner, the first of typ, max and min stands in";
            Diagnostic::note(message).label(span, "the first such triple")
        });
        let negative = self.first_negative.map(|span| {
            Diagnostic::note("negative delays count as zero").label(span, "the first one")
        });
        fallback.into_iter().chain(negative).collect()
    }
}
