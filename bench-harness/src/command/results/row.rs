//! Writing one result as one row.

use std::borrow::Cow;

use anyhow::Result;
use metric_core::{Fields, Value};

use super::{
    csv, json,
    layout::{Column, Layout, Part, Style, Subject},
    lookup::Lookup,
};
use crate::{
    command::output::{push_escaped, push_integer, push_number},
    input::Shape,
    library::{encoded::Encoded, written::push_plain},
};

/// One side of a row, with as much of it as the layout shows: a record, a query or a group.
pub(crate) struct Side {
    pub(crate) id: u64,
    pub(crate) object: Option<Encoded>,
    pub(crate) fields: Fields,
}

impl Side {
    pub(crate) fn bare(id: u64) -> Self {
        Self { id, object: None, fields: Fields::new() }
    }
}

pub(super) struct Row<'a> {
    pub(super) layout: &'a Layout,
    pub(super) first: &'a Side,
    pub(super) second: &'a Side,
    pub(super) distance: Option<f64>,
    pub(super) similarity: Option<f64>,
}

impl Row<'_> {
    pub(super) fn push(&self, out: &mut Vec<u8>) -> Result<()> {
        match self.layout.style {
            Style::Tabs | Style::Table => {
                push_numbers(out, self.first.id, self.second.id, self.distance);
                for cell in self.cells() {
                    out.push(b'\t');
                    push_escaped(out, &cell);
                }
                out.push(b'\n');
                Ok(())
            }
            Style::Csv => {
                let mut cells = vec![self.first.id.to_string(), self.second.id.to_string()];
                cells.extend(self.distance.map(|distance| distance.to_string()));
                cells.extend(self.cells().map(Cow::into_owned));
                csv::push_record(out, &cells, self.layout.on_terminal)
            }
            Style::Json => self.push_json(out),
        }
    }

    fn cells(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let mut fields = [self.first, self.second].map(|side| Lookup::new(side.fields.iter()));
        self.layout.columns.iter().map(move |column| match column {
            Column::First(Part::Field(name)) => field_cell(fields[0].get(name)),
            Column::Second(Part::Field(name)) => field_cell(fields[1].get(name)),
            Column::First(Part::Object) => self.object_cell(self.first),
            Column::Second(Part::Object) => self.object_cell(self.second),
            Column::Similarity => {
                self.similarity.map(|it| it.to_string()).unwrap_or_default().into()
            }
        })
    }

    fn object_cell<'a>(&self, side: &'a Side) -> Cow<'a, str> {
        match &side.object {
            None => "".into(),
            Some(text) if self.layout.shape == Shape::Text => String::from_utf8_lossy(text),
            Some(object) => {
                let mut digits = Vec::new();
                push_plain(&mut digits, object, self.layout.shape);
                String::from_utf8_lossy(&digits).into_owned().into()
            }
        }
    }

    fn push_json(&self, out: &mut Vec<u8>) -> Result<()> {
        if self.layout.subject == Subject::Pair {
            out.extend_from_slice(br#"{"first":{"#);
            self.push_record(out, self.first)?;
            out.extend_from_slice(br#"},"second":{"#);
            self.push_record(out, self.second)?;
            out.push(b'}');
        } else {
            let is_member = self.layout.subject == Subject::Member;
            out.extend_from_slice(if is_member { br#"{"group":"# } else { br#"{"query":"# });
            push_integer(out, self.first.id);
            self.push_query(out)?;
            out.push(b',');
            self.push_record(out, self.second)?;
        }
        for (name, number) in
            [(r#","distance":"#, self.distance), (r#","similarity":"#, self.similarity)]
        {
            if let Some(number) = number {
                out.extend_from_slice(name.as_bytes());
                push_number(out, number);
            }
        }
        out.extend_from_slice(b"}\n");
        Ok(())
    }

    /// Appends what `--show` names of the query.
    fn push_query(&self, out: &mut Vec<u8>) -> Result<()> {
        if self.layout.columns.contains(&Column::First(Part::Object))
            && let Some(object) = &self.first.object
        {
            out.extend_from_slice(br#","query_object":"#);
            json::push_object(out, object, self.layout.shape)?;
        }
        let fields = pick(&self.first.fields, self.layout.query_fields());
        if !fields.is_empty() {
            out.extend_from_slice(br#","query_fields":"#);
            json::push_value(out, &fields)?;
        }
        Ok(())
    }

    fn push_record(&self, out: &mut Vec<u8>, side: &Side) -> Result<()> {
        let shown = self.layout.columns.iter().filter_map(|column| match column {
            Column::Second(Part::Field(name)) => Some(name.as_str()),
            _ => None,
        });
        let picked = pick(&side.fields, shown);
        let fields = if self.layout.all_fields { &side.fields } else { &picked };
        // Only `--ids-only` leaves out the object, and with it the fields.
        let fields = side.object.is_some().then_some(fields);
        json::push_members(out, side.id, side.object.as_deref(), fields, self.layout.shape)
    }
}

fn field_cell(value: Option<&Value>) -> Cow<'_, str> {
    match value.unwrap_or(&Value::Null) {
        Value::Text(text) => text.into(),
        value => value.to_string().into(),
    }
}

/// The fields of these names, with null for one that is missing.
fn pick<'a>(fields: &Fields, names: impl Iterator<Item = &'a str>) -> Fields {
    let mut fields = Lookup::new(fields.iter());
    names.map(|name| (name, fields.get(name).cloned().unwrap_or(Value::Null))).collect()
}

/// The two numbers and the distance that start a row, between tabs.
#[inline]
pub(super) fn push_numbers(out: &mut Vec<u8>, first: u64, second: u64, distance: Option<f64>) {
    push_integer(out, first);
    out.push(b'\t');
    push_integer(out, second);
    if let Some(distance) = distance {
        out.push(b'\t');
        push_number(out, distance);
    }
}
