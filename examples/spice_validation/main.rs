//! Compares `netsim mtbf` with ngspice, on a synchronizer of two sky130 flip-flops, and draws the
//! plot of docs/characterize.md.
//!
//!     cargo run --release --example spice_validation -- CELL.spice MODELS LIBERTY [PLOT.svg]

#[path = "../validation/figure.rs"]
mod figure;
mod gates;
mod transistors;

use std::path::{Path, PathBuf};
use std::thread;

use plotters::chart::SeriesLabelPosition;

use figure::{Figure, Point};
use transistors::Chain;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const CELL: &str = "sky130_fd_sc_hd__dfxtp_1";
const PERIODS_PS: [f64; 3] = [1000.0, 1200.0, 1400.0];
/// Rising and falling together.
const EDGES_PER_SECOND: f64 = 50e6;
/// A failure is an edge of the second stage's Q that comes more than this later than normal.
const LATE_PS: f64 = 200.0;
/// For this long after a clock edge, an edge of Q still belongs to the cycle before.
const GRACE_PS: f64 = 150.0;

/// The MTBF at one clock period, as log₁₀ of seconds.
struct Comparison {
    period: f64,
    spice: f64,
    /// With the ends of its interval.
    netsim: [f64; 3],
}

fn compare(cell: &Path, models: &Path, library: &Path, period: f64) -> Result<Comparison> {
    let netsim = gates::log10_mtbf(library, period)?;
    let chain = &Chain { cell, models, period };
    let span = |is_rising| chain.span(is_rising).map_err(|error| error.to_string());
    let (rising, falling) = thread::scope(|scope| {
        let rising = scope.spawn(|| span(true));
        let falling = span(false);
        (rising.join().expect("the search should not panic"), falling)
    });
    let spans = [rising?, falling?];
    let [mean, low, high] = netsim.map(|log10| 10f64.powf(log10));
    println!(
        "{period} ps: spans of {:.2e} ps rising and {:.2e} ps falling; SPICE {:.3e} s; \
         netsim {mean:.3e} s ({low:.3e} to {high:.3e}); SPICE / netsim {:.2}",
        spans[0],
        spans[1],
        chain.mtbf(spans),
        chain.mtbf(spans) / mean
    );
    Ok(Comparison { period, spice: chain.mtbf(spans).log10(), netsim })
}

fn main() -> Result<()> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let (cell, models, library, plot) = match &paths[..] {
        [cell, models, library] => (cell, models, library, Path::new("docs/images/mtbf-spice.svg")),
        [cell, models, library, plot] => (cell, models, library, plot.as_path()),
        _ => return Err("give dfxtp_1's netlist, the models and the Liberty library".into()),
    };
    let (mut spice, mut netsim) = (Vec::new(), Vec::new());
    for period in PERIODS_PS {
        let Comparison { period: x, spice: y, netsim: [mean, low, high] } =
            compare(cell, models, library, period)?;
        spice.push(Point { x, y, interval: None });
        netsim.push(Point { x, y: mean, interval: Some(low..high) });
    }
    let figure = Figure {
        x_axis: ("clock period in ps", 950.0..1450.0),
        y_axis: ("log10 of the MTBF in seconds", 0.0..4.5),
        legend: SeriesLabelPosition::UpperLeft,
        predicted: Vec::new(),
        measured: vec![("ngspice", spice), ("netsim mtbf", netsim)],
    };
    figure.draw(plot)
}

#[test]
#[ignore = "needs ngspice and ../shared"]
fn mtbf_is_within_a_factor_of_three_of_the_transistors() {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    let [cell, models, library] =
        ["spice/dfxtp_1.spice", "spice/sky130_tt.spice", "sky130/sky130hd_tt.lib.gz"]
            .map(|name| data.join(name));
    for period in PERIODS_PS {
        let Comparison { spice, netsim, .. } = compare(&cell, &models, &library, period).unwrap();
        let factor = 10f64.powf((spice - netsim[0]).abs());
        assert!(factor < 3.0, "at {period} ps they differ by a factor of {factor:.2}");
    }
}
