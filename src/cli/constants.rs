//! The options that say how storage cells go metastable.

use clap::ValueEnum;
use netsim::{MetaMode, Options, Time};

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct ConstantsArgs {
    /// What a metastable cell does: as measured, drive M, switch late, or not exist
    #[arg(long, default_value = "auto", ignore_case = true, help_heading = "Metastability")]
    meta: MetaArg,
    /// The time constant τ of the cells that state none, or of those that a pattern matches
    /// (repeatable) [default: measured, else a guess]
    #[arg(long, value_name = "[PATTERN=]TIME", value_parser = setting, help_heading = "Metastability")]
    tau: Vec<Setting>,
    /// The window W, in the same way (repeatable) [default: measured, else a guess]
    #[arg(long, value_name = "[PATTERN=]TIME", value_parser = setting, help_heading = "Metastability")]
    window: Vec<Setting>,
    /// How far either way each cell's balance point is moved, once for a run [default: 0.5ps]
    #[arg(long, value_name = "TIME", help_heading = "Metastability")]
    mismatch: Option<Time>,
    /// How far either way each edge seems to move [default: 0.5ps]
    #[arg(long, value_name = "TIME", help_heading = "Metastability")]
    noise: Option<Time>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum MetaArg {
    Auto,
    X,
    Late,
    Off,
}

/// A time, for the cells that a pattern matches or else for all.
type Setting = (Option<String>, Time);

fn setting(text: &str) -> Result<Setting, String> {
    let (pattern, time) =
        text.rsplit_once('=').map_or((None, text), |(cells, time)| (Some(cells.trim()), time));
    if pattern == Some("") {
        return Err("write TIME or PATTERN=TIME".to_owned());
    }
    Ok((
        pattern.map(str::to_owned),
        time.trim().parse::<Time>().map_err(|error| error.to_string())?,
    ))
}

/// The last time for all cells, and those for patterns.
fn split(settings: &[Setting]) -> (Option<Time>, Vec<(String, Time)>) {
    let for_all = settings.iter().rfind(|(pattern, _)| pattern.is_none());
    let by_pattern = settings.iter().filter_map(|(pattern, time)| Some((pattern.clone()?, *time)));
    (for_all.map(|(_, time)| *time), by_pattern.collect())
}

impl ConstantsArgs {
    pub(crate) fn apply(&self, options: &mut Options) {
        (options.tau, options.tau_for) = split(&self.tau);
        (options.window, options.window_for) = split(&self.window);
        (options.mismatch, options.noise) = (self.mismatch, self.noise);
        options.meta = match self.meta {
            MetaArg::Auto => MetaMode::Auto,
            MetaArg::X => MetaMode::X,
            MetaArg::Late => MetaMode::Late,
            MetaArg::Off => MetaMode::Off,
        };
    }
}
