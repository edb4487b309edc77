//! Arrays of one length, side by side, as the columns of a table.

use anyhow::{Context, Result, ensure};

use super::header::{Element, Header, Member};
use crate::input::{
    cell::{
        row::{Cell, Row},
        scalar::Scalar,
    },
    formats::matrix::ByteOrder,
    note::{Note, quote},
    record::Position,
    stream::source::Source,
    table::rows::{Rows, Structure},
};

pub(super) struct ArrayRows {
    arrays: Vec<(Source, Vec<Member>)>,
    names: Vec<String>,
    length: u64,
    next: u64,
    element: Vec<u8>,
}

impl ArrayRows {
    pub(super) fn new(length: u64) -> Self {
        Self { arrays: Vec::new(), names: Vec::new(), length, next: 0, element: Vec::new() }
    }

    /// Whether an array has one element for each row.
    pub(super) fn fits(&self, header: &Header) -> bool {
        header.axes.first() == Some(&self.length) && header.axes[1..].iter().all(|&axis| axis == 1)
    }

    /// Adds an array that [`fits`](Self::fits). Its `name` serves unless its members have their own.
    pub(super) fn add(&mut self, name: &str, source: Source, header: Header, note: &Note) {
        for member in header.members.iter().filter(|m| !m.is_read() && !m.name.is_empty()) {
            let name = quote(&member.name);
            note.remark(format!("left out the member {name}, which is no number and no string"));
        }
        let name_of = |member: &Member| match member.name.as_str() {
            "" => name.to_owned(),
            own => own.to_owned(),
        };
        self.names.extend(header.members.iter().filter(|member| member.is_read()).map(name_of));
        self.arrays.push((source, header.members));
    }
}

impl Rows for ArrayRows {
    fn structure(&self) -> Structure {
        Structure::Schema
    }

    fn names(&self) -> &[String] {
        if self.names == [""] { &[] } else { &self.names }
    }

    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let position = Position::Record(self.next);
        row.start(position);
        for (source, members) in &mut self.arrays {
            if self.next == self.length {
                let has_ended = source.peek(1).context(position)?.is_empty();
                ensure!(has_ended, "{position}: the file goes on after what its header declares");
                continue;
            }
            for member in members {
                source.take(member.size()).context(position)?.clone_into(&mut self.element);
                push(member, &mut self.element, row).context(position)?;
            }
        }
        let has_row = self.next < self.length;
        self.next += u64::from(has_row);
        Ok(has_row)
    }
}

fn push(member: &Member, bytes: &mut [u8], row: &mut Row) -> Result<()> {
    match member.element {
        Element::Number(scalar, order) => {
            if order == ByteOrder::Big {
                scalar.swap_bytes(bytes);
            }
            row.push(match member.count {
                Some(_) => Cell::Array(bytes, scalar),
                None => Cell::element(bytes, scalar),
            });
        }
        Element::Unicode(_, order) => {
            if order == ByteOrder::Big {
                Scalar::U32.swap_bytes(bytes);
            }
            let codes = bytes.as_chunks().0.iter().map(|&code| u32::from_le_bytes(code));
            let text: Option<String> = codes.map(char::from_u32).collect();
            row.push(Cell::String(
                text.context("the string is not Unicode")?.trim_end_matches('\0'),
            ));
        }
        Element::Bytes(_) => row.push(match str::from_utf8(bytes) {
            Ok(text) => Cell::String(text.trim_end_matches('\0')),
            Err(_) => Cell::Bytes(bytes),
        }),
        Element::Unread(_) => {}
    }
    Ok(())
}
