//! Cutting a stream of JSON into records, without holding more than one of them.

use anyhow::{Context, Result, bail, ensure};

use super::{
    geometry::check_reference_system,
    members::{Members, parse},
};
use crate::input::{
    cell::number,
    limits::{MAX_JSON_DEPTH, MAX_LINE_BYTES, check_columns},
    note::{Note, quote},
    record::{Kind, Position},
    stream::lines::{Lines, is_comment},
};

/// The keys under which an object may hold all the records, besides its first.
const ARRAYS_OF_RECORDS: [&str; 6] = ["features", "data", "records", "items", "results", "rows"];
const CUT_SHORT: &str = "the JSON is cut short";

/// What surrounds the next record.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Enclosure {
    /// Nothing: values follow each other, as in JSON Lines.
    None,
    Array,
    /// An array that is a member of an object.
    Member,
    /// The array has ended.
    Closed,
}

pub(crate) struct Values {
    lines: Lines,
    enclosure: Enclosure,
    /// The text around the records of an array, as far as it has been passed.
    pub(crate) opening: String,
    pub(crate) closing: String,
    /// The length of the record that was last handed out, which is still pending.
    handed_out: usize,
    kind: Kind,
    note: Note,
}

impl Values {
    pub(crate) fn new(lines: Lines, kind: Kind, note: &Note) -> Result<Self> {
        let mut values = Self {
            lines,
            enclosure: Enclosure::None,
            opening: String::new(),
            closing: String::new(),
            handed_out: 0,
            kind,
            note: note.clone(),
        };
        let first = values.skip_filler()?;
        let position = values.lines.position();
        let opening = match first {
            Some(b'[') if values.holds_records(0, kind)? => Some((Enclosure::Array, 0)),
            Some(b'{') => {
                values.find_records(kind).context(position)?.map(|at| (Enclosure::Member, at))
            }
            _ => None,
        };
        if let Some((enclosure, at)) = opening {
            values.enclosure = enclosure;
            values.lines.pending()[..=at].clone_into(&mut values.opening);
            values.lines.skip(at + 1);
        }
        Ok(values)
    }

    pub(crate) fn is_array(&self) -> bool {
        self.enclosure != Enclosure::None
    }

    /// Whether the line of another record has arrived.
    pub(super) fn has_arrived(&self) -> bool {
        self.is_array() || self.lines.pending()[self.handed_out..].trim_start().contains('\n')
    }

    /// The text of the next record, which has balanced brackets but is not otherwise checked.
    pub(crate) fn next(&mut self) -> Result<Option<(Position, &str)>> {
        self.lines.skip(std::mem::take(&mut self.handed_out));
        loop {
            let next = self.skip_filler()?;
            let position = self.lines.position();
            match (self.enclosure, next) {
                (Enclosure::None | Enclosure::Closed, None) => return Ok(None),
                (_, None) => bail!("{position}: {CUT_SHORT}"),
                (Enclosure::Closed, Some(_)) => {
                    bail!("{position}: more follows the JSON array of records")
                }
                (Enclosure::Array | Enclosure::Member, Some(b']')) => {
                    self.close().context(position)?;
                }
                _ => {
                    self.handed_out = self.end_of_value(0).context(position)?;
                    return Ok(Some((position, &self.lines.pending()[..self.handed_out])));
                }
            }
        }
    }

    /// Passes the end of the array, and the rest of the object that holds it.
    fn close(&mut self) -> Result<()> {
        self.closing.push(']');
        self.lines.skip(1);
        if std::mem::replace(&mut self.enclosure, Enclosure::Closed) == Enclosure::Member {
            let mut at = 0;
            while let Some((key, value)) = self.member(at)? {
                at = self.pass_member(&key, value)?;
            }
            let (end, _) = self.token(at)?.context(CUT_SHORT)?;
            self.closing.push_str(&self.lines.pending()[..=end]);
            self.lines.skip(end + 1);
        }
        Ok(())
    }

    /// Uses up spaces, commas and comment lines, and gives the byte after them.
    fn skip_filler(&mut self) -> Result<Option<u8>> {
        loop {
            // RFC 8142 puts a record separator before each value.
            let is_filler = |c: char| c.is_whitespace() || ",\u{1e}\u{feff}".contains(c);
            let pending = self.lines.pending();
            let filler = pending.len() - pending.trim_start_matches(is_filler).len();
            self.lines.skip(filler);
            match self.lines.pending().as_bytes().first().copied() {
                None if !self.lines.read_more()? => return Ok(None),
                None => {}
                Some(first @ (b'#' | b'/' | b'`')) => {
                    let line = self.lines.head()?;
                    let length = line.len();
                    if is_comment(line.trim_end()) {
                        self.note.leave_out("as a comment", self.lines.position());
                    } else if line.trim_end() != "```" {
                        return Ok(Some(first));
                    }
                    self.lines.skip(length);
                }
                first => return Ok(first),
            }
        }
    }

    /// Makes more text pending, as long as a record may be.
    fn read_more(&mut self) -> Result<bool> {
        ensure!(
            self.lines.pending().len() <= MAX_LINE_BYTES,
            "the JSON record is longer than the limit of 64 MiB"
        );
        self.lines.read_more()
    }

