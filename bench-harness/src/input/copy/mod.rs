//! Writing a file anew with some of its rows, which stay as they are.

mod lines;
#[cfg(feature = "parquet")]
mod parquet;

use std::io::Write;

use anyhow::{Result, ensure};
use encoding_rs::Encoding;

use super::{
    data::Data,
    formats::json::values::Values,
    note::Note,
    options::{Format, InputOptions},
    reader::Input,
    record::{Kind, Position},
    stream::{decode::Decoded, lines::Lines, source::Source, unpack::unpack},
};

const CHANGED: &str = "the file has changed since it was read";

/// How to copy the rows of one file.
#[derive(Debug)]
pub struct RowCopy {
    /// Whether two rows start on one line, as they may in JSON.
    pub shares_lines: bool,
    format: Format,
    kind: Kind,
    encoding: Option<&'static Encoding>,
}

impl Input {
    /// `None` for an array, a workbook, or text whose header counts its rows. Call it at the first row.
    pub fn row_copy(&self, options: &InputOptions) -> Option<RowCopy> {
        let format = self.notes().detected()?;
        let can_copy = match (format, self.latest().position) {
            (Format::Parquet, _) => !self.is_folder(),
            (Format::Word2vec, position) => position == Position::Line(1),
            (Format::Xlsx | Format::Sisap, _) => false,
            (Format::Npy | Format::Npz, _) => false,
            (_, position) => matches!(position, Position::Line(_)),
        };
        let encoding = options.encoding;
        can_copy.then(|| RowCopy { shares_lines: false, format, kind: self.kind(), encoding })
    }
}

impl RowCopy {
    /// That of the file, once it is unpacked.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Writes those of the file's `rows` that are kept. `line_of` gives the line on which one starts.
    pub fn write(
        &self,
        data: Data,
        rows: u64,
        line_of: &dyn Fn(u64) -> Result<u64>,
        is_kept: &dyn Fn(u64) -> bool,
        out: &mut (dyn Write + Send),
    ) -> Result<()> {
        let again = data.file.as_ref().map(std::fs::File::try_clone).transpose()?;
        let (source, _was_packed) = unpack(Source::new(data.stream), false)?;
        #[cfg(feature = "parquet")]
        if self.format == Format::Parquet {
            let file =
                super::stream::archive::seekable(source, data.file.filter(|_| !_was_packed))?;
            return parquet::copy(file, rows, is_kept, out);
        }
        let source = match again.filter(|_| matches!(self.format, Format::Jsonl | Format::Geojson))
        {
            None => source,
            Some(mut file) => {
                let note = Note::default();
                let lines = Lines::new(Decoded::new(source, self.encoding, note.clone())?, &note)?;
                let values = Values::new(lines, self.kind, &note)?;
                if values.is_array() || self.shares_lines {
                    return copy_json(values, rows, is_kept, out);
                }
                std::io::Seek::rewind(&mut file)?;
                unpack(Source::new(Box::new(file)), false)?.0
            }
        };
        lines::copy(source, self.encoding, rows, line_of, is_kept, out)
    }
}

/// Each value gets a line of its own, within what enclosed them all.
fn copy_json(
    mut values: Values,
    rows: u64,
    is_kept: &dyn Fn(u64) -> bool,
    out: &mut dyn Write,
) -> Result<()> {
    out.write_all(values.opening.as_bytes())?;
    let (mut before, between) = if values.is_array() { ("\n", ",\n") } else { ("", "\n") };
    let mut row = 0;
    while let Some((_, value)) = values.next()? {
        ensure!(row < rows, CHANGED);
        if is_kept(row) {
            write!(out, "{}{value}", std::mem::replace(&mut before, between))?;
        }
        row += 1;
    }
    ensure!(row == rows, CHANGED);
    let end = if values.is_array() { "\n" } else { "" };
    Ok(write!(out, "\n{}{end}", values.closing)?)
}
