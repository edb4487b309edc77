//! Which of a row's other cells become the record's id, fields and key.

use std::{collections::HashSet, sync::Arc};

use anyhow::{Context, Result, bail, ensure};
use metric_core::{
    Fields, MAX_FIELD_NAME_BYTES, MAX_FIELD_NAMES, MAX_FIELDS_BYTES, MAX_VALUE_DEPTH, Value,
};

use super::{
    content::{Column, Content, title},
    select,
};
use crate::input::{
    cell::{
        number::{self, EXACT_BELOW},
        row::{Cell, Row},
    },
    note::{Note, quote, some_of},
    options::DefaultFields,
    record::Record,
    request::Request,
};

struct Field {
    column: usize,
    name: Arc<str>,
    is_key: bool,
}

/// Takes the id and the fields from each row.
pub(crate) struct FieldReader {
    /// The column of ids, and its title.
    id: Option<(usize, String)>,
    fields: Vec<Field>,
    key: Option<Arc<str>>,
    /// What to keep of the columns that no flag names.
    others: DefaultFields,
    names: HashSet<Arc<str>>,
    /// A flag names these, so it is an error if one cannot be kept.
    required: HashSet<Arc<str>>,
    note: Note,
}

/// A field is named by its header or key, or else by the number of its column.
fn name_of(name: Option<&str>, at: usize) -> Arc<str> {
    name.filter(|name| !name.is_empty()).map_or_else(|| (at + 1).to_string().into(), Arc::from)
}

impl FieldReader {
    /// For a format whose columns are fixed. Those in `object` are kept only if a flag names them.
    pub(crate) fn for_names(names: &[&str], object: &[usize], request: &Request) -> Result<Self> {
        let columns: Vec<_> = names.iter().map(|name| Column::named(name, Content::Text)).collect();
        Self::new(&columns, object, select::id_column(&columns, request)?, request)
    }

    pub(super) fn new(
        columns: &[Column],
        object: &[usize],
        id: Option<usize>,
        request: &Request,
    ) -> Result<Self> {
        let options = &request.options.fields;
        let has_picked = !request.options.columns.is_empty() || !options.keep.is_empty();
        let others = match &options.by_default {
            _ if options.keep_is("all") => DefaultFields::All,
            _ if options.keep_is("none") => DefaultFields::None,
            DefaultFields::All if has_picked => DefaultFields::None,
            by_default => by_default.clone(),
        };
        let mut reader = Self {
            id: id.map(|at| (at, title(columns, at))),
            fields: Vec::new(),
            key: None,
            others,
            names: HashSet::new(),
            required: HashSet::new(),
            note: request.note.clone(),
        };
        // A field that is named 2024 is found by that name, and not as the 2024th column.
        let find = |spec: &String| {
            let mut exact = (0..columns.len()).filter(|&at| columns[at].is_named(|n| n == spec));
            match (exact.next(), exact.next()) {
                (Some(at), None) => Ok(vec![at]),
                _ => select::find(columns, spec),
            }
        };
        let mut required = Vec::new();
        for spec in options.kept() {
            required.extend(find(spec).context("--keep")?);
        }
        let key = options.key.as_ref().map(find).transpose().context("the key")?;
        ensure!(key.as_ref().is_none_or(|key| key.len() == 1), "--key takes one column");
        required.extend(key.iter().flatten());
        for at in required {
            let is_new = reader.fields.iter().all(|field| field.column != at);
            if is_new && let Err(cause) = reader.add(columns[at].name.as_deref(), at, true) {
                bail!("column {} cannot be kept, since {cause}", title(columns, at));
            }
        }
        if let Some(field) = reader.fields.iter_mut().find(|field| key == Some(vec![field.column]))
        {
            field.is_key = true;
            reader.key = Some(Arc::clone(&field.name));
        }

        let mut is_taken = vec![false; columns.len()];
        let kept = reader.fields.iter().map(|field| field.column);
        object.iter().copied().chain(kept).for_each(|at| is_taken[at] = true);
        // The ids are a field too only where the index has that field.
        if let (Some(at), DefaultFields::All | DefaultFields::None) = (id, &reader.others) {
            is_taken[at] = true;
        }
        let mut rest: Vec<_> = (0..columns.len()).filter(|&at| !is_taken[at]).collect();
        rest.retain(|&at| !reader.offer(columns[at].name.as_deref(), at));
        reader.fields.sort_by_key(|field| field.column);
        if !rest.is_empty() && options.keep.is_empty() && options.by_default != DefaultFields::None
        {
            let rest = some_of(rest.into_iter().map(|at| title(columns, at)));
            reader.note.describe(format!("did not keep column {rest} (--keep all does)"));
        }
        Ok(reader)
    }

    /// Keeps a column that no flag names, if such are wanted. Returns whether they are.
    pub(crate) fn offer(&mut self, name: Option<&str>, at: usize) -> bool {
        let own = name_of(name, at);
        let wanted = match &self.others {
            DefaultFields::None => None,
            DefaultFields::All => Some(&*own),
            DefaultFields::Named(known) => {
                let find = |test: &dyn Fn(&&String) -> bool| known.iter().find(test);
                let exact = find(&|known| **known == *own);
                exact
                    .or_else(|| find(&|known| known.eq_ignore_ascii_case(&own)))
                    .map(String::as_str)
            }
        };
        let Some(wanted) = wanted.map(str::to_owned) else { return false };
        if let Err(cause) = self.add(Some(&wanted), at, false) {
            self.note.remark(format!("left out the field {}, since {cause}", quote(&wanted)));
        }
        true
    }

