//! Reads the files, and decides which cells are measured and how each is connected.

use std::path::Path;

use netsim_formats::spice::{Spice, Subcircuit};
use netsim_formats::storage_cells::{CellKind, StorageCell, StorageLibrary};
use netsim_netlist::{Diagnostic, Error, Sources, Span};
use rustc_hash::FxHashMap;

use super::Request;
use super::experiment::{Experiment, experiments};

type Result<T> = std::result::Result<T, Diagnostic>;

/// The cells of a [`Request`], read and checked, and ready to be measured.
#[derive(Debug)]
pub struct Plan {
    pub(super) request: Request,
    pub(super) sources: Sources,
    pub(super) models: Spice,
    pub(super) netlists: Spice,
    pub(super) library: String,
    pub(super) vdd: f64,
    pub(super) temperature: f64,
    pub(super) load_ff: f64,
    pub(super) ramp_ps: f64,
    pub(super) subjects: Vec<Subject>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// One cell to measure.
#[derive(Debug)]
pub(super) struct Subject {
    /// As Liberty spells it. SPICE ignores case.
    pub(super) name: String,
    pub(super) subcircuit: Subcircuit,
    pub(super) cell: StorageCell,
    pub(super) ports: Vec<Port>,
    /// The global nodes that are supplies, with their voltages.
    pub(super) globals: Vec<(String, f64)>,
    pub(super) has_parasitics: bool,
    pub(super) experiments: Vec<Experiment>,
}

/// What a port of the subcircuit is connected to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Port {
    Clock,
    Input(usize),
    /// Those that show the stored bit are numbered first.
    Output(usize),
    Supply(f64),
}

impl Plan {
    /// Reads the files. It does not start ngspice yet.
    pub fn new(request: &Request) -> std::result::Result<Plan, Error> {
        let mut sources = Sources::default();
        Plan::read(request, &mut sources).map_err(|error| Error::new(vec![error], &sources))
    }

