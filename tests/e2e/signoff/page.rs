//! The HTML page, as Chromium lays it out.

use serde_json::{Value, json};

use super::{ODD, ring_of_domains};
use crate::support::Sandbox;

/// What measure.html finds in a wide window, and in a narrow one.
fn measured(sandbox: &Sandbox) -> Vec<Value> {
    sandbox.write("measure.html", include_str!("measure.html"));
    let is_root = sandbox.tool("id", "-u").stdout.trim() == "0";
    let arguments = format!(
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
         --disable-component-update --disable-sync --user-data-dir=profile \
         --allow-file-access-from-files {} --dump-dom file://{}",
        if is_root { "--no-sandbox" } else { "" },
        sandbox.path("measure.html").display(),
    );
    let dump = sandbox.tool("chromium", &arguments).exits(0).prints("\n[{").stdout;
    serde_json::from_str(dump.lines().find(|line| line.starts_with("[{")).unwrap()).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_shows_every_crossing_and_finding_at_any_size() {
    let long = "a_very_long_name_".repeat(8);
    for (domains, bugs, suffix) in [(2, 1, ODD), (5, 3, &long), (8, 8, ""), (40, 2000, ODD)] {
        let sandbox = Sandbox::new();
        let command = ring_of_domains(&sandbox, domains, bugs, suffix);
        sandbox.netsim(&format!("{command} --html page.html --json out.json")).exits(1);
        let findings = sandbox.json("out.json")["findings"].as_array().unwrap().len();
        // Between two domains, the bugs share an arrow with the synchronizers.
        let bad_links = bugs.min(domains);
        let links = if domains == 2 { 2 } else { domains + bad_links };
        for page in measured(&sandbox) {
            assert_eq!(page["faults"], json!([]), "{domains} domains");
            assert_eq!(
                [&page["links"], &page["bad_links"], &page["colours"]],
                [links, bad_links, 2]
            );
            let shown = page["findings"].as_array().unwrap();
            assert!(shown.len() == findings && findings >= bugs);
            assert!(shown.contains(&format!("sent0_{suffix}").into()));
        }
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_page_without_its_style_is_found_faulty() {
    let sandbox = Sandbox::new();
    let command = ring_of_domains(&sandbox, 2, 1, &"long".repeat(30));
    sandbox.netsim(&format!("{command} --html page.html")).exits(1);
    sandbox.write("page.html", sandbox.read("page.html").replace("<style>", "<style media=print>"));
    let faults = measured(&sandbox)[1]["faults"].to_string();
    assert!(faults.contains("scrolls sideways") && faults.contains("leaves its box"), "{faults}");
}