    fn add(&mut self, name: Option<&str>, at: usize, is_required: bool) -> Result<()> {
        let name = name_of(name, at);
        ensure!(
            name.len() <= MAX_FIELD_NAME_BYTES,
            "its name is longer than {MAX_FIELD_NAME_BYTES} bytes"
        );
        ensure!(self.fields.len() < MAX_FIELD_NAMES, "there are more than {MAX_FIELD_NAMES}");
        ensure!(self.names.insert(Arc::clone(&name)), "its name is repeated");
        self.required.extend(is_required.then(|| Arc::clone(&name)));
        self.fields.push(Field { column: at, name, is_key: false });
        Ok(())
    }

    /// Says in the note which fields are kept.
    pub(crate) fn describe(&self) {
        if !self.fields.is_empty() {
            let names = some_of(self.fields.iter().map(|field| quote(&field.name)));
            self.note.describe(format!("the fields are {names}"));
        }
    }

    pub(crate) fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// Whether [`fill`](Self::fill) would do nothing.
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        self.id.is_none() && self.fields.is_empty()
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = usize> {
        self.fields.iter().map(|field| field.column).chain(self.id.as_ref().map(|(at, _)| *at))
    }

    pub(crate) fn fill(&self, row: &Row, record: &mut Record) -> Result<()> {
        if let Some((at, title)) = &self.id {
            record.id = Some(id(row.get(*at)).with_context(|| format!("column {title}"))?);
        }
        if self.fields.is_empty() {
            return Ok(());
        }
        if let Some(key) = self.fields.iter().find(|field| field.is_key) {
            let is_missing = row.get(key.column).saved()?.is_empty();
            ensure!(!is_missing, "the key, {}, is missing", quote(&key.name));
        }
        let named = |field: &Field| {
            let value = match row.get(field.column) {
                Cell::Absent => return None,
                Cell::Number(written) if field.is_key => written.into(),
                _ => match row.value(field.column) {
                    value if field.is_key && !matches!(value, Value::Text(_)) => {
                        value.to_string().into()
                    }
                    value => value,
                },
            };
            Some((Arc::clone(&field.name), value))
        };
        record.fields = self.fields.iter().filter_map(named).collect();
        self.leave_out_excess(&mut record.fields, row)
    }

    /// Whether every row must be offered, even one that has only its object.
    pub(crate) fn has_required(&self) -> bool {
        self.id.is_some() || !self.required.is_empty()
    }

    /// Drops values that are nested too deeply, and then the largest until the rest fit a record.
    fn leave_out_excess(&self, values: &mut Fields, row: &Row) -> Result<()> {
        let is_required = |name: &str| self.required.contains(name);
        loop {
            let too_deep = values.iter().find(|(_, value)| depth(value) >= MAX_VALUE_DEPTH);
            let bytes: usize = values.iter().map(|(name, value)| name.len() + size(value)).sum();
            let (excess, cause) = match too_deep {
                Some(_) => {
                    (too_deep, format!("it is nested {MAX_VALUE_DEPTH} levels deep or more"))
                }
                None if bytes <= MAX_FIELDS_BYTES => return Ok(()),
                None => {
                    let largest =
                        values.iter().max_by_key(|(name, value)| (!is_required(name), size(value)));
                    (largest, "a record's fields are limited to 16 MiB".to_owned())
                }
            };
            let Some(name) = excess.map(|(name, _)| name.to_owned()) else { return Ok(()) };
            values.remove(&name);
            let quoted = quote(&name);
            ensure!(!is_required(&name), "the field {quoted} cannot be kept, since {cause}");
            self.note
                .remark(format!("left out the field {quoted} on {}, since {cause}", row.position));
        }
    }
}

/// No less than the bytes that a value takes in an index.
fn size(value: &Value) -> usize {
    const OVERHEAD: usize = 20;
    OVERHEAD
        + match value {
            Value::Text(text) => text.len(),
            Value::List(values) => values.iter().map(size).sum(),
            Value::Map(fields) => fields.iter().map(|(name, value)| name.len() + size(value)).sum(),
            _ => 0,
        }
}

fn depth(value: &Value) -> usize {
    match value {
        Value::List(values) => 1 + values.iter().map(depth).max().unwrap_or(0),
        Value::Map(fields) => 1 + fields.iter().map(|(_, value)| depth(value)).max().unwrap_or(0),
        _ => 0,
    }
}

/// A float stands for an id only while no other id rounds to it.
pub(crate) fn id(cell: Cell) -> Result<u64> {
    let float = match cell.saved()? {
        Cell::Float(value, _) => value,
        Cell::Number(text) if text.contains(['.', 'e', 'E']) => text.parse()?,
        Cell::Integer(value, _) => return number::id(&value.to_string()),
        _ => return number::id(cell.text()),
    };
    ensure!(
        float.abs() < EXACT_BELOW,
        "the id {} is a float, which does not hold so large an integer exactly",
        cell.quoted()
    );
    number::id(&float.to_string())
}
