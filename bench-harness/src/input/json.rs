//! JSON Lines: a string, an array or an object on each line.

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::{Map, Value};

use super::{
    Dtype, Kind, Parser, Record, Request,
    columns::{self, Column, Content},
    hex,
    lines::{Lines, is_comment, trim},
    number, quote,
    record::check_fields,
};

pub(super) struct JsonLines {
    lines: Lines,
    kind: Kind,
    /// Empty if each line is the object itself.
    keys: Vec<String>,
    id_key: Option<String>,
    /// The first line, if its numbers decided which keys make up the vector.
    model: Option<Map<String, Value>>,
}

pub(super) fn parse(line: &str) -> Result<Value> {
    // A parsed value takes many times the room of its text, so count before parsing.
    check_fields(memchr::memchr_iter(b',', line.as_bytes()).count())?;
    let line = trim(line);
    serde_json::from_str(line.strip_suffix(',').unwrap_or(line)).map_err(|error| {
        let cause = error.to_string().replace("at line 1 column", "at column");
        anyhow!("not JSON Lines, which has one whole value on each line: {cause}")
    })
}

fn content(value: &Value, kind: Kind) -> Content {
    match value {
        Value::Number(_) | Value::Null => Content::Number,
        Value::String(text) if kind == Kind::Bits && hex::is_hex(text) => Content::Hex,
        Value::String(text) if kind != Kind::Text && number::is_numeric(text) => Content::Number,
        Value::String(_) => Content::Text,
        Value::Array(list) if list.iter().all(|item| scalar(item).is_err()) => Content::Empty,
        Value::Array(_) => Content::List,
        Value::Bool(_) | Value::Object(_) => Content::Empty,
    }
}

fn scalar(value: &Value) -> Result<f64> {
    match value {
        Value::String(text) => number::finite(text.trim()),
        _ => value.as_f64().with_context(|| format!("{} is not a number", show(value))),
    }
}

fn show(value: &Value) -> String {
    quote(&value.to_string())
}

fn field<'a>(fields: &'a Map<String, Value>, key: &str) -> Result<&'a Value> {
    fields.get(key).with_context(|| format!("the key {} is missing", quote(key)))
}

impl JsonLines {
    pub(super) fn new(mut lines: Lines, first: Option<&str>, request: &Request) -> Result<Self> {
        let kind = request.want.kind;
        let (mut keys, mut id_key, mut model) = (Vec::new(), None, None);
        match first.map(parse) {
            Some(Ok(Value::Object(fields))) => {
                let columns: Vec<_> = fields
                    .iter()
                    .map(|(key, value)| Column {
                        name: Some(key.clone()),
                        content: content(value, kind),
                    })
                    .collect();
                let selection = columns::select(&columns, request)?;
                selection.report(&columns, request);
                let guessed = kind != Kind::Place && request.options.columns.is_empty();
                if guessed
                    && selection.object.iter().all(|&at| columns[at].content == Content::Number)
                {
                    model = Some(fields);
                }
                let key = |at: usize| columns[at].name.clone().unwrap_or_default();
                keys = selection.object.into_iter().map(key).collect();
                id_key = selection.id.map(key);
                if kind == Kind::Vector && keys.len() > 1 && request.options.columns.is_empty() {
                    request.notes.say("took the keys in alphabetical order; --columns overrides");
                }
            }
            Some(Ok(_))
                if request.options.id_column.is_some() || !request.options.columns.is_empty() =>
            {
                let position = lines.filled()?.map(|(at, _)| at.to_string()).unwrap_or_default();
                bail!("{position}: --columns and --id-column need JSON objects with keys");
            }
            _ => {}
        }
        Ok(Self { lines, kind, keys, id_key, model })
    }

    /// A key that the first line lacks would otherwise be dropped from every vector in silence.
    fn refuse_new_numbers(&self, fields: &Map<String, Value>) -> Result<()> {
        let Some(model) = &self.model else { return Ok(()) };
        let is_number =
            |value: &Value| content(value, self.kind) == Content::Number && !value.is_null();
        for (key, value) in fields {
            ensure!(
                !is_number(value)
                    || model.get(key).is_some_and(is_number)
                    || columns::is_label_name(key),
                "the key {} has a number here, but not in the first record; give --columns",
                quote(key)
            );
        }
        Ok(())
    }

    fn fill(&self, value: &Value, record: &mut Record) -> Result<()> {
        let mut parts = vec![value];
        if !self.keys.is_empty() {
            let fields =
                value.as_object().context("this is not an object, as the first line is")?;
            self.refuse_new_numbers(fields)?;
            parts = self.keys.iter().map(|key| field(fields, key)).collect::<Result<_>>()?;
            if let Some(key) = &self.id_key {
                let id = field(fields, key)?;
                record.id = Some(number::id(id.as_str().unwrap_or(&id.to_string()))?);
            }
        }
        match (self.kind, parts.as_slice()) {
            (Kind::Text, [Value::String(text)]) => record.set_text(text),
            (Kind::Text, _) => {
                let key = self.keys.first().map(|key| format!("key {}: ", quote(key)));
                bail!("{}{} is not a string", key.unwrap_or_default(), show(parts[0]))
            }
            (Kind::Bits, [Value::String(text)]) => hex::decode(text, record)?,
            _ => {
                record.numbers.clear();
                for part in parts {
                    for item in part.as_array().map_or(std::slice::from_ref(part), Vec::as_slice) {
                        ensure!(
                            !item.is_array() && !item.is_object(),
                            "JSON Lines has one record on each line, not an array of records"
                        );
                        record.numbers.push(scalar(item)?);
                    }
                }
                record.finish_numbers(self.kind, Dtype::F64)?;
            }
        }
        Ok(())
    }
}

impl Parser for JsonLines {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        while let Some((position, line)) = self.lines.filled()? {
            if !is_comment(trim(line)) {
                record.position = position;
                parse(line).and_then(|value| self.fill(&value, record)).context(position)?;
                return Ok(true);
            }
        }
        Ok(false)
    }
}
