//! A scratch folder to run `netsim` in, and assertions on what it did.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const NETSIM: &str = env!("CARGO_BIN_EXE_netsim");

/// An empty folder outside the checkout, removed at the end of the test.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Sandbox {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    #[track_caller]
    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Runs `netsim` here. The arguments are split as a shell would split them.
    #[track_caller]
    pub fn netsim(&self, arguments: &str) -> Outcome {
        self.tool(NETSIM, arguments)
    }

    /// Runs another program here.
    #[track_caller]
    pub fn tool(&self, program: &str, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(program, arguments))
    }

    /// A command that will run here, for a test that needs to set it up further.
    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(shlex::split(arguments).expect("the quotes should be balanced"));
        command.current_dir(self.0.path()).stdin(Stdio::null());
        command
    }
}

/// What a program did. The assertions chain.
#[derive(Debug)]
pub struct Outcome {
    command: String,
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn of(command: &mut Command) -> Outcome {
        let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        Outcome {
            command: format!("{command:?}"),
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Outcome {
        let holds = self.code == Some(code);
        self.must(holds, &format!("exit with {code}"))
    }

    /// Standard output holds this text.
    #[track_caller]
    pub fn prints(self, text: &str) -> Outcome {
        let holds = self.stdout.contains(text);
        self.must(holds, &format!("print {text:?}"))
    }

    /// Standard error holds this text.
    #[track_caller]
    pub fn complains(self, text: &str) -> Outcome {
        let holds = self.stderr.contains(text);
        self.must(holds, &format!("complain of {text:?}"))
    }

    #[track_caller]
    fn must(self, holds: bool, what: &str) -> Outcome {
        let Outcome { command, code, stdout, stderr } = &self;
        assert!(
            holds,
            "{command} should {what}\nexit {code:?}\nstdout:\n{stdout}stderr:\n{stderr}"
        );
        self
    }
}

/// A path in the checkout, such as `docs/cli.md` or `../shared/data`.
pub fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}
