//! report.html, and users' names in it and in runs.csv.

use super::{RACE, SWEEP, Sandbox, rows, sandbox};

const MARKUP: &str = "<img src=x onerror=alert(1)>";

/// A campaign with markup and formulas wherever a user can put text.
fn with_odd_names() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(&format!("{MARKUP}.net"), RACE);
    let labels = format!(r#""{MARKUP}","=1+1","@SUM(1,2)","-2+3;+4","</style><script>&amp;""#);
    let campaign = format!("campaign '{MARKUP}.net' --sweep 'label={labels}' --set limit=50ps");
    sandbox.netsim(&format!("{campaign} --runs 8 --out out")).exits(1);
    sandbox
}

#[test]
fn the_page_has_the_plots_the_upsets_and_every_replay() {
    let sandbox = sandbox();
    sandbox.netsim(&format!("{SWEEP} --out out")).exits(1);
    let (page, summary) = (sandbox.read("out/report.html"), sandbox.json("out/summary.json"));
    for part in ["<svg", "pair.skew", "bound 50ps", "bound 80ps", "<td>sampler<", "<td>q<"] {
        assert!(page.contains(part), "{part}");
    }
    let points = summary["points"].as_array().unwrap().iter();
    let failed = points.flat_map(|point| point["failed_runs"].as_array().unwrap());
    let shown =
        failed.filter(|run| page.contains(&format!(">{}<", run["replay"].as_str().unwrap())));
    assert!(summary["failed"] != 0 && summary["failed"] == shown.count());

    // A skew that breaks its bound is never measured to its end.
    assert!(page.contains(&format!("no figure from {} of the runs", summary["failed"])));

    for loader in ["<script", "<link", "src=", "url(", "@import", "://"] {
        assert!(!page.contains(loader), "the page should stand alone, but has {loader}");
    }
}

#[test]
fn names_stay_text() {
    let sandbox = with_odd_names();
    let page = sandbox.read("out/report.html");
    assert!(page.contains("&lt;img src=x") && page.contains("&lt;script&gt;&amp;amp;"));
    assert!(!page.contains("<img") && !page.contains("<script"));

    let labels = rows(&sandbox, "out").into_iter().map(|row| row["param.label"].clone());
    let expected = [MARKUP, "'=1+1", "'@SUM(1,2)", "'-2+3;'+4", "</style><script>&amp;"];
    assert_eq!(Vec::from_iter(labels.take(5)), expected);
}
