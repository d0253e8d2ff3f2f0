//! Runs the commands that the README and the pages under docs/ show.
//!
//! Each page gets a scratch folder. In a `console` block, a line `$ COMMAND` goes to `sh`, and must
//! exit with 0, or with N if it ends in `# exits N`. The lines under it must appear in its output,
//! where `...` stands for any text. A block marked `slow` or `tools` runs only among the ignored
//! tests. Any block marked `file=NAME` is written to that file.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::support::{NETSIM, Outcome, Sandbox, checkout};

struct Block<'a> {
    marks: Vec<&'a str>,
    lines: Vec<&'a str>,
}

impl Block<'_> {
    fn is_heavy(&self) -> bool {
        self.marks.iter().any(|mark| matches!(*mark, "slow" | "tools"))
    }
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut blocks, mut lines) = (Vec::new(), page.lines());
    while let Some(info) = lines.find_map(|line| line.strip_prefix("```")) {
        let body = lines.by_ref().take_while(|line| !line.starts_with("```")).collect();
        blocks.push(Block { marks: info.split_whitespace().collect(), lines: body });
    }
    blocks
}

/// Each command, with the lines shown under it.
fn commands<'a>(block: &Block<'a>) -> Vec<(String, Vec<&'a str>)> {
    let mut commands: Vec<(String, Vec<&str>)> = Vec::new();
    for line in &block.lines {
        match (commands.last_mut(), line.strip_prefix("$ ")) {
            (Some((command, _)), _) if command.ends_with('\\') => *command += &format!("\n{line}"),
            (_, Some(command)) => commands.push((command.to_owned(), Vec::new())),
            (Some((_, shown)), None) => shown.push(line),
            (None, None) => panic!("a console block should start with `$ `, not {line:?}"),
        }
    }
    commands
}

/// Runs of spaces count as one, since the widths of columns depend on what `...` hides.
fn line_matches(shown: &str, printed: &str) -> bool {
    let squeeze = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    let (shown, printed) = (squeeze(shown), squeeze(printed));
    let Some((first, rest)) = shown.split_once("...") else { return shown == printed };
    let (middle, last) = rest.rsplit_once("...").unwrap_or(("", rest));
    let between = printed.strip_prefix(first).and_then(|tail| tail.strip_suffix(last));
    between.is_some_and(|between| {
        middle.split("...").try_fold(between, |tail, part| Some(tail.split_once(part)?.1)).is_some()
    })
}

/// What is wrong with a page.
fn problems(page: &str, with_heavy: bool) -> Vec<String> {
    let sandbox = Sandbox::new();
    for file in netsim_designs::FILES {
        sandbox.write(&format!("netsim/designs/{}", file.path), file.text);
    }
    std::os::unix::fs::symlink(checkout("../shared"), sandbox.path("shared")).unwrap();
    let mut problems = Vec::new();
    for block in blocks(page) {
        if let Some(name) = block.marks.iter().find_map(|mark| mark.strip_prefix("file=")) {
            sandbox.write(&format!("netsim/{name}"), block.lines.join("\n") + "\n");
        } else if block.marks.first() == Some(&"console") && (with_heavy || !block.is_heavy()) {
            let run = |(command, shown): &(String, Vec<&str>)| problem(&sandbox, command, shown);
            problems.extend(commands(&block).iter().filter_map(run));
        }
    }
    problems
}

fn problem(sandbox: &Sandbox, command: &str, shown: &[&str]) -> Option<String> {
    let binaries = Path::new(NETSIM).parent().unwrap().display();
    let Outcome { code, stdout, .. } = Outcome::of(
        Command::new("sh")
            .args(["-c", &format!("exec 2>&1\n{command}")])
            .env("PATH", format!("{binaries}:{}", env::var("PATH").unwrap_or_default()))
            .current_dir(sandbox.path("netsim")),
    );
    let expected = command.rsplit_once("# exits ").map_or(0, |(_, code)| code.parse().unwrap());
    if code != Some(expected) {
        return Some(format!("$ {command}\nexited with {code:?}:\n{stdout}"));
    }
    let mut printed = stdout.lines();
    let mut shown = shown.iter().filter(|line| !matches!(line.trim(), "" | "..."));
    let missing = shown.find(|shown| !printed.any(|printed| line_matches(shown, printed)))?;
    Some(format!("$ {command}\ndid not print {missing:?}:\n{stdout}"))
}

fn check_pages(with_heavy: bool) {
    let docs = fs::read_dir(checkout("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<PathBuf> =
        docs.filter(|path| path.extension() == Some("md".as_ref())).collect();
    pages.push(checkout("README.md"));
    let mut report = String::new();
    for path in pages {
        let page = fs::read_to_string(&path).unwrap();
        if !with_heavy || blocks(&page).iter().any(Block::is_heavy) {
            let located = |problem| format!("\n{}: {problem}", path.display());
            report.extend(problems(&page, with_heavy).into_iter().map(located));
        }
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn the_commands_in_the_manual_work() {
    check_pages(false);
}

#[test]
#[ignore = "needs the tools that .ci/run installs, ../shared, and time"]
fn the_heavy_commands_in_the_manual_work() {
    check_pages(true);
}

#[test]
fn a_page_that_misleads_is_caught() {
    let count = |body: &str| problems(&format!("```console\n{body}\n```"), false).len();
    assert_eq!(count("$ echo a b \\\n c; echo d; false # exits 1\na ... c\n...\nd"), 0);
    assert_eq!(count("$ netsim --no-such-flag"), 1);
    assert_eq!(count("$ true # exits 1"), 1);
    assert_eq!(count("$ echo a b c\na ... b"), 1);
    assert_eq!(count("$ echo a; echo b\nb\na"), 1);
}
