//! Finds other programs, runs them and times them.

use std::env;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use super::template::Call;

/// The most that is kept of what a program says.
const MESSAGE_BYTES: u64 = 1 << 16;
const MESSAGE_CHARACTERS: usize = 200;

/// Where a program is: on `PATH`, unless its name has a folder in it.
pub fn find(program: &str) -> Option<PathBuf> {
    let folders = if Path::new(program).components().count() > 1 {
        vec![PathBuf::new()]
    } else {
        env::split_paths(&env::var_os("PATH")?).collect()
    };
    let names = [program.to_owned(), format!("{program}{}", env::consts::EXE_SUFFIX)];
    let mut paths = folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)));
    std::path::absolute(paths.find(|path| is_program(path))?).ok()
}

fn is_program(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| {
        #[cfg(unix)]
        if std::os::unix::fs::PermissionsExt::mode(&metadata.permissions()) & 0o111 == 0 {
            return false;
        }
        metadata.is_file()
    })
}

/// How a program ended.
pub struct Outcome {
    status: ExitStatus,
    elapsed: Duration,
    /// Both of its streams, less one that went to a file.
    pub said: String,
}

/// Runs a program to a good end, and gives the time from its start to its exit.
pub fn time(program: &Path, call: &Call, timeout: Duration) -> Result<Duration> {
    let Outcome { status, elapsed, said } = run(program, call, timeout)?;
    if !status.success() {
        bail!("{} failed ({status}): {}", name(program), complaint(&said));
    }
    Ok(elapsed)
}

/// The line most likely to say what went wrong: many programs follow it with their usage.
fn complaint(said: &str) -> String {
    let mut lines = said.lines().map(str::trim).filter(|line| !line.is_empty());
    let error = lines.clone().find(|line| line.to_lowercase().contains("error"));
    let line = error.or_else(|| lines.next_back()).unwrap_or("no message");
    line.chars().take(MESSAGE_CHARACTERS).collect()
}

/// Runs a program, and stops it if it outlasts `timeout`.
pub fn run(program: &Path, call: &Call, timeout: Duration) -> Result<Outcome> {
    let (mut reader, writer) = io::pipe()?;
    let mut command = Command::new(program);
    command.args(&call.arguments).stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer);
    if let Some(path) = &call.stdin {
        command.stdin(File::open(path)?);
    }
    if let Some(path) = &call.stdout {
        command.stdout(File::create(path)?);
    }
    let (sender, closed) = mpsc::channel();
    thread::spawn(move || {
        // Whatever goes wrong here costs only the program's message.
        let mut said = Vec::new();
        let _ = reader.by_ref().take(MESSAGE_BYTES).read_to_end(&mut said);
        let _ = io::copy(&mut reader, &mut io::sink());
        let _ = sender.send(String::from_utf8_lossy(&said).into_owned());
    });

    let start = Instant::now();
    let mut child = command.spawn().with_context(|| format!("cannot run {}", program.display()))?;
    // It holds this end of the pipe open.
    drop(command);
    let Some((status, said)) = wait(&mut child, &closed, start, timeout)? else {
        child.kill()?;
        child.wait()?;
        bail!("{} was stopped after {timeout:?}: see --timeout", name(program));
    };
    Ok(Outcome { status, elapsed: start.elapsed(), said })
}

/// `Child::wait` has no time limit, and polling alone would blur the timings. The pipe closes as the
/// program exits, so wait on that, and poll only for one that closed it early or handed it on.
fn wait(
    child: &mut Child,
    closed: &mpsc::Receiver<String>,
    start: Instant,
    timeout: Duration,
) -> Result<Option<(ExitStatus, String)>> {
    let mut said = String::new();
    while start.elapsed() < timeout {
        match closed.recv_timeout(Duration::from_millis(100)) {
            Ok(text) => said = text,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => thread::sleep(start.elapsed() / 500),
        }
        if let Some(status) = child.try_wait()? {
            if !status.success() && said.is_empty() {
                said = closed.recv_timeout(Duration::from_millis(100)).unwrap_or_default();
            }
            return Ok(Some((status, said)));
        }
    }
    Ok(None)
}

fn name(program: &Path) -> String {
    program.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_complaint_is_the_first_error_or_else_the_last_line() {
        assert_eq!(
            complaint("enc 1.0\nERROR: no such flag\n\nTry --help\n"),
            "ERROR: no such flag"
        );
        assert_eq!(complaint("enc 1.0\n too large\n\n"), "too large");
        assert_eq!(complaint(""), "no message");
    }
}
