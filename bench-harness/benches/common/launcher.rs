//! The time and the peak memory of a child process.
//!
//! A child's `ru_maxrss` starts at its parent's size, and a benchmark holds whole data sets. So the
//! benchmark starts a fresh, small copy of itself, and that copy starts and measures the program.

use std::{
    env,
    ffi::OsString,
    fs::File,
    path::Path,
    process::{Command, ExitCode},
};

use anyhow::{Context, Result, ensure};

use super::{MIB, timed};

const FLAG: &str = "--launch";

/// What a process took.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) struct Usage {
    pub(crate) seconds: f64,
    /// Resident memory in MiB, where the system tells.
    pub(crate) peak: Option<f64>,
}

/// Runs a command line to its end, with its standard output in the file `output`.
pub(crate) fn measure(line: &[OsString], output: &Path) -> Result<Usage> {
    let mut launcher = Command::new(env::current_exe()?);
    let ended = launcher.arg(FLAG).args(line).stdout(File::create(output)?).output()?;
    let notes = String::from_utf8_lossy(&ended.stderr);
    ensure!(ended.status.success(), "{}", Vec::from_iter(notes.split_whitespace()).join(" "));
    Ok(serde_json::from_str(notes.lines().last().unwrap_or_default())?)
}

/// Does the launcher's work, if this process is one.
pub(crate) fn serve() -> Option<ExitCode> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [flag, program, arguments @ ..] = arguments.as_slice() else { return None };
    (flag == FLAG).then(|| match launch(program.as_ref(), arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error:#}");
            ExitCode::FAILURE
        }
    })
}

fn launch(program: &Path, arguments: &[OsString]) -> Result<()> {
    let seconds = timed(|| {
        let status = Command::new(program).args(arguments).status();
        let status = status.with_context(|| format!("cannot run {}", program.display()))?;
        ensure!(status.success(), "{status}");
        Ok(())
    })?;
    let peak = peak_bytes_of_children().map(|bytes| bytes / MIB);
    eprintln!("{}", serde_json::to_string(&Usage { seconds, peak })?);
    Ok(())
}

#[cfg(unix)]
fn peak_bytes_of_children() -> Option<f64> {
    use nix::sys::resource::{UsageWho, getrusage};
    let unit = if cfg!(target_vendor = "apple") { 1.0 } else { 1024.0 };
    Some(getrusage(UsageWho::RUSAGE_CHILDREN).ok()?.max_rss() as f64 * unit)
}

#[cfg(not(unix))]
fn peak_bytes_of_children() -> Option<f64> {
    None
}
