//! Tau files: the τ and W of library cells, as `netsim characterize` writes them or a user types
//! them. They are TOML.

mod syntax;

use netsim_cells::{Edge, Time};
use netsim_netlist::{Diagnostic, FileId, Sources, Span};
use rustc_hash::FxHashMap;
use toml::Spanned;

use crate::common::Result;

/// The version of the format that this release writes, and the newest that it reads.
pub const FORMAT: i64 = 1;

/// The tau files that come with netsim, each as its name and its text.
pub const SHIPPED: &[(&str, &str)] =
    &[("sky130_fd_sc_hd__tt_025C_1v80.toml", include_str!("sky130_fd_sc_hd__tt_025C_1v80.toml"))];

/// What one tau file says.
#[derive(Clone, Debug, PartialEq)]
pub struct TauFile {
    /// The name of the Liberty library that the cells belong to.
    pub library: Option<String>,
    /// The process, voltage and temperature, in words for reports.
    pub corner: String,
    /// The cells, each named once.
    pub cells: Vec<MeasuredCell>,
}

/// The entry of one library cell.
#[derive(Clone, Debug, PartialEq)]
pub struct MeasuredCell {
    /// Its name in the library.
    pub name: String,
    /// Where its name is.
    pub span: Span,
    /// Whether its output only switches late, once and cleanly, while the master holds the state.
    pub is_late: bool,
    /// Whether the netlist that was measured had the capacitance of its wires and junctions.
    pub has_parasitics: bool,
    /// At least one. Those that name a pin come first, and then those that name an edge, so the
    /// first that applies is the one that counts.
    pub edges: Vec<MeasuredEdge>,
}

/// The constants for one edge of one pin, or for several.
#[derive(Clone, Debug, PartialEq)]
pub struct MeasuredEdge {
    /// The cell's own pin; `None` for every pin.
    pub pin: Option<String>,
    /// The edge at that pin; `None` for both.
    pub edge: Option<Edge>,
    /// Where its τ is.
    pub span: Span,
    /// The time constant of the master latch, or of a plain latch.
    pub tau: Time,
    /// W: the output is more than t later than normal at the rate W·f_clock·f_edges·e^(−t/τ).
    pub window: Time,
    /// The time constant once the slave latch holds the state.
    pub slave_tau: Option<Time>,
}

impl MeasuredCell {
    /// The constants that count for an edge of a pin.
    pub fn edge(&self, pin: &str, edge: Edge) -> Option<&MeasuredEdge> {
        self.edges.iter().find(|entry| {
            entry.pin.as_ref().is_none_or(|own| own == pin)
                && entry.edge.is_none_or(|own| own == edge)
        })
    }
}

/// Reads a tau file from its text among the sources.
pub fn read(file: FileId, sources: &Sources) -> Result<TauFile> {
    let document = syntax::parse(sources.text(file), file)?;
    if document.cell.is_empty() {
        return Err(Diagnostic::error("this tau file has no cell")
            .at(Span::new(file, 0..0))
            .help("give each cell a `[[cell]]` line, and then `name`, `tau_ps` and `window_ps`"));
    }
    let cells: Vec<_> =
        document.cell.into_iter().map(|each| cell(each, file)).collect::<Result<_>>()?;
    let mut seen = FxHashMap::default();
    for cell in &cells {
        if let Some(first) = seen.insert(&cell.name, cell.span) {
            return Err(given_twice(&format!("the cell `{}`", cell.name), cell.span, first));
        }
    }
    let corner = document.corner.unwrap_or_else(|| "no stated corner".to_owned());
    Ok(TauFile { library: document.library, corner, cells })
}

fn cell(entry: syntax::Cell, file: FileId) -> Result<MeasuredCell> {
    let span = Span::new(file, entry.name.span());
    let name = entry.name.into_inner();
    if name.trim().is_empty() {
        return Err(Diagnostic::error("this cell's name is empty").at(span));
    }
    let slave_tau = entry.slave_tau_ps.map(|value| time(&value, file)).transpose()?;
    let mut edges = Vec::new();
    for each in entry.edge {
        edges.push(MeasuredEdge {
            pin: each.pin,
            edge: each.edge.map(Edge::from),
            span: Span::new(file, each.tau_ps.span()),
            tau: time(&each.tau_ps, file)?,
            window: time(&each.window_ps, file)?,
            slave_tau: each.slave_tau_ps.map(|tau| time(&tau, file)).transpose()?.or(slave_tau),
        });
    }
    match (entry.tau_ps, entry.window_ps) {
        (Some(tau), Some(window)) => edges.push(MeasuredEdge {
            pin: None,
            edge: None,
            span: Span::new(file, tau.span()),
            tau: time(&tau, file)?,
            window: time(&window, file)?,
            slave_tau,
        }),
        (None, None) if !edges.is_empty() => {}
        _ => {
            let message = format!("the cell `{name}` needs both `tau_ps` and `window_ps`");
            return Err(Diagnostic::error(message).at(span));
        }
    }
    let mut seen = FxHashMap::default();
    for each in &edges {
        if let Some(first) = seen.insert((&each.pin, each.edge.map(|e| e == Edge::Rise)), each.span)
        {
            return Err(given_twice(&format!("this pin and edge of `{name}`"), each.span, first));
        }
    }
    edges.sort_by_key(|each| (each.pin.is_none(), each.edge.is_none()));
    let (is_late, has_parasitics) = (entry.late.unwrap_or(false), entry.parasitics.unwrap_or(true));
    Ok(MeasuredCell { name, span, is_late, has_parasitics, edges })
}

fn time(ps: &Spanned<f64>, file: FileId) -> Result<Time> {
    let time = Time::from_fs_f64(ps.get_ref() * 1e3).filter(|time| *time > Time::ZERO);
    time.ok_or_else(|| {
        Diagnostic::error("expected a number of picoseconds, from 0.001 to an hour's worth")
            .at(Span::new(file, ps.span()))
    })
}

fn given_twice(what: &str, again: Span, first: Span) -> Diagnostic {
    Diagnostic::error(format!("{what} is given twice")).at(again).label(first, "also given here")
}

/// A text as a value in a tau file.
pub fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}
