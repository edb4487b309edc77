//! Which columns of a table, or keys of a JSON object, make up the object.

use anyhow::{Context, Result, ensure};

use super::{Kind, Request, quote};

/// Names of columns that describe a record, even when they hold numbers.
const LABELS: [&str; 11] = [
    "id",
    "index",
    "idx",
    "key",
    "row",
    "label",
    "class",
    "target",
    "category",
    "name",
    "unnamed: 0",
];
/// Names of the column that holds the object itself.
const OBJECTS: [&str; 16] = [
    "text",
    "word",
    "words",
    "string",
    "term",
    "query",
    "sequence",
    "name",
    "title",
    "hash",
    "phash",
    "hex",
    "fingerprint",
    "vector",
    "embedding",
    "values",
];

/// What a column holds, judged from the first records.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Empty,
    Number,
    /// Hexadecimal strings of one length.
    Hex,
    /// A whole vector.
    List,
    Text,
}

pub(super) struct Column {
    pub(super) name: Option<String>,
    pub(super) content: Content,
}

/// The chosen columns, counted from 0.
pub(super) struct Selection {
    pub(super) object: Vec<usize>,
    pub(super) id: Option<usize>,
}

fn is_among(name: &str, names: &[&str]) -> bool {
    names.iter().any(|known| name.eq_ignore_ascii_case(known))
}

pub(super) fn is_label_name(name: &str) -> bool {
    is_among(name, &LABELS)
}

/// Whether a cell is a usual name for a column.
pub(super) fn is_usual_name(cell: &str) -> bool {
    is_label_name(cell) || is_among(cell, &OBJECTS)
}

pub(super) fn same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

/// A column's number and name, for messages.
pub(super) fn title(columns: &[Column], at: usize) -> String {
    match columns[at].name.as_deref() {
        Some(name) if !name.is_empty() => format!("{} ({})", at + 1, quote(name)),
        _ => (at + 1).to_string(),
    }
}

fn titles(columns: &[Column], which: impl IntoIterator<Item = usize>) -> String {
    let mut titles: Vec<_> = which.into_iter().take(9).map(|at| title(columns, at)).collect();
    if let Some(last) = titles.get_mut(8) {
        "...".clone_into(last);
    }
    titles.join(", ")
}

fn named(columns: &[Column], test: impl Fn(&str) -> bool) -> Vec<usize> {
    (0..columns.len()).filter(|&at| columns[at].name.as_deref().is_some_and(&test)).collect()
}

/// Resolves a number, a range of numbers or a name.
fn find(columns: &[Column], spec: &str) -> Result<Vec<usize>> {
    let number = |text: &str| text.trim().parse().ok().filter(|n| (1..=columns.len()).contains(n));
    let (first, last) = spec.split_once('-').unwrap_or((spec, spec));
    if let (Some(first), Some(last)) = (number(first), number(last))
        && first <= last
    {
        return Ok((first - 1..last).collect());
    }
    let mut found = named(columns, |name| name == spec);
    if found.is_empty() {
        found = named(columns, |name| same_name(name, spec));
    }
    let all = || titles(columns, 0..columns.len());
    ensure!(!found.is_empty(), "there is no column {}; the columns are {}", quote(spec), all());
    ensure!(found.len() == 1, "several columns are named {}; give a number", quote(spec));
    Ok(found)
}

fn mentions(name: &str, stem: &str, abbreviations: &[&str]) -> bool {
    name.to_lowercase().contains(stem)
        || name.split(|c: char| !c.is_alphabetic()).any(|word| is_among(word, abbreviations))
}

pub(super) fn is_latitude(name: &str) -> bool {
    mentions(name, "latitud", &["lat"])
}

fn coordinates(columns: &[Column]) -> Option<Vec<usize>> {
    let longitudes = named(columns, |name| mentions(name, "longitud", &["lon", "lng", "long"]));
    match (&named(columns, is_latitude)[..], &longitudes[..]) {
        (&[latitude], &[longitude]) if latitude != longitude => Some(vec![latitude, longitude]),
        _ => None,
    }
}

fn choose(columns: &[Column], kind: Kind, id: Option<usize>) -> Option<Vec<usize>> {
    let is_label = |at: usize| {
        let name = columns[at].name.as_deref();
        // A data frame saves its row numbers first, without a name.
        name.is_some_and(|name| is_label_name(name) || at == 0 && name.is_empty())
    };
    let holding = |test: &dyn Fn(Content) -> bool| -> Vec<usize> {
        (0..columns.len()).filter(|&at| Some(at) != id && test(columns[at].content)).collect()
    };
    let single = |mut found: Vec<usize>| {
        if found.len() > 1 {
            found.retain(|&at| columns[at].name.as_deref().is_some_and(|n| is_among(n, &OBJECTS)));
        }
        (found.len() == 1).then_some(found)
    };
    let numbers = || {
        let mut found = holding(&|content| content == Content::Number);
        found.retain(|&at| !is_label(at));
        (!found.is_empty()).then_some(found)
    };
    let lists = holding(&|content| content == Content::List);
    match kind {
        Kind::Text => single(holding(&|content| content == Content::Text))
            .or_else(|| single(holding(&|_| true)))
            .or_else(|| single(holding(&|content| content != Content::Empty))),
        Kind::Place if columns.iter().any(|column| column.name.is_some()) => coordinates(columns),
        Kind::Place => numbers().filter(|found| found.len() == 2),
        _ if !lists.is_empty() => single(lists),
        Kind::Bits => single(holding(&|content| content == Content::Hex)).or_else(numbers),
        Kind::Vector => numbers(),
    }
}

/// Applies `--columns` and `--id-column`, and chooses where they are silent.
pub(super) fn select(columns: &[Column], request: &Request) -> Result<Selection> {
    let (options, kind) = (request.options, request.want.kind);
    let id = options.id_column.as_deref().map(|spec| find(columns, spec)).transpose()?;
    ensure!(id.as_ref().is_none_or(|id| id.len() == 1), "--id-column takes one column");
    let id = id.map(|id| id[0]);
    let mut object = Vec::new();
    for spec in &options.columns {
        object.extend(find(columns, spec)?);
    }
    if object.is_empty() {
        let has_numbers =
            columns.iter().any(|c| matches!(c.content, Content::Number | Content::List));
        ensure!(
            has_numbers || matches!(kind, Kind::Text | Kind::Bits),
            "the metric is for {kind}, but there are no numbers here"
        );
        object = choose(columns, kind, id).with_context(|| {
            let (what, how) = match kind {
                Kind::Place => ("latitude and longitude".to_owned(), "LATITUDE,LONGITUDE"),
                _ => (kind.to_string(), "and their names or numbers"),
            };
            let all = titles(columns, 0..columns.len());
            format!("cannot tell which columns hold {what}; give --columns {how} (there are {all})")
        })?;
    }
    ensure!(kind != Kind::Text || object.len() == 1, "text is read from one column only");
    if kind == Kind::Place && coordinates(columns).is_some_and(|c| c.iter().rev().eq(&object)) {
        object.reverse();
    }
    Ok(Selection { object, id })
}

impl Selection {
    /// Says what was left out without being asked.
    pub(super) fn report(&self, columns: &[Column], request: &Request) {
        let mut unused = vec![true; columns.len()];
        self.object.iter().chain(&self.id).for_each(|&at| unused[at] = false);
        let left_out = titles(columns, (0..columns.len()).filter(|&at| unused[at]));
        if request.options.columns.is_empty() && !left_out.is_empty() {
            request.notes.say(format!("left out column {left_out}; --columns overrides"));
        }
    }
}
