//! `create_clock` and `create_generated_clock`.

use netsim_cells::Time;
use netsim_netlist::constraints::Point;
use netsim_netlist::{Diagnostic, Span};

use super::Reader;
use super::arguments::Arguments;
use super::objects::{Kind, Object};
use super::tcl::{Context, Flow, Word};
use super::waveform::{Derivation, Waveform};
use crate::limits::MAX_SDC_CLOCKS;

pub(super) const CLOCK_OPTIONS: &str = "-name= -period= -waveform= -add -comment=";
pub(super) const GENERATED_OPTIONS: &str = "-name= -source= -master_clock= -divide_by= \
    -multiply_by= -duty_cycle= -invert -edges= -edge_shift= -combinational -add -comment=";

pub(super) struct Declared {
    pub name: String,
    pub sources: Vec<Point>,
    pub shape: Shape,
    pub span: Span,
    /// Whether other clocks have taken all its sources.
    pub is_replaced: bool,
}

pub(super) enum Shape {
    Stated(Waveform),
    /// A master that is not named is sought at `source`, once all the clocks are known.
    Generated {
        source: Point,
        master: Option<usize>,
        derivation: Derivation,
    },
}

impl Declared {
    /// In fs.
    pub fn stated_period(&self) -> Option<f64> {
        if let Shape::Stated(waveform) = &self.shape { Some(waveform.period) } else { None }
    }
}

impl Reader<'_> {
    pub(super) fn live_clocks(&self) -> impl Iterator<Item = usize> {
        (0..self.clocks.len()).filter(|id| !self.clocks[*id].is_replaced)
    }

    /// A time in fs: a number of SDC's units, or a number with a unit of its own.
    pub(super) fn time(&self, word: &Word) -> Flow<f64> {
        let with_unit = word.text.parse::<Time>().map(|time| time.as_fs() as f64);
        word.real()
            .map(|count| count * self.unit_fs)
            .or(with_unit)
            .map_err(|_| word.is_not("a time"))
    }

    fn times(&self, word: &Word) -> Flow<Vec<f64>> {
        word.items()?.into_iter().map(|item| self.time(&word.with_text(item))).collect()
    }

    pub(super) fn clock_list(&self, word: &Word, context: &mut Context) -> Flow<Vec<usize>> {
        let id = |object| if let Object::Clock(id) = object { Some(id) } else { None };
        Ok(self.objects(word, &[Kind::Clock], context)?.into_iter().filter_map(id).collect())
    }

    pub(super) fn one_clock(&self, word: &Word, context: &mut Context) -> Flow<usize> {
        match self.clock_list(word, context)?[..] {
            [clock] => Ok(clock),
            ref clocks => {
                Err(word.error(format!("this must name one clock, but it names {}", clocks.len())))
            }
        }
    }

    /// Each port, pin or net of an argument that is connected, with its name.
    pub(super) fn points(&self, word: &Word, context: &mut Context) -> Flow<Vec<(String, Point)>> {
        let mut points = Vec::new();
        for object in self.objects(word, &[Kind::Port, Kind::Pin, Kind::Net], context)? {
            let name = self.name(object);
            match self.design.point(object) {
                Some(point) => points.push((name, point)),
                None => context
                    .warnings
                    .push(Diagnostic::warning(format!("`{name}` is not connected")).at(word.span)),
            }
        }
        context.charge(200 * points.len(), word.span).map(|()| points)
    }

    pub(super) fn create_clock(
        &mut self,
        arguments: &Arguments,
        context: &mut Context,
    ) -> Flow<()> {
        let word = arguments.required("-period")?;
        let period = self.time(word)?;
        if Time::from_fs_f64(period).is_none_or(|period| period.as_fs() < 2) {
            return Err(word.is_not("a period between 2fs and 3600s"));
        }
        let mut waveform = Waveform { period, edges: vec![0.0, period / 2.0] };
        if let Some(word) = arguments.get("-waveform") {
            waveform.edges = self.times(word)?;
            if !waveform.is_valid() {
                return Err(word.is_not(
                    "a waveform: the times of rises and falls, in order and within one period",
                ));
            }
        }
        self.declare(Shape::Stated(waveform), arguments, context)
    }

    pub(super) fn create_generated_clock(
        &mut self,
        arguments: &Arguments,
        context: &mut Context,
    ) -> Flow<()> {
        let word = arguments.required("-source")?;
        let [(_, source)] = <[_; 1]>::try_from(self.points(word, context)?).map_err(|points| {
            word.error(format!("the source must be one port or pin, but is {}", points.len()))
        })?;
        let master =
            arguments.get("-master_clock").map(|word| self.one_clock(word, context)).transpose()?;
        let shifts = arguments.get("-edge_shift").map(|word| self.times(word)).transpose()?;
        let derivation = Derivation::new(arguments, shifts)?;
        if arguments.positional.is_empty() {
            return Err(arguments
                .name
                .error("a generated clock needs the port or pin where it starts"));
        }
        self.declare(Shape::Generated { source, master, derivation }, arguments, context)
    }

    fn declare(&mut self, shape: Shape, arguments: &Arguments, context: &mut Context) -> Flow<()> {
        let (span, mut points) = (arguments.span(), Vec::new());
        if let Some(word) = arguments.at_most_one()? {
            points = self.points(word, context)?;
            // OpenSTA would make it virtual, and its registers would have no clock.
            if points.is_empty() {
                return Err(word.error("this clock has no source in the design"));
            }
        }
        let name = arguments
            .get("-name")
            .map(|name| self.object(&name.text).map_or(name.text.clone(), |each| self.name(each)));
        let name = name.or(points.first().map(|(name, _)| name.clone()));
        let name = name.ok_or_else(|| arguments.name.error("a clock needs a source or `-name`"))?;
        let sources: Vec<Point> = points.into_iter().map(|(_, point)| point).collect();
        for old in self.clocks.iter_mut().filter(|old| !old.is_replaced) {
            context.charge(10 + old.sources.len() * sources.len(), span)?;
            let before = old.sources.len();
            old.sources.retain(|point| arguments.has("-add") || !sources.contains(point));
            if old.name == name || old.sources.len() < before {
                old.is_replaced = old.name != name && old.sources.is_empty();
                let warning =
                    Diagnostic::warning(format!("the clock `{name}` replaces `{}`", old.name));
                let help = "to keep both, give this one `-add` and a name of its own";
                context.warnings.push(warning.at(span).label(old.span, "declared here").help(help));
            }
        }
        let same_name = self.live_clocks().find(|id| self.clocks[*id].name == name);
        let clock = Declared { name, sources, shape, span, is_replaced: false };
        match same_name {
            Some(id) => self.clocks[id] = clock,
            None if self.clocks.len() < MAX_SDC_CLOCKS => self.clocks.push(clock),
            None => {
                return Err(arguments
                    .name
                    .error(format!("there are more than {MAX_SDC_CLOCKS} clocks")));
            }
        }
        Ok(())
    }
}
