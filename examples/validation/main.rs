//! Measures the metastability model and `mtbf` against their formulas, and draws the plots of
//! docs/metastability.md into docs/images, or into the folder that is given.

mod estimates;
mod figure;
mod plain;

use std::path::PathBuf;
use std::sync::Arc;

use netsim::{LoadOptions, Netlist};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A design with these statements, whose cells have a delay of 40 ps, τ = 10 ps and W = 20 ps.
fn design(statements: &str) -> Result<Arc<Netlist>> {
    let text = format!(
        "design {{
            defaults delay = 40ps, tau = 10ps, window = 20ps, init = 0
            {statements}
        }}"
    );
    Ok(Arc::new(netsim::load_text("validation.net", &text, &LoadOptions::default())?))
}

fn main() -> Result<()> {
    let folder = std::env::args_os().nth(1).map_or("docs/images".into(), PathBuf::from);
    plain::resolution_times()?.draw(&folder.join("resolution.svg"))?;
    plain::involution()?.draw(&folder.join("involution.svg"))?;
    estimates::against_plain_runs()?.draw(&folder.join("mtbf-plain.svg"))?;
    estimates::against_formulas()?.draw(&folder.join("mtbf-rare.svg"))
}
