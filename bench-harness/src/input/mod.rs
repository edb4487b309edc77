//! Streaming readers for the files that users bring.
//!
//! Bytes pass through `source` (gzip), for text through `decode` and `lines`, and then through the
//! parser that `detect` picks. Every parser fills the same [`Record`].

mod codepage;
mod columns;
mod decode;
mod detect;
mod hex;
mod json;
mod libsvm;
mod lines;
mod matrix;
mod npy;
mod number;
mod options;
mod record;
mod scalar;
mod source;
mod table;
mod text;

use std::{fmt, fs::File, io, io::Read, path::Path, sync::Arc};

use anyhow::{Context, Result, ensure};

pub use metric_core::{MAX_DIMENSION, MAX_OBJECT_BYTES};
pub use number::id as parse_id;
pub use options::{Dtype, Format, Header, InputOptions};
pub use record::{Kind, Position, Record, Shape, Want};

/// The longest line, in bytes: room for the largest object in hexadecimal or in decimal.
pub const MAX_LINE_BYTES: usize = 64 << 20;

/// A stream of bytes.
pub type Stream = Box<dyn Read + Send>;

/// Where readers say what they guessed or left out.
#[derive(Clone)]
pub struct Notes(Arc<dyn Fn(&str) + Send + Sync>);

impl Notes {
    /// Passes each note to `show`.
    pub fn new(show: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self(Arc::new(show))
    }

    fn say(&self, note: impl AsRef<str>) {
        (self.0)(note.as_ref());
    }
}

impl fmt::Debug for Notes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Notes")
    }
}

/// One format.
trait Parser: Send {
    /// Fills in the next record, or returns false at the end. An error names its position.
    fn read(&mut self, record: &mut Record) -> Result<bool>;
}

/// What a parser is set up from.
struct Request<'a> {
    want: Want,
    options: &'a InputOptions,
    notes: Notes,
}

/// A stream of records of one shape.
pub struct Input {
    name: String,
    parser: Box<dyn Parser>,
    record: Record,
    /// The first record's shape; `None` if there are no records.
    shape: Option<Shape>,
    /// The first record was read for its shape and has not been handed out.
    pending: bool,
}

impl Input {
    /// Reads a file, or standard input for `-`.
    pub fn open(path: &Path, want: Want, options: &InputOptions, notes: Notes) -> Result<Self> {
        let (name, stream, _) = open_stream(path)?;
        Self::new(name, stream, want, options, notes)
    }

    /// Reads a stream, whose `name` hints at the format and starts every note and error.
    pub fn new(
        name: String,
        stream: Stream,
        want: Want,
        options: &InputOptions,
        notes: Notes,
    ) -> Result<Self> {
        let prefix = name.clone();
        let notes = Notes::new(move |note| notes.say(format!("{prefix}: {note}")));
        let request = Request { want, options, notes };
        let parser = detect::parser(&name, stream, &request).with_context(|| name.clone())?;
        let mut input =
            Self { name, parser, record: Record::default(), shape: None, pending: false };
        input.shape = input.read()?.map(Record::shape);
        input.pending = input.shape.is_some();
        Ok(input)
    }

    /// The file's name, for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the records are like, unless there are none.
    pub fn shape(&self) -> Option<Shape> {
        self.shape
    }

    /// The next record.
    pub fn read(&mut self) -> Result<Option<&Record>> {
        if !std::mem::take(&mut self.pending) {
            if !self.parser.read(&mut self.record).with_context(|| self.name.clone())? {
                return Ok(None);
            }
            self.record.check(self.shape).with_context(|| self.location())?;
        }
        Ok(Some(&self.record))
    }

    /// The file and the position of the latest record, for messages.
    pub fn location(&self) -> String {
        format!("{}: {}", self.name, self.record.position)
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.location())
    }
}

/// Opens a file, or standard input for `-`: its name, its bytes, and their number if known.
pub fn open_stream(path: &Path) -> Result<(String, Stream, Option<u64>)> {
    if path == Path::new("-") {
        return Ok(("standard input".to_owned(), Box::new(io::stdin()), None));
    }
    let name = path.display().to_string();
    let file = File::open(path).with_context(|| format!("cannot read {name}"))?;
    let metadata = file.metadata().with_context(|| format!("cannot read {name}"))?;
    ensure!(!metadata.is_dir(), "cannot read {name}: it is a folder");
    Ok((name, Box::new(file), metadata.is_file().then_some(metadata.len())))
}

/// The start of a user's text, quoted and with nothing in it that a terminal would obey.
fn quote(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
