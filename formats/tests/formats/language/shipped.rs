//! The designs of the repository, as a test of the language.

use std::path::{Path, PathBuf};

use netsim_formats::{LoadOptions, load};
use netsim_netlist::bench::Property;

/// The `.net` files in the designs' folder and the folders inside it.
fn design_files() -> Vec<PathBuf> {
    let entries =
        |folder: &Path| folder.read_dir().into_iter().flatten().map(|it| it.unwrap().path());
    let top: Vec<PathBuf> =
        entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../designs")).collect();
    let mut files: Vec<PathBuf> =
        top.iter().flat_map(|it| entries(it)).chain(top.clone()).collect();
    files.retain(|path| path.extension().is_some_and(|extension| extension == "net"));
    files.sort();
    assert!(files.len() > 30);
    files
}

#[test]
fn every_design_loads_with_no_warning_and_distinct_names() {
    let has_design = |path: &PathBuf| std::fs::read_to_string(path).unwrap().contains("\ndesign");
    for path in design_files().into_iter().filter(has_design) {
        let netlist = load(&[path], &LoadOptions::default()).unwrap();
        if let Some(warning) = netlist.warnings().first() {
            panic!("{}", warning.render(netlist.sources(), false));
        }
        let mut paths: Vec<String> = netlist.cells().map(|(id, _)| netlist.cell_path(id)).collect();
        paths.sort();
        assert_eq!(
            paths.windows(2).find(|pair| pair[0] == pair[1] || pair[0].ends_with('.')),
            None
        );

        let bench = netlist.bench();
        for probe in &bench.probes {
            netlist.select_signals(probe).unwrap();
        }
        for check in &bench.checks {
            if let Property::NoUpsets { cells } = &check.property {
                cells.iter().for_each(|cells| drop(netlist.select_cells(cells).unwrap()));
            }
        }
    }
}
