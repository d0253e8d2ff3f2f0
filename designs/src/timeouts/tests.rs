use super::*;

fn five_nodes(theta: f64, darts_drift: Option<f64>) -> FatalSystem {
    FatalSystem { theta, d: 1.0, n: 5, f: 1, darts_drift }
}

/// Solutions of the Condition as a linear program, found apart from this solver.
#[test]
fn agrees_with_the_linear_program() {
    #[rustfmt::skip]
    let table = [
        (1.04, None, [4.16, 162.53, 51.95, 51.95, 48.83, 184.09, 603.48, 640.26, 35929., 37369., 92382.]),
        (1.04, Some(1.15), [4.16, 162.53, 51.95, 98.77, 97.52, 184.09, 702.82, 743.57, 40420., 42040., 103929.]),
        (1.02, Some(1.25), [4.08, 153.07, 43.00, 102.01, 98.95, 170.66, 668.36, 694.05, 36444., 37176., 94205.]),
        (1.15, None, [4.60, 221.95, 121.78, 121.78, 134.30, 273.51, 1025.32, 1193.61, 76284., 87729., 192190.]),
        (1.20, None, [4.80, 260.24, 170.66, 170.66, 198.79, 332.16, 1326.75, 1607.46, 109217., 131064., 273781.]),
    ];
    for (theta, rho, row) in table {
        let solved = five_nodes(theta, rho).timeouts().unwrap();
        for ((name, value), expected) in solved.named().into_iter().zip(row) {
            let last_digit = if expected > 10_000.0 { 1.0 } else { 0.01 };
            assert!((value - expected).abs() <= 0.51 * last_digit, "{name} = {value} at {theta}");
        }
    }
}

#[test]
fn t2_is_held_up_by_t5_under_much_drift() {
    let Timeouts { t1, t2, t3, t4, t5, .. } = five_nodes(1.04, Some(1.5)).timeouts().unwrap();
    assert!((t2 - 1.04 * ((4.12 - 1.0 / 1.04) * t1 + t5)).abs() < 1e-9);
    assert!(((t2 + t4) / 1.04 / (t2 + t3 + 4.0) - 1.5).abs() < 1e-12);
}

#[test]
fn solutions_end_at_the_root_of_the_golden_ratio() {
    assert!(five_nodes(1.272, None).timeouts().is_ok());
    for system in [five_nodes(1.273, None), five_nodes(1e200, None), five_nodes(1.2, Some(1.15))] {
        assert!(matches!(system.timeouts(), Err(TimeoutError::Infeasible { .. })), "{system:?}");
    }
}

#[test]
fn scales_with_d_and_with_the_correct_nodes() {
    let base = five_nodes(1.04, None);
    let small = base.timeouts().unwrap();
    let large = FatalSystem { d: 2000.0, n: 10, f: 2, ..base }.timeouts().unwrap();
    assert!((large.t7 / small.t7 - 2000.0).abs() < 1e-6);
    assert!((large.r2 / small.r2 - 4000.0).abs() < 1e-6);
}

#[test]
fn refuses_systems_that_make_no_sense() {
    let base = five_nodes(1.04, None);
    for system in [
        five_nodes(0.99, None),
        five_nodes(f64::NAN, None),
        five_nodes(1.04, Some(0.15)),
        FatalSystem { d: 0.0, ..base },
        FatalSystem { n: 3, ..base },
        FatalSystem { f: u32::MAX, ..base },
    ] {
        assert!(system.timeouts().is_err(), "{system:?}");
    }
}
