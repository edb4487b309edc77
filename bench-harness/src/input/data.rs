//! A file or a stream, before anything is known of its format.

use std::{
    fmt,
    fs::File,
    io::{self, Read},
    path::Path,
};

use anyhow::{Context, Result};

use super::{formats::frame::Frame, stream::folder::Folder};

/// A stream of bytes.
pub type Stream = Box<dyn Read + Send>;

/// The bytes to read. The caller may wrap `stream`, to follow the progress.
pub struct Data {
    /// Hints at the format, and starts the note and every error.
    pub name: String,
    /// The bytes from the start.
    pub stream: Stream,
    /// The number of bytes, if this is a regular file.
    pub length: Option<u64>,
    /// A regular file, for the formats that are read from their end.
    pub(super) file: Option<File>,
    /// The parts of a table, in which case the stream is empty.
    pub(super) folder: Option<Folder>,
    /// A table in memory, likewise.
    pub(super) frame: Option<Frame>,
}

impl Data {
    /// Opens a file, a folder of Parquet files, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::new("standard input".to_owned(), Box::new(io::stdin())));
        }
        let name = path.display().to_string();
        let failure = || format!("cannot read {name}");
        if path.is_dir() {
            let folder = Some(Folder::list(path).with_context(failure)?);
            return Ok(Self { folder, length: Some(0), ..Self::new(name, Box::new(io::empty())) });
        }
        let file = File::open(path).with_context(failure)?;
        let metadata = file.metadata().with_context(failure)?;
        if !metadata.is_file() {
            return Ok(Self::new(name, Box::new(file)));
        }
        let stream = Box::new(file.try_clone().with_context(failure)?);
        Ok(Self { length: Some(metadata.len()), file: Some(file), ..Self::new(name, stream) })
    }

    /// A stream of unknown length.
    pub fn new(name: String, stream: Stream) -> Self {
        Self { name, stream, length: None, file: None, folder: None, frame: None }
    }

    /// A table in memory.
    pub fn of_frame(frame: Frame) -> Self {
        Self {
            frame: Some(frame),
            length: Some(0),
            ..Self::new(String::new(), Box::new(io::empty()))
        }
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
