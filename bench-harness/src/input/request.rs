//! What a parser is set up from, and what it must do.

use anyhow::Result;

use super::{
    note::Note,
    options::InputOptions,
    record::{Kind, Record, Want},
    remembered::Remembered,
    table::whole::View,
};

#[derive(Clone)]
pub(super) struct Request<'a> {
    pub(super) want: Want,
    pub(super) options: &'a InputOptions,
    /// How the index's first file was read.
    pub(super) earlier: &'a Remembered,
    /// The writer of the stream may be waiting for an answer to each record, so a sample should
    /// take only what has arrived.
    pub(super) is_interactive: bool,
    pub(super) note: Note,
}

impl Request<'_> {
    /// What the metric measures. Unlike the kind in `want`, it tells sets from text.
    pub(super) fn kind(&self) -> Kind {
        if self.options.sets { Kind::Set } else { self.want.kind }
    }
}

/// One format.
pub(super) trait Parser: Send {
    /// Fills in the next record, or returns false at the end. An error names its position.
    /// A fault of the object alone is no error, but a [`Record::refusal`].
    fn read(&mut self, record: &mut Record) -> Result<bool>;

    /// The name of the field that is the records' key.
    fn key(&self) -> Option<&str>;

    /// The latest row, in a format with columns.
    fn view(&self) -> Option<View<'_>> {
        None
    }

    /// What later files must be read to match.
    fn remembered(&self) -> Remembered {
        Remembered::default()
    }
}
