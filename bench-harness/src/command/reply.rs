//! `query --reply`: one line of JSON for each line that is read, so that a program can keep the
//! command as a child. Each line is read by itself, so no line waits for another or changes its meaning.

use std::{
    io::{BufRead, BufReader, Cursor, Read},
    path::Path,
};

use anyhow::{Context, Result, ensure};
use metric_core::Search;

use super::{
    output,
    results::{Rows, Side, json},
    totals::Totals,
};
use crate::{
    input::{Data, Format, Input, InputOptions, Kind, MAX_LINE_BYTES},
    library::{collection::Collection, errors, objects::convert, spaces::Space},
};

pub(super) struct Replying<'a> {
    pub(super) collection: &'a Collection,
    pub(super) space: Space,
    pub(super) search: Search<'a>,
    /// They must be in JSON.
    pub(super) rows: &'a Rows<'a>,
    pub(super) options: InputOptions,
}

impl Replying<'_> {
    /// Answers each line until the input ends.
    pub(super) fn run(&self, path: &Path) -> Result<Totals> {
        ensure!(
            matches!(
                self.options.format,
                None | Some(Format::Lines | Format::Jsonl | Format::Hex | Format::Decimal)
            ),
            "--reply reads each line by itself, so --format can be lines, jsonl, hex or decimal"
        );
        let data = Data::open(path)?;
        let mut input = BufReader::new(data.stream);
        let mut totals = Totals::default();
        let mut line = Vec::new();
        for number in 0.. {
            if !read_line(&mut input, &mut line).with_context(|| data.name.clone())? {
                break;
            }
            let mut reply = Vec::new();
            if let Err(error) = self.answer(number, &line, &mut reply, &mut totals) {
                reply = format!(r#"{{"query":{number},"error":"#).into_bytes();
                json::push_value(&mut reply, &errors::message(&error))?;
            }
            reply.extend_from_slice(b"}\n");
            output::print(reply)?;
        }
        Ok(totals)
    }

    /// Appends the reply, without its closing brace.
    fn answer(
        &self,
        number: u64,
        line: &[u8],
        out: &mut Vec<u8>,
        totals: &mut Totals,
    ) -> Result<()> {
        let question = self.question(number, line)?;
        // The search, and the reading of what it finds, must see the same commit.
        let pinned = self.collection.pinned()?;
        let collection = pinned.as_ref().unwrap_or(self.collection);
        let rows = self.rows.through(collection);
        let object = question.object.as_ref().context("the line has no query")?;
        let answer = collection.named(collection.index.search(object, self.search))?;
        totals.count(&answer);
        out.extend_from_slice(format!(r#"{{"query":{},"results":["#, question.id).as_bytes());
        for (place, found) in answer.neighbors.iter().enumerate() {
            out.extend((place > 0).then_some(b','));
            rows.push(out, &question, found.id, Some(found.distance))?;
            out.pop_if(|last| *last == b'\n');
        }
        out.push(b']');
        Ok(())
    }

    /// A line is a query as it is typed on the command line, or a record in JSON.
    fn question(&self, number: u64, line: &[u8]) -> Result<Side> {
        ensure!(line.len() <= MAX_LINE_BYTES, "the line is longer than the limit of 64 MiB");
        let text = str::from_utf8(line).context("the line is not UTF-8")?;
        let text = text.strip_prefix('\u{feff}').filter(|_| number == 0).unwrap_or(text);
        ensure!(!text.trim().is_empty(), "the line is blank");
        let want = self.space.want();
        let is_record = self.options.format == Some(Format::Jsonl)
            || (want.kind != Kind::Text && text.trim_start().starts_with('{'));
        let mut input = if is_record {
            let options = InputOptions { format: Some(Format::Jsonl), ..self.options.clone() };
            Input::new("the query".into(), Box::new(Cursor::new(text.to_owned())), want, &options)?
        } else {
            Input::query(text, want, &self.options)?
        };
        let Some(record) = input.read()? else { return Ok(Side::bare(number)) };
        let id = record.id.unwrap_or(number);
        let object = Some(convert(record, self.space)?);
        let fields = input.take_fields();
        ensure!(input.read()?.is_none(), "the line has more than one query");
        Ok(Side { id, object, fields })
    }
}

/// Reads a line without its end, and says whether there was one. Of a line past the limit, only
/// enough is kept to show that.
fn read_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> Result<bool> {
    const WITH_END: usize = MAX_LINE_BYTES + 2;
    line.clear();
    let read = input.by_ref().take(WITH_END as u64).read_until(b'\n', line)?;
    if line.pop_if(|last| *last == b'\n').is_some() {
        line.pop_if(|last| *last == b'\r');
    } else if read == WITH_END {
        input.skip_until(b'\n')?;
    }
    Ok(read > 0)
}
