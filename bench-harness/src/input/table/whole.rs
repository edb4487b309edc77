//! Whole rows, for a caller that compares several columns and gives the rows back.

use std::{borrow::Cow, collections::VecDeque};

use anyhow::{Context, Result, bail};
use metric_core::Value;

use super::{
    choose::place::coordinates,
    content::{Column, Content, contents, filled, titles},
    object::ObjectReader,
    rows::Structure,
    select,
};
use crate::input::{
    cell::{
        number,
        row::{Cell, Row},
    },
    options::InputOptions,
    reader::Input,
    record::{Kind, Record, Want},
    remembered::Remembered,
    request::Request,
};

/// What a parser of a format with columns shows of itself.
pub(crate) struct View<'a> {
    pub(super) columns: &'a [Column],
    /// Those of the object.
    pub(super) chosen: &'a [usize],
    pub(super) row: &'a Row,
    pub(super) ahead: &'a VecDeque<Row>,
    pub(super) structure: Structure,
}

impl View<'_> {
    /// The first rows, while the first is the latest.
    fn sample(&self) -> Vec<Row> {
        [self.row].into_iter().chain(self.ahead).cloned().collect()
    }
}

/// What a format says that a cell is. In delimited text, every cell is text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum CellKind {
    Null,
    Text,
    Bool,
    /// It fits an `i64`.
    Integer,
    Float,
    /// A number with more digits than either of those holds, or a list, or a map.
    Json,
}

impl CellKind {
    /// Each at its own number.
    pub const ALL: [Self; 6] =
        [Self::Null, Self::Text, Self::Bool, Self::Integer, Self::Float, Self::Json];
}

/// A cell as text. All but null and text are written as in JSON.
#[derive(Clone, Debug)]
pub struct Written<'a> {
    /// What it is.
    pub kind: CellKind,
    /// Empty for null.
    pub text: Cow<'a, str>,
}

impl<'a> Written<'a> {
    /// A field's value.
    pub fn of(value: &'a Value) -> Self {
        let kind = match value {
            Value::Text(text) => return Self { kind: CellKind::Text, text: text.into() },
            Value::Float(number) if number.is_finite() => CellKind::Float,
            Value::Null | Value::Float(_) => return Self { kind: CellKind::Null, text: "".into() },
            Value::Bool(_) => CellKind::Bool,
            Value::Integer(integer) if i64::try_from(*integer).is_ok() => CellKind::Integer,
            _ => CellKind::Json,
        };
        Self { kind, text: value.to_string().into() }
    }

    /// The same, borrowing nothing.
    pub fn into_owned(self) -> Written<'static> {
        Written { kind: self.kind, text: self.text.into_owned().into() }
    }

    /// The text to compare, unless there is none. A data frame turns integers into floats where one
    /// is missing, so a whole float is an integer.
    pub fn compared(self) -> Option<Cow<'a, str>> {
        let whole = self.text.strip_suffix(".0").filter(|_| self.kind == CellKind::Float);
        let text = match (whole, &self.text) {
            (Some(whole), _) => whole.to_owned().into(),
            (None, Cow::Borrowed(text)) => Cow::Borrowed(text.trim()),
            (None, Cow::Owned(text)) => text.trim().to_owned().into(),
        };
        (!text.is_empty()).then_some(text)
    }

    /// The number, unless the cell is empty.
    pub fn number(&self) -> Result<Option<f64>> {
        let text = self.text.trim();
        (!text.is_empty() && !number::is_missing(text)).then(|| number::finite(text)).transpose()
    }
}

/// The columns that a name, a number from 1 or a range of numbers stands for.
pub fn find_columns(names: &[String], spec: &str) -> Result<Vec<usize>> {
    let columns: Vec<_> = names.iter().map(|name| Column::named(name, Content::Text)).collect();
    let mut exact = (0..names.len()).filter(|&at| names[at] == spec);
    match (exact.next(), exact.next()) {
        (Some(at), None) => Ok(vec![at]),
        _ => select::find(&columns, spec),
    }
}

/// Reads one more object from each row of a table.
pub struct ObjectColumns {
    chosen: Vec<usize>,
    reader: ObjectReader,
    columns: Vec<Column>,
    record: Record,
    /// Which metrics would suit the columns, if this one does not seem to.
    advice: Option<&'static str>,
}

const FOR_TEXT: &str = "text takes a metric such as ratio, jaro-winkler, tfidf or levenshtein";
const FOR_NUMBERS: &str = "numbers take a metric such as l2 or cosine, and places haversine";

impl ObjectColumns {
    /// The object of the latest row, or `None` if a cell of it is missing.
    pub fn read(&mut self, input: &Input) -> Result<Option<&Record>> {
        let row = input.view().context("the format has no columns")?.row;
        let is_missing = |&at: &usize| match row.get(at) {
            Cell::Text(text) | Cell::String(text) => text.is_empty() || number::is_missing(text),
            Cell::Float(number, _) => number.is_nan(),
            cell => cell.is_empty(),
        };
        if self.chosen.iter().any(is_missing) {
            return Ok(None);
        }
        match (self.reader.fill(row, &self.columns, &mut self.record), self.advice) {
            (Err(error), Some(advice)) => bail!("{error:#}; {advice}"),
            (filled, _) => filled?,
        }
        self.record.check(None)?;
        Ok(Some(&self.record))
    }
}

