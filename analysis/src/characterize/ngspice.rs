//! One ngspice process, which loads a circuit once and then takes commands through a pipe. Loading
//! the models of a whole PDK takes far longer than a run.

use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

/// Echoed after each batch of commands.
const DONE: &str = "netsim_done";
/// How often a wait looks whether it should end.
const POLL: Duration = Duration::from_millis(50);
/// No run prints this many lines, unless it is stuck in a loop.
const MAX_LINES: usize = 2_000_000;

pub(super) struct Ngspice<'a> {
    child: Child,
    commands: ChildStdin,
    lines: Receiver<String>,
    timeout: Duration,
    stop: &'a AtomicBool,
}

pub(super) enum Failure {
    /// It ended or gave up, after printing these lines.
    Rejected(Vec<String>),
    TimedOut,
    Interrupted,
}

impl<'a> Ngspice<'a> {
    /// Starts it on a deck in `folder`, where it may also leave files of its own.
    pub(super) fn start(
        program: &Path,
        folder: &Path,
        deck: &str,
        timeout: Duration,
        stop: &'a AtomicBool,
    ) -> io::Result<Ngspice<'a>> {
        let is_path = program.components().nth(1).is_some();
        let program = if is_path { std::path::absolute(program)? } else { program.to_owned() };
        let (output, writer) = io::pipe()?;
        let mut child = Command::new(program)
            .args(["-p", deck])
            .current_dir(folder)
            .env_remove("DISPLAY")
            .env("LC_ALL", "C")
            .stdin(Stdio::piped())
            .stdout(writer.try_clone()?)
            .stderr(writer)
            .spawn()?;
        let commands = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
        let (sender, lines) = mpsc::sync_channel(4096);
        let ngspice = Ngspice { child, commands, lines, timeout, stop };
        thread::Builder::new().spawn(move || {
            let mut lines = BufReader::new(output).split(b'\n').map_while(Result::ok);
            lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
        })?;
        Ok(ngspice)
    }

    /// Gives it commands, and returns what it prints until it has carried them out.
    pub(super) fn ask(&mut self, commands: &str) -> Result<Vec<String>, Failure> {
        // If it has ended, its last words say why.
        let _ = self.commands.write_all(format!("{commands}\necho {DONE}\n").as_bytes());
        let (started, mut lines) = (Instant::now(), Vec::new());
        loop {
            if self.stop.load(Ordering::Relaxed) {
                return Err(Failure::Interrupted);
            }
            if started.elapsed() > self.timeout {
                return Err(Failure::TimedOut);
            }
            match self.lines.recv_timeout(POLL) {
                // A build with line editing repeats each command after a prompt.
                Ok(line) if line.contains(DONE) && !line.contains("echo") => return Ok(lines),
                // It asks whether to go on in spite of errors.
                Ok(line) if line.contains("y/n") || lines.len() > MAX_LINES => break,
                Ok(line) => lines.push(line),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Err(Failure::Rejected(lines))
    }
}

impl Drop for Ngspice<'_> {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
