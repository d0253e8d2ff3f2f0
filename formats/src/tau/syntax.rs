//! The keys of a tau file, and their types.

use netsim_netlist::{Diagnostic, FileId, Span};
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use toml::Spanned;

use super::FORMAT;
use crate::common::Result;

/// Read before the rest, since a newer format can have keys that this release does not know.
#[derive(Deserialize)]
struct Version {
    format: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Document {
    #[serde(rename = "format")]
    _format: Option<IgnoredAny>,
    pub(super) library: Option<String>,
    pub(super) corner: Option<String>,
    #[serde(default)]
    pub(super) cell: Vec<Cell>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a `[[cell]]` table")]
pub(super) struct Cell {
    pub(super) name: Spanned<String>,
    pub(super) late: Option<bool>,
    pub(super) parasitics: Option<bool>,
    pub(super) tau_ps: Option<Spanned<f64>>,
    pub(super) window_ps: Option<Spanned<f64>>,
    pub(super) slave_tau_ps: Option<Spanned<f64>>,
    #[serde(default)]
    pub(super) edge: Vec<Edge>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a `[[cell.edge]]` table")]
pub(super) struct Edge {
    pub(super) pin: Option<String>,
    pub(super) edge: Option<Direction>,
    pub(super) tau_ps: Spanned<f64>,
    pub(super) window_ps: Spanned<f64>,
    pub(super) slave_tau_ps: Option<Spanned<f64>>,
    /// How the measurement went. It is for people to read, and changes no result.
    #[serde(rename = "fit")]
    _fit: Option<IgnoredAny>,
    #[serde(rename = "slave_fit")]
    _slave_fit: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Direction {
    Rise,
    Fall,
}

impl From<Direction> for netsim_cells::Edge {
    fn from(direction: Direction) -> Self {
        match direction {
            Direction::Rise => Self::Rise,
            Direction::Fall => Self::Fall,
        }
    }
}

pub(super) fn parse(text: &str, file: FileId) -> Result<Document> {
    let version: Version = deserialize(text, file)?;
    match version.format {
        Some(format) if *format.get_ref() != FORMAT => {
            let message = format!(
                "this tau file has format {}, and this netsim reads format {FORMAT}",
                format.get_ref()
            );
            Err(Diagnostic::error(message).at(Span::new(file, format.span())))
        }
        _ => deserialize(text, file),
    }
}

fn deserialize<T: DeserializeOwned>(text: &str, file: FileId) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let cause = error
            .message()
            .replace(" field ", " key ")
            .replace("expected f64", "expected a number")
            .replace("expected i64", "expected a whole number");
        Diagnostic::error(format!("in this tau file: {cause}"))
            .at(Span::new(file, error.span().unwrap_or(0..0)))
    })
}