    /// The first byte from `at` on that is no space, comma or colon, and its offset.
    fn token(&mut self, mut at: usize) -> Result<Option<(usize, u8)>> {
        loop {
            match self.lines.pending().as_bytes().get(at).copied() {
                Some(b' ' | b'\t' | b'\r' | b'\n' | b',' | b':') => at += 1,
                Some(byte) => return Ok(Some((at, byte))),
                None if self.read_more()? => {}
                None => return Ok(None),
            }
        }
    }

    /// The offset after the value that starts at `start`.
    fn end_of_value(&mut self, start: usize) -> Result<usize> {
        let mut at = start;
        let (mut depth, mut commas) = (0, 0);
        let (mut in_string, mut is_escaped) = (false, false);
        loop {
            for &byte in &self.lines.pending().as_bytes()[at..] {
                at += 1;
                match byte {
                    b'\n' if in_string => bail!("not JSON: a string is not closed on its line"),
                    _ if is_escaped => is_escaped = false,
                    b'\\' => is_escaped = in_string,
                    b'"' if in_string && depth == 0 => return Ok(at),
                    b'"' => in_string = !in_string,
                    _ if in_string => {}
                    b',' | b']' | b'}' | b' ' | b'\t' | b'\r' | b'\n' if depth == 0 => {
                        return Ok((at - 1).max(start + 1));
                    }
                    b',' => commas += 1,
                    b'[' | b'{' if depth == MAX_JSON_DEPTH => {
                        bail!("the JSON is nested deeper than the limit of {MAX_JSON_DEPTH} levels")
                    }
                    b'[' | b'{' => depth += 1,
                    b']' | b'}' if depth == 1 => return check_columns(commas).map(|()| at),
                    b']' | b'}' => depth -= 1,
                    _ => {}
                }
            }
            // A parsed value takes many times the room of its text, so its parts are counted first.
            check_columns(commas)?;
            if !self.read_more()? {
                ensure!(depth == 0 && !in_string, CUT_SHORT);
                return Ok(at);
            }
        }
    }

    /// The key of the member that follows `at`, and the offset of its value.
    fn member(&mut self, at: usize) -> Result<Option<(String, usize)>> {
        let Some((start, b'"')) = self.token(at)? else { return Ok(None) };
        let end = self.end_of_value(start)?;
        let key = parse(&self.lines.pending()[start..end])?;
        Ok(Some((key, self.token(end)?.context(CUT_SHORT)?.0)))
    }

    /// The offset after the value of a member beside the records.
    fn pass_member(&mut self, key: &str, value: usize) -> Result<usize> {
        let end = self.end_of_value(value)?;
        let json = &self.lines.pending()[value..end];
        if key == "crs" && json.starts_with('{') && self.kind == Kind::Place {
            check_reference_system(json)?;
        }
        Ok(end)
    }

    /// Whether the array at `at` is of records, and is not itself a vector, a place or bits.
    fn holds_records(&mut self, at: usize, kind: Kind) -> Result<bool> {
        let Some((start, first)) = self.token(at + 1)? else { return Ok(false) };
        if kind == Kind::Set {
            return Ok(b"[{".contains(&first));
        }
        if b"[{]".contains(&first) {
            return Ok(true);
        }
        let end = self.end_of_value(start).context(self.lines.position())?;
        let item = self.lines.pending()[start..end].trim_matches('"');
        Ok(match kind {
            Kind::Text | Kind::Set => true,
            Kind::Bits if first == b'"' => item.len() > 1,
            Kind::Bits => number::loosely(item).is_some_and(|value| value.abs() > 255.0),
            Kind::Vector | Kind::Place => first == b'"' && !number::is_numeric(item),
        })
    }

    /// The offset of the array of records in the first object, unless that object is a record.
    fn find_records(&mut self, kind: Kind) -> Result<Option<usize>> {
        // In JSON Lines a record may have such a member too, but then other lines follow it.
        let line = self.lines.head()?.trim_end().trim_end_matches(',');
        let length = line.len();
        let is_collection = line.contains("\"FeatureCollection\"");
        let is_whole_line = parse::<Members>(line).is_ok();
        if is_whole_line && !is_collection && !self.lines.pending()[length..].trim().is_empty() {
            return Ok(None);
        }
        let mut at = 1;
        while let Some((key, value)) = self.member(at)? {
            if self.lines.pending().as_bytes()[value] == b'['
                && let Some((_, first)) = self.token(value + 1)?
            {
                let is_usual = ARRAYS_OF_RECORDS.contains(&key.as_str());
                let is_empty_collection = first == b']' && key == "features";
                let has_objects = first == b'{' && (is_usual || at == 1 && !is_whole_line);
                let has_vectors = first == b'[' && kind == Kind::Vector && (is_usual || at == 1);
                if has_objects || has_vectors || is_empty_collection {
                    self.note.describe(format!("the records are under the key {}", quote(&key)));
                    return Ok(Some(value));
                }
            }
            at = self.pass_member(&key, value)?;
        }
        Ok(None)
    }
}
