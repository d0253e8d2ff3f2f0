//! `format-1/` is a folder that netsim 0.1.0 wrote. Every release must open it: never rewrite it.

use serde_json::Value;

use super::{Sandbox, rows};
use crate::support::checkout;

const COMMAND: &str = "campaign old/lag.net --sweep lag=30ps,60ps --set 'label=\"=old\"' \
    --inject 'at 2ns pulse b for 200ps' --until-settled 10ns --meta late --seed 5";

fn with_old_folder() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in checkout("tests/e2e/campaign/format-1").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().display();
        sandbox.write(&format!("old/{name}"), std::fs::read(&path).unwrap());
    }
    sandbox
}

/// Whether `new` says all that `old` does. It may have more keys.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| keeps(new, old)))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
        }
        _ => new == old,
    }
}

#[test]
fn it_gives_the_same_columns_and_figures() {
    let sandbox = with_old_folder();
    assert_eq!(sandbox.netsim("merge old --out new").exits(1).stderr, "");
    assert!(keeps(&sandbox.json("new/summary.json"), &sandbox.json("old/summary.json")));
    let (new, old) = (rows(&sandbox, "new"), rows(&sandbox, "old"));
    assert_eq!((new.len(), old.len()), (4, 4));
    for (new, old) in new.iter().zip(&old) {
        old.iter().for_each(|(column, cell)| assert_eq!(&new[column], cell, "{column}"));
    }
}

#[test]
fn its_command_extends_it() {
    let sandbox = with_old_folder();
    let journal = sandbox.read("old/journal.jsonl");
    sandbox.netsim(&format!("{COMMAND} --runs 3 --out old")).exits(1).complains("4 of 6 runs");
    assert!(sandbox.read("old/journal.jsonl").starts_with(&journal));
    assert_eq!(rows(&sandbox, "old").len(), 6);
}
