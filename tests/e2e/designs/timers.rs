//! The building blocks that FATAL adds: flags, the oscillator and the watchdog timers.

use super::{Sandbox, check, demo, passes};

fn measured(report: &serde_json::Value, name: &str) -> (u64, u64) {
    let end = |key| check(report, name)["measured"][key].as_u64().unwrap();
    (end("min"), end("max"))
}

#[test]
fn memory_flags_with_a_threshold() {
    demo(
        "std/flag",
        &[
            // One flag forgets its sender, so a further sender is needed.
            ("--inject 'at 0ps force votes.flag[0] = 0'", &["after_kth_sender"]),
            ("--inject 'at 30ns force clear into votes = 0'", &["once_a_round"]),
        ],
    );
    for (n, k) in [(1, 1), (4, 4), (10, 7)] {
        passes(&format!("std/flag --set n={n} --set k={k}"), 1);
    }
}

#[test]
fn ring_oscillator() {
    demo(
        "std/oscillator",
        &[
            ("--inject 'at 100ns slow clk[0] by 50ps'", &["ring_period"]),
            ("--inject 'at 100ns flip clk[2]'", &["divided_period", "division"]),
        ],
    );
    passes("std/oscillator --set taps=2 --set period=300ps", 1);
    passes("std/oscillator --set taps=8", 1);
}

#[test]
fn the_oscillator_drifts_over_its_range_or_stays_at_one_end() {
    let periods = |options: &str, seeds| {
        let reports = passes(&format!("std/oscillator --set theta=1.25 {options}"), seeds);
        Vec::from_iter(reports.iter().map(|report| measured(report, "ring_period")))
    };
    let (least, most) = periods("--until 20us", 1)[0];
    assert!(least < 820 && most > 980, "{least} to {most} should span 800 to 1000");
    let mut ends = periods("--set extremes=true --until 100ns", 12);
    ends.sort_unstable();
    ends.dedup();
    assert_eq!(ends, [(800, 800), (1000, 1000)]);
}

#[test]
fn watchdog_timer() {
    demo(
        "std/watchdog",
        &[
            // 21 is 0b10101, so the timeout becomes 17 ticks.
            ("--inject 'at 100ns force timer.limit[2] = 0'", &["on_time"]),
            ("--inject 'at 100ns force timer.due = 0'", &["always_expires"]),
            ("--inject 'at 100ns force timer.armed = x for 1ns'", &["defined"]),
        ],
    );
    for ticks in [1, 2, 31, 32, 100] {
        passes(&format!("std/watchdog --set ticks={ticks} --until 3us"), 1);
    }
}

#[test]
fn randomised_watchdog() {
    demo(
        "std/random_watchdog --until 30us",
        &[
            // Every draw is then accepted.
            ("--inject 'at 0ps force timer.above_least = 1'", &["in_range"]),
            ("--inject 'at 0ps force timer.thermal[7] = 0'", &["varies"]),
        ],
    );
}

#[test]
fn the_random_timeouts_are_uniform() {
    let options = "--set least=50 --set most=97 --until 250us --probe timer.limit";
    let table =
        Sandbox::new().netsim(&format!("std/random_watchdog {options} --csv - --sample expired"));
    let mut counts = [0.0; 48];
    for row in table.exits(0).stdout.lines().skip(1) {
        counts[row.rsplit_once(',').unwrap().1.parse::<usize>().expect(row) - 50] += 1.0;
    }
    let mean = counts.iter().sum::<f64>() / 48.0;
    let chi_square: f64 = counts.iter().map(|count| (count - mean) * (count - mean) / mean).sum();
    // With 47 degrees of freedom, chance exceeds 92 once in 10,000.
    assert!(mean > 30.0 && chi_square < 92.0, "{chi_square} from {counts:?}");
}
