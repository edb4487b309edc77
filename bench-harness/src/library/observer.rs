//! How the library tells its caller of progress and of guesses, since it prints nothing.

use std::path::Path;

use anyhow::Result;

use crate::input::{Data, Input, InputOptions, Stream, Want};

/// Whoever watches the reading of an input. A function of the note is one.
pub trait Observer {
    /// Takes the note on how an input was understood.
    fn note(&self, note: &str);

    /// Wraps the input's bytes, whose number may be known, to follow their reading. An error from
    /// the wrapper ends the work, and leaves the index at its last commit.
    fn follow(&self, stream: Stream, length: Option<u64>) -> Stream {
        let _ = length;
        stream
    }

    /// Takes the share of a long job that is done, where that is known. An error ends the job.
    fn advance(&self, done: Option<f64>) -> Result<()> {
        let _ = done;
        Ok(())
    }
}

impl<F: Fn(&str)> Observer for F {
    fn note(&self, note: &str) {
        self(note);
    }
}

/// Opens a file of data, or standard input for `-`.
pub fn read(
    path: &Path,
    want: Want,
    options: &InputOptions,
    observer: &dyn Observer,
) -> Result<Input> {
    let mut data = Data::open(path)?;
    data.stream = observer.follow(data.stream, data.length);
    Input::from_data(data, want, options)
}
