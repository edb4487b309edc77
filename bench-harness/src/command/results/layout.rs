//! Which columns the results have, and in what style.

use anyhow::Result;
use clap::Args;
use metric_core::Error;

use super::csv;
use crate::{
    command::output,
    input::Shape,
    library::{errors, written::push_list},
};

/// The flags that choose the output.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputOptions {
    /// The fields to print after the distance; `object` is the object, and `query.COLUMN` a field of
    /// the query's own record
    #[arg(long, value_delimiter = ',', value_name = "FIELD,..")]
    show: Vec<String>,

    /// Print a line of JSON for each result, with its object and its fields
    #[arg(long, conflicts_with = "csv")]
    json: bool,

    /// Print CSV with a header, and with all fields or those of --show
    #[arg(long)]
    csv: bool,

    /// Leave out the text of the objects, and the fields
    #[arg(long, conflicts_with = "show")]
    ids_only: bool,
}

impl OutputOptions {
    /// The same, as with `--json`.
    pub(crate) fn in_json(&self) -> Self {
        Self { json: true, ..self.clone() }
    }
}

/// What a row stands for, and so what its first and its second side are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    /// A query, and a record that it found.
    Neighbor,
    /// Two records.
    Pair,
    /// A group, and a record in it.
    Member,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    Tabs,
    Table,
    Csv,
    Json,
}

/// Something of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Object,
    Field(String),
}

/// What follows the two numbers and the distance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Similarity,
    First(Part),
    Second(Part),
}

/// The form of every row.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(super) subject: Subject,
    pub(super) style: Style,
    pub(super) columns: Vec<Column>,
    pub(super) on_terminal: bool,
    /// Whether JSON has every field, whatever the columns.
    pub(super) all_fields: bool,
    pub(super) shape: Shape,
}

/// The names that the output itself uses. A field of such a name is called `fields.NAME`.
const RESERVED: [&str; 6] = ["query", "group", "id", "distance", "similarity", "object"];

impl Layout {
    /// The layout for an index with objects of this shape, and with these fields.
    pub(crate) fn new(
        options: &OutputOptions,
        subject: Subject,
        shape: Shape,
        fields: Vec<String>,
        has_similarity: bool,
    ) -> Result<Self> {
        let on_terminal = output::is_terminal();
        let style = match options {
            OutputOptions { json: true, .. } => Style::Json,
            OutputOptions { csv: true, .. } => Style::Csv,
            _ if on_terminal => Style::Table,
            _ => Style::Tabs,
        };
        let has_similarity = has_similarity && subject != Subject::Member;
        let shown = options.show.iter().map(|name| column(name, subject, &fields, has_similarity));
        let mut columns = shown.collect::<Result<Vec<_>>>()?;
        let by_default = options.show.is_empty() && !options.ids_only;
        if has_similarity && (style == Style::Json || style == Style::Table && by_default) {
            columns.insert(0, Column::Similarity);
        }
        let has_object = match style {
            Style::Json => !options.ids_only,
            Style::Table | Style::Csv => by_default && shape == Shape::Text,
            Style::Tabs => by_default && shape == Shape::Text && subject == Subject::Neighbor,
        };
        if has_object {
            columns.push(Column::Second(Part::Object));
        }
        if by_default && matches!(style, Style::Table | Style::Csv) {
            columns.extend(fields.into_iter().map(|name| Column::Second(Part::Field(name))));
        }
        if subject == Subject::Pair {
            columns = of_both_records(columns);
        }
        let all_fields = by_default && style == Style::Json;
        Ok(Self { subject, style, columns, on_terminal, all_fields, shape })
    }

    /// The fields of a query's own record that are shown.
    pub(crate) fn query_fields(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().filter_map(|column| match column {
            Column::First(Part::Field(name)) => Some(name.as_str()),
            _ => None,
        })
    }

    /// The line that names the columns, or nothing in the styles that have none.
    pub(super) fn heading(&self) -> Result<Vec<u8>> {
        let (leading, first, second): (&[_], _, _) = match self.subject {
            Subject::Neighbor => (&["query", "id", "distance"], "query.", ""),
            Subject::Pair => (&["first", "second", "distance"], "first.", "second."),
            Subject::Member => (&["group", "id"], "", ""),
        };
        let name = |side: &str, part: &Part| match part {
            Part::Object => format!("{side}object"),
            Part::Field(name) if name == "object" || side.is_empty() && is_reserved(name) => {
                format!("{side}fields.{name}")
            }
            Part::Field(name) => format!("{side}{name}"),
        };
        let mut names: Vec<_> = leading.iter().map(ToString::to_string).collect();
        names.extend(self.columns.iter().map(|column| match column {
            Column::Similarity => "similarity".to_owned(),
            Column::First(part) => name(first, part),
            Column::Second(part) => name(second, part),
        }));
        let mut heading = Vec::new();
        match self.style {
            Style::Tabs | Style::Json => {}
            Style::Csv => csv::push_record(&mut heading, &names, self.on_terminal)?,
            Style::Table => {
                push_list(&mut heading, &names, b'\t', |out, name| output::push_escaped(out, name));
                heading.push(b'\n');
            }
        }
        Ok(heading)
    }
}

fn is_reserved(name: &str) -> bool {
    RESERVED.contains(&name)
}

/// What a name in `--show` means. But for `object`, a field of that very name comes first.
fn column(name: &str, subject: Subject, fields: &[String], has_similarity: bool) -> Result<Column> {
    let is_field = |name: &&str| fields.iter().any(|field| field == name);
    let part = |name: &str| match name {
        "object" => Part::Object,
        "fields.object" => Part::Field("object".to_owned()),
        _ => Part::Field(name.to_owned()),
    };
    if name == "object" || is_field(&name) {
        return Ok(Column::Second(part(name)));
    }
    if let Some(field) = name.strip_prefix("fields.").filter(is_field) {
        return Ok(Column::Second(Part::Field(field.to_owned())));
    }
    match name.strip_prefix("query.") {
        Some(name) if subject == Subject::Neighbor => Ok(Column::First(part(name))),
        _ if name == "similarity" && has_similarity => Ok(Column::Similarity),
        _ => {
            let error = Error::unknown_field(name, fields.to_vec());
            let message = format!("--show: {error}; the object itself is `object`");
            Err(errors::reword(error, message))
        }
    }
}

/// The similarity, then the parts of the first record, then the same of the second.
fn of_both_records(columns: Vec<Column>) -> Vec<Column> {
    let (mut both, second): (Vec<_>, _) =
        columns.into_iter().partition(|column| *column == Column::Similarity);
    for column in &second {
        if let Column::Second(part) = column {
            both.push(Column::First(part.clone()));
        }
    }
    both.extend(second);
    both
}
