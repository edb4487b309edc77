//! Standard error: notes, and progress bars where it is a terminal.

use std::{
    borrow::Cow,
    io::{self, Write},
    path::Path,
    time::Duration,
};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};

use crate::{
    command::output,
    input::{Input, InputOptions, Stream, Want},
    library::observer::{self, Observer},
};

/// Prints a line on standard error, which may be closed, with control characters made harmless.
pub(crate) fn say(message: &str) {
    let mut line = Vec::new();
    output::push_printable(&mut line, message);
    line.push(b'\n');
    let _ = io::stderr().write_all(&line);
}

/// "1 object", "2 objects".
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A sign of life during long work. It is wiped when dropped.
pub(crate) struct Progress(ProgressBar);

impl Progress {
    pub(crate) fn new(activity: impl Into<Cow<'static, str>>) -> Self {
        let progress = Self(ProgressBar::new_spinner().with_message(activity));
        progress.style("{spinner} {msg} {elapsed}");
        if !progress.0.is_hidden() {
            progress.0.enable_steady_tick(Duration::from_millis(120));
        }
        progress
    }

    /// For work whose results go to standard output, where a bar would garble them on a terminal.
    pub(crate) fn beside_results(activity: &'static str) -> Self {
        if output::is_terminal() { Self(ProgressBar::hidden()) } else { Self::new(activity) }
    }

    fn style(&self, template: &str) {
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.0.set_style(style);
        }
    }

    /// Opens data, says what was guessed about it, and follows its reading.
    pub(crate) fn read(&self, path: &Path, want: Want, options: &InputOptions) -> Result<Input> {
        let input = observer::read(path, want, options, self)?;
        if input.has_remarks() {
            self.note(&input.note());
        }
        Ok(input)
    }

    pub(crate) fn notes(&self) -> Notes {
        Notes(self.0.clone())
    }

    pub(crate) fn is_shown(&self) -> bool {
        !self.0.is_hidden()
    }

    /// Shows the share of the work that is done, from 0 to 1.
    pub(crate) fn show_share(&self, done: f64) {
        const STEPS: u32 = 10_000;
        if self.0.length() != Some(STEPS.into()) {
            self.0.set_length(STEPS.into());
            self.style("{spinner} {msg} {wide_bar} {percent}% {elapsed}");
        }
        self.0.set_position((done * f64::from(STEPS)) as u64);
    }

    /// Wipes the bar while `print` runs.
    pub(crate) fn pause<T>(&self, print: impl FnOnce() -> T) -> T {
        self.0.suspend(print)
    }
}

impl Observer for Progress {
    fn note(&self, note: &str) {
        self.notes().say(note);
    }

    fn advance(&self, done: Option<f64>) -> Result<()> {
        done.into_iter().for_each(|done| self.show_share(done));
        Ok(())
    }

    /// Makes the bar follow the reading of a stream.
    fn follow(&self, stream: Stream, length: Option<u64>) -> Stream {
        match length {
            Some(length) => {
                self.0.set_length(length);
                self.style("{spinner} {msg} {wide_bar} {bytes}/{total_bytes} {elapsed}");
            }
            None => self.style("{spinner} {msg} {bytes} {elapsed}"),
        }
        Box::new(self.0.wrap_read(stream))
    }
}

/// Prints notes clear of a bar, from any thread.
pub(crate) struct Notes(ProgressBar);

impl Notes {
    pub(crate) fn say(&self, note: &str) {
        self.0.suspend(|| say(&format!("note: {note}")));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
