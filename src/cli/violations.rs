//! The options that say which timing violations count, and what follows from them.

use clap::ValueEnum;
use netsim::{FailOn, Options};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Run")]
pub(crate) struct ViolationArgs {
    /// Fail on these too, and not only on the design's checks
    #[arg(long, value_name = "WHAT", value_delimiter = ',', ignore_case = true)]
    fail_on: Vec<FailOnArg>,
    /// Only count the timing violations of these cells, such as a synchronizer's first stage (repeatable)
    #[arg(long, value_name = "GLOB")]
    exempt: Vec<String>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum FailOnArg {
    Violations,
}

impl ViolationArgs {
    pub(crate) fn apply(&self, options: &mut Options) {
        options.exempt.clone_from(&self.exempt);
        options.fail_on =
            self.fail_on.iter().map(|FailOnArg::Violations| FailOn::Violations).collect();
    }
}