impl std::fmt::Debug for ObjectColumns {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.chosen.fmt(f)
    }
}

/// These need [`whole_rows`](crate::input::InputOptions::whole_rows).
impl Input {
    /// The names of the columns so far, if the format has any. One that has no name is known by its
    /// number, unless it is the object.
    pub fn column_names(&self) -> Option<Vec<String>> {
        let view = self.view()?;
        let name = |(at, column): (usize, &Column)| match column.name.as_deref() {
            None | Some("") if view.chosen == [at] => "object".to_owned(),
            None | Some("") => (at + 1).to_string(),
            Some(name) => name.to_owned(),
        };
        Some(view.columns.iter().enumerate().map(name).collect())
    }

    /// The number of those.
    pub fn width(&self) -> usize {
        self.view().map_or(0, |view| view.columns.len())
    }

    /// The columns in which the object was found.
    pub fn object_columns(&self) -> Vec<usize> {
        self.view().map(|view| view.chosen.to_vec()).unwrap_or_default()
    }

    /// A cell of the latest row.
    pub fn cell(&self, at: usize) -> Written<'_> {
        let Some(View { row, .. }) = self.view() else { return Written::of(&Value::Null) };
        let (kind, text) = match row.get(at) {
            Cell::Text("") => (CellKind::Null, ""),
            Cell::Text(_) | Cell::String(_) => (CellKind::Text, row.untrimmed(at)),
            Cell::Number(text) if text.parse::<i64>().is_ok() => (CellKind::Integer, text),
            Cell::Number(text) if holds_in_float(text) => (CellKind::Float, text),
            Cell::Number(text) | Cell::Json(text) if !text.contains(['\n', '\r']) => {
                (CellKind::Json, text)
            }
            cell => return Written::of(&cell.value()).into_owned(),
        };
        Written { kind, text: text.into() }
    }

    /// Refuses columns that plainly hold something else than text. Call it at the first row.
    pub fn require_text(&self, chosen: &[usize]) -> Result<()> {
        let Some(view) = self.view() else { return Ok(()) };
        let sample = view.sample();
        let contents = contents(&sample, view.columns.len(), Kind::Vector);
        let is_list = |cell| matches!(cell, Cell::Array(..) | Cell::Place(_) | Cell::Json(_));
        let has_lists =
            |&at: &usize| contents[at] == Content::List && filled(&sample, at).any(is_list);
        let are_numbers =
            chosen.len() > 1 && chosen.iter().all(|&at| contents[at] == Content::Number);
        if are_numbers || chosen.iter().any(has_lists) {
            let columns = titles(view.columns, chosen.iter().copied());
            bail!(
                "column {columns} would be compared as text; {FOR_NUMBERS}, as in --on COLUMNS:l2"
            );
        }
        Ok(())
    }

    /// A reader of these columns as an object that is no text. Call it at the first row.
    pub fn columns_as_object(
        &self,
        chosen: &[usize],
        want: Want,
        options: &InputOptions,
    ) -> Result<ObjectColumns> {
        let view = self.view().context("the format has no columns")?;
        let sets = want.kind == Kind::Set;
        let want = if sets { Kind::Text.into() } else { want };
        let bits = options.bits.filter(|_| want.kind == Kind::Bits);
        let options = &InputOptions { sets, bits, ..options.clone() };
        let earlier = &Remembered::of_index(options.remembered.as_deref())?;
        let request =
            &Request { want, options, earlier, is_interactive: false, note: self.notes() };
        let sample = view.sample();
        let mut columns = view.columns.to_vec();
        let contents = contents(&sample, columns.len(), want.kind);
        columns.iter_mut().zip(contents).for_each(|(column, content)| column.content = content);
        let mut chosen = chosen.to_vec();
        if want.kind == Kind::Place
            && coordinates(&columns).is_some_and(|it| it.iter().rev().eq(&chosen))
        {
            chosen.reverse();
        }
        let has_text = !sets && chosen.iter().any(|&at| columns[at].content == Content::Text);
        let advice = has_text.then_some(FOR_TEXT);
        let reader = ObjectReader::new(&chosen, &columns, &sample, view.structure, request);
        let names = || titles(&columns, chosen.iter().copied());
        let reader = reader.with_context(|| format!("column {}", names()))?;
        Ok(ObjectColumns { chosen, reader, columns, record: Record::default(), advice })
    }
}

/// Whether a number that is written with a fraction or an exponent loses no digit as an `f64`.
fn holds_in_float(text: &str) -> bool {
    let digits = text.split(['e', 'E']).next().unwrap_or_default().trim_matches(['-', '0', '.']);
    text.contains(['.', 'e', 'E']) && digits.len() <= 18 && text.parse().is_ok_and(f64::is_finite)
}
