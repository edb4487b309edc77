//! Rows of cells as CSV, TSV, JSON Lines or Parquet.

use std::io::Write;

use anyhow::Result;

use super::destination::Destination;
use crate::{
    command::{
        output::{push_number, push_printable},
        results::{is_formula, json::push_value},
    },
    input::{CellKind, Written},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    Delimited(u8),
    Json,
    Parquet,
}

pub(super) type Cells<'a, 'c> = &'a mut dyn Iterator<Item = Written<'c>>;

pub(super) enum Writer<'a> {
    Text(Text<'a>),
    #[cfg(feature = "parquet")]
    Parquet(Box<super::parquet::Writer<'a>>),
}

pub(super) struct Text<'a> {
    out: &'a mut Destination,
    /// `None` for JSON.
    separator: Option<u8>,
    names: &'a [String],
    on_terminal: bool,
    line: Vec<u8>,
}

impl<'a> Writer<'a> {
    /// `kinds` has those of the cells of each column.
    pub(super) fn new(
        style: Style,
        names: &'a [String],
        #[allow(unused_variables, reason = "only Parquet has types")] kinds: &[Vec<CellKind>],
        out: &'a mut Destination,
    ) -> Result<Self> {
        let separator = match style {
            #[cfg(feature = "parquet")]
            Style::Parquet => {
                return Ok(Self::Parquet(Box::new(super::parquet::Writer::new(
                    names, kinds, out,
                )?)));
            }
            Style::Delimited(separator) => Some(separator),
            _ => None,
        };
        let mut text =
            Text { on_terminal: out.is_terminal(), out, separator, names, line: Vec::new() };
        if separator.is_some() && !names.is_empty() {
            text.push(
                &mut names.iter().map(|name| Written { kind: CellKind::Text, text: name.into() }),
            )?;
        }
        Ok(Self::Text(text))
    }

    pub(super) fn push(&mut self, cells: Cells) -> Result<()> {
        match self {
            Self::Text(text) => text.push(cells),
            #[cfg(feature = "parquet")]
            Self::Parquet(parquet) => parquet.push(cells),
        }
    }

    pub(super) fn finish(self) -> Result<()> {
        match self {
            Self::Text(_) => Ok(()),
            #[cfg(feature = "parquet")]
            Self::Parquet(parquet) => parquet.finish(),
        }
    }
}

impl Text<'_> {
    fn push(&mut self, cells: Cells) -> Result<()> {
        self.line.clear();
        for (at, cell) in cells.enumerate() {
            match self.separator {
                Some(separator) => {
                    self.line.extend((at > 0).then_some(separator));
                    self.push_delimited(&cell.text, separator);
                }
                None => {
                    self.line.push(if at == 0 { b'{' } else { b',' });
                    push_value(&mut self.line, &self.names[at])?;
                    self.line.push(b':');
                    match cell.kind {
                        CellKind::Null => self.line.extend_from_slice(b"null"),
                        CellKind::Text => push_value(&mut self.line, &cell.text)?,
                        _ => self.line.extend_from_slice(cell.text.as_bytes()),
                    }
                }
            }
        }
        // A blank line would be no row.
        let end = if self.separator.is_none() {
            "}\n"
        } else if self.line.is_empty() {
            "\"\"\n"
        } else {
            "\n"
        };
        self.line.extend_from_slice(end.as_bytes());
        let written = self.out.write_all(&self.line);
        self.out.explain(written.map_err(Into::into))
    }

    /// A spreadsheet runs none of it, and a terminal obeys none.
    fn push_delimited(&mut self, text: &str, separator: u8) {
        let is_quoted = text.bytes().any(|byte| byte == separator || b"\"\r\n".contains(&byte));
        self.line.extend(is_quoted.then_some(b'"'));
        self.line.extend(is_formula(text).then_some(b'\''));
        for (at, piece) in text.split('"').enumerate() {
            self.line.extend_from_slice(if at > 0 { b"\"\"" } else { b"" });
            if self.on_terminal {
                push_printable(&mut self.line, piece);
            } else {
                self.line.extend_from_slice(piece.as_bytes());
            }
        }
        self.line.extend(is_quoted.then_some(b'"'));
    }
}

/// A score, or the number of a row.
pub(super) fn number(number: f64) -> Written<'static> {
    let mut digits = Vec::new();
    push_number(&mut digits, number);
    Written { kind: CellKind::Float, text: String::from_utf8(digits).unwrap_or_default().into() }
}
