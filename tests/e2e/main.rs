//! Tests that run the `netsim` binary as a user would. One module for each topic.

mod run;
mod support;
