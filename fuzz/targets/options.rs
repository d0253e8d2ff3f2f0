//! A line for each `--set NAME=VALUE`, and for each `--inject SPEC`.
#![no_main]

use netsim_fuzz::{exercise, options, seed};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut options = options();
    for line in text.lines() {
        match line.split_once('=').filter(|(name, _)| !name.contains(' ')) {
            Some((name, value)) => options.set.push((name.to_owned(), value.to_owned())),
            None => options.inject.push(line.to_owned()),
        }
    }
    exercise(seed("net/tour.net"), options);
});
