//! Where the queries of `query` come from: the command line, a file, a pipe or a stored record.

use std::{iter, path::Path};

use anyhow::{Context, Result, anyhow, ensure};
use metric_core::Error;

use super::chunks::{Chunks, Weighed};
use crate::{
    command::{
        console::{Notes, Progress},
        results::Side,
    },
    input::{Data, Input, InputOptions, Kind, Position},
    library::{
        collection::Collection, encoded::Encoded, errors, objects::convert, observer::Observer,
        spaces::Space,
    },
};

/// One query.
pub(super) struct Question {
    /// Its number, its object, and the fields that are shown.
    pub(super) side: Side,
    /// Where it is in its file.
    pub(super) position: Option<Position>,
}

impl Question {
    pub(super) fn object(&self) -> Option<&Encoded> {
        self.side.object.as_ref()
    }

    fn alone(self) -> Chunks<Self> {
        Chunks::of_file(Box::new(iter::once(Ok(self))))
    }
}

impl Weighed for Question {
    fn bytes(&self) -> usize {
        let texts = self.side.fields.iter().filter_map(|(_, value)| value.as_str());
        self.object().map_or(0, |object| object.len()) + texts.map(str::len).sum::<usize>()
    }
}

/// The queries, and what messages call their source.
pub(super) type Questions = (String, Chunks<Question>);

/// The object of a record as the one query.
pub(super) fn stored(collection: &Collection, id: u64) -> Result<Questions> {
    let object = collection.index.get(id).and_then(|object| object.ok_or(Error::UnknownId(id)));
    let object = Some(collection.named(object)?);
    let fields = collection.named(collection.index.fields(id))?.unwrap_or_default();
    let question = Question { side: Side { id: 0, object, fields }, position: None };
    Ok((format!("record {id}"), question.alone()))
}

/// The query on the command line. It may well be a key or a file's name, given without its flag.
pub(super) fn typed(
    collection: &Collection,
    space: Space,
    text: &str,
    options: &InputOptions,
    progress: &Progress,
) -> Result<Questions> {
    let read = || {
        let mut input = Input::query(text, space.want(), options)?;
        let record = input.read()?;
        ensure!(record.is_some(), "the query is empty; the index takes {}", space.shape);
        record.map(|record| convert(record, space).context("the query")).transpose()
    };
    let is_file = Path::new(text).is_file();
    let use_from = format!("{text} is a file; to search for what is in it, give --from {text}");
    let object = read().map_err(|error| {
        let has_keys = collection.index.key_field().is_ok_and(|key| key.is_some());
        let advice = if is_file {
            &use_from
        } else if has_keys {
            "to search from the record with that key, give --key before it"
        } else if space.metric.kind() == Kind::Bits {
            "to search from a record by its name, build with --key and query with --key"
        } else {
            return error;
        };
        anyhow!("{}; {advice}", errors::message(&error))
    })?;
    if is_file {
        progress.note(&format!("the query is taken as typed, but {use_from}"));
    }
    let question = Question { side: Side { object, ..Side::bare(0) }, position: None };
    Ok(("the query".to_owned(), question.alone()))
}

/// The queries in a file, or on standard input for `-`.
pub(super) fn from_file(
    path: &Path,
    space: Space,
    options: &InputOptions,
    progress: &Progress,
) -> Result<Questions> {
    let mut data = Data::open(path)?;
    let is_pipe = data.length.is_none();
    data.stream = progress.follow(data.stream, data.length);
    let input = Input::from_data(data, space.want(), options)?;
    let name = input.name().to_owned();
    let mut reader = Reader { input, space, count: 0, notes: Some(progress.notes()) };
    let queries = Box::new(iter::from_fn(move || reader.next()));
    Ok((name, if is_pipe { Chunks::of_pipe(queries)? } else { Chunks::of_file(queries) }))
}

struct Reader {
    input: Input,
    space: Space,
    count: u64,
    /// `None` once the queries have ended.
    notes: Option<Notes>,
}

impl Reader {
    fn next(&mut self) -> Option<Result<Question>> {
        self.notes.as_ref()?;
        let next = self.read().transpose();
        if !matches!(next, Some(Ok(_)))
            && let Some(notes) = self.notes.take()
            && self.input.has_remarks()
        {
            notes.say(&self.input.note());
        }
        next
    }

    fn read(&mut self) -> Result<Option<Question>> {
        let Some(record) = self.input.read()? else { return Ok(None) };
        let id = record.id.unwrap_or(self.count);
        let position = Some(record.position);
        let object = convert(record, self.space).with_context(|| self.input.location())?;
        self.count += 1;
        let side = Side { id, object: Some(object), fields: self.input.take_fields() };
        Ok(Some(Question { side, position }))
    }
}