    /// Every file that was read, which an output must not replace.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.sources.absolute_paths()
    }

    fn read(request: &Request, sources: &mut Sources) -> Result<Plan> {
        let (mut netlists, mut models) = (Spice::default(), Spice::default());
        for path in &request.netlists {
            let known = netlists.subcircuits.len();
            let file = sources.files().count();
            netlists.read(path, None, sources)?;
            if netlists.subcircuits.len() == known {
                let start = sources.files().nth(file).map_or(Span::NONE, |f| Span::new(f, 0..0));
                return Err(Diagnostic::error("this file has no `.subckt`").at(start));
            }
        }
        models.read(&request.models, request.section.as_deref(), sources)?;
        let mut library = StorageLibrary::read(&request.library, sources)?;
        let unstated = |what, flag| {
            Diagnostic::error(format!("the library has no nominal {what}; give {flag}"))
        };
        let vdd = request.vdd.or(library.voltage).ok_or_else(|| unstated("voltage", "--vdd"))?;
        let temperature = request.temperature.or(library.temperature);
        let temperature = temperature.ok_or_else(|| unstated("temperature", "--temp"))?;
        if !(vdd > 0.0 && vdd <= 100.0) {
            return Err(Diagnostic::error("--vdd is in volts, above 0 and at most 100"));
        }
        if !(-273.0..=1000.0).contains(&temperature) {
            return Err(Diagnostic::error("--temp is in °C, from -273 to 1000"));
        }
        let warnings = [&netlists, &models].map(|spice| spice.warnings.clone()).concat();
        let mut plan = Plan {
            request: request.clone(),
            sources: Sources::default(),
            models,
            netlists,
            library: library.name.clone(),
            vdd,
            temperature,
            load_ff: library.load_ff,
            ramp_ps: library.ramp_ps,
            subjects: Vec::new(),
            warnings,
        };
        plan.choose_subjects(&mut library, sources)?;
        plan.check_supplies()?;
        plan.sources = std::mem::take(sources);
        Ok(plan)
    }

    fn choose_subjects(&mut self, library: &mut StorageLibrary, sources: &Sources) -> Result<()> {
        let (all, wanted) = (&self.netlists.subcircuits, &self.request.cells);
        let is = |each: &Subcircuit, name: &String| each.name.eq_ignore_ascii_case(name);
        if let Some(name) = wanted.iter().find(|name| !all.iter().any(|each| is(each, name))) {
            return Err(Diagnostic::error(format!("the SPICE files have no subcircuit `{name}`"))
                .suggest(name, all.iter().map(|each| &each.name)));
        }
        let spellings: FxHashMap<String, String> =
            library.names().map(|name| (name.to_lowercase(), name.to_owned())).collect();
        let (mut first_unfit, mut seen) = (None, FxHashMap::default());
        for each in all.iter().filter(|e| wanted.is_empty() || wanted.iter().any(|n| is(e, n))) {
            let name = spellings.get(&each.name.to_lowercase()).unwrap_or(&each.name);
            let kind = library.cell(name, sources)?;
            let why = match &kind {
                Some(CellKind::Storage(cell)) if !experiments(cell).is_empty() => {
                    if let Some(first) = seen.insert(name, each.span) {
                        return Err(Diagnostic::error(format!("`{name}` is defined twice"))
                            .at(each.span)
                            .label(first, "also defined here"));
                    }
                    let subject = self.subject(name, each, cell.clone())?;
                    self.subjects.push(subject);
                    continue;
                }
                Some(CellKind::Storage(_)) => "no input changes its state",
                Some(CellKind::Unusual(why)) => why,
                Some(CellKind::Combinational) => "it is no flip-flop or latch",
                None => "the Liberty library has no such cell",
            };
            let message = format!("`{name}` cannot be measured: {why}");
            let error = || {
                let near = library.names().filter(|_| kind.is_none());
                Diagnostic::error(&message).at(each.span).suggest(name, near)
            };
            if !wanted.is_empty() {
                return Err(error());
            }
            first_unfit.get_or_insert_with(error);
            // The file of a whole library is full of gates, and no one expects those to be measured.
            if let Some(CellKind::Storage(_) | CellKind::Unusual(_)) = kind {
                self.warnings.push(Diagnostic::warning(message).at(each.span));
            }
        }
        if self.subjects.is_empty() {
            return Err(first_unfit.unwrap_or(Diagnostic::error("no SPICE file of cells is given")));
        }
        Ok(())
    }

    fn subject(&self, name: &str, subcircuit: &Subcircuit, cell: StorageCell) -> Result<Subject> {
        let supply = |pin: &str| {
            let given = self.request.supplies.iter().rfind(|each| each.0.eq_ignore_ascii_case(pin));
            let stated = cell.supplies.iter().find(|each| each.0.eq_ignore_ascii_case(pin));
            given.map(|each| each.1).or(stated.and_then(|each| Some(each.1? * self.vdd)))
        };
        let outputs = cell.outputs.iter().map(|output| &output.name).chain(&cell.other_outputs);
        let mut pins = vec![(&cell.clock, Port::Clock)];
        pins.extend(cell.inputs.iter().zip((0..).map(Port::Input)));
        pins.extend(outputs.zip((0..).map(Port::Output)));
        let error = |message: String| Diagnostic::error(message).at(subcircuit.span);
        for (pin, _) in &pins {
            let count = subcircuit.ports.iter().filter(|p| p.eq_ignore_ascii_case(pin)).count();
            if count != 1 {
                let what = if count == 0 { "no port" } else { "several ports" };
                return Err(error(format!("`{name}` has {what} for its Liberty pin `{pin}`")));
            }
        }
        let connect = |port: &String| {
            let pin = pins.iter().find(|(pin, _)| pin.eq_ignore_ascii_case(port));
            pin.map(|(_, role)| *role).or(supply(port).map(Port::Supply)).ok_or_else(|| {
                error(format!("the Liberty library does not say what the port `{port}` is"))
                    .help(format!("if it is a supply or a well, give --supply {port}=VOLTS"))
            })
        };
        let ports = subcircuit.ports.iter().map(connect).collect::<Result<_>>()?;
        let mut globals: Vec<String> = self.globals().map(str::to_lowercase).collect();
        globals.sort();
        globals.dedup();
        // ngspice has tied these two to ground already.
        globals.retain(|node| !matches!(node.as_str(), "0" | "gnd"));
        let globals = globals.into_iter().filter_map(|node| Some((node.clone(), supply(&node)?)));
        Ok(Subject {
            name: name.to_owned(),
            subcircuit: subcircuit.clone(),
            ports,
            globals: globals.collect(),
            has_parasitics: self.netlists.has_capacitor(subcircuit),
            experiments: experiments(&cell),
            cell,
        })
    }

    fn globals(&self) -> impl Iterator<Item = &str> {
        self.models.globals().chain(self.netlists.globals())
    }

    fn check_supplies(&self) -> Result<()> {
        let ports = self.subjects.iter().flat_map(|s| s.subcircuit.ports.iter().zip(&s.ports));
        let ports = ports.filter(|(_, port)| matches!(port, Port::Supply(_)));
        let known: Vec<&str> = ports.map(|(name, _)| name.as_str()).chain(self.globals()).collect();
        for (name, volts) in &self.request.supplies {
            if !known.iter().any(|known| known.eq_ignore_ascii_case(name)) {
                let message =
                    format!("--supply: no cell has a supply port or global node `{name}`");
                return Err(Diagnostic::error(message).suggest(name, &known));
            }
            if !volts.is_finite() {
                return Err(Diagnostic::error(format!(
                    "--supply: `{name}` needs a number of volts"
                )));
            }
        }
        Ok(())
    }
}
