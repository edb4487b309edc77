//! What a sample of rows says about the whole table.

use std::cmp::Reverse;

use anyhow::{Context, Result, ensure};

use super::{
    choose::candidates::Candidates,
    content::{Column, Content, contents, titles},
    header, names,
    rows::{Role, Structure, usual_length},
    select,
    top::Top,
};
use crate::input::{
    cell::{
        place::Axis,
        row::{Cell, Row},
    },
    note::Note,
    record::Kind,
    request::Request,
};

pub(super) struct Layout {
    /// The number of rows above the data.
    pub(super) start: usize,
    pub(super) columns: Vec<Column>,
    /// Empty if the sample has no data.
    pub(super) object: Vec<usize>,
    pub(super) id: Option<usize>,
}

impl Layout {
    /// Also pads a sheet's rows, and settles which lines are comments.
    pub(super) fn new(
        sample: &mut [Row],
        structure: Structure,
        names: &[String],
        roles: &[Role],
        request: &Request,
    ) -> Result<Self> {
        let mut layout = if structure.may_have_titles() {
            Self::under_titles(sample, structure, request)?
        } else {
            let width = usual_length(sample).0.max(names.len());
            let contents = contents(sample, width, request.want.kind);
            let names = (!names.is_empty()).then(|| names.to_vec());
            let layout = Self::select(sample, &contents, names, roles, structure, request);
            layout.with_context(|| sample[0].position)?
        };
        layout.adopt_remembered_names(request);
        if layout.columns.len() > 1 && !layout.object.is_empty() {
            layout.describe(structure, request);
        }
        Ok(layout)
    }

    fn under_titles(sample: &mut [Row], structure: Structure, request: &Request) -> Result<Self> {
        let kind = request.want.kind;
        if structure == Structure::Sheet {
            let longest = sample.iter().map(Row::len).max().unwrap_or(0);
            sample.iter_mut().for_each(|row| row.pad(longest, Cell::Text("")));
        }
        // A separator at the end of each row adds no column.
        let (length, _) = usual_length(sample);
        header::reclaim_comments(sample, length, kind);
        let usual = sample.iter().filter(|row| !row.is_comment && row.len() == length);
        let width = usual.map(Row::width).max().unwrap_or(0);
        let start = header::data_start(sample, width, request)?;
        let data = &sample[start..];
        let contents = contents(data, width, kind);
        let Some(first) = data.first() else {
            return Ok(Self { start, columns: Vec::new(), object: Vec::new(), id: None });
        };

        let top = Top { rows: sample, contents: &contents, start, request };
        let candidates = rows_of_names(&top, width, kind);
        let attempt = |header: Option<&(usize, Vec<String>)>| {
            let names = header.map(|(_, names)| names.clone());
            ensure!(
                names.as_ref().is_none_or(|names| lines_up(names, width)),
                "the column names above do not line up with the {width} columns here"
            );
            let layout = Self::select(data, &contents, names, &[], structure, request)?;
            Ok((layout, header.map(|(row, _)| *row)))
        };
        let mut others = candidates.iter().skip(1).map(|names| attempt(Some(names)));
        let (mut layout, candidate) = attempt(candidates.first())
            .or_else(|error| others.find_map(Result::ok).ok_or(error))
            .context(first.position)?;
        let (header, start) = top.settle(candidate, &layout.object)?;
        let first = &sample[start];
        if header != candidate {
            (layout, _) = attempt(None).context(first.position)?;
        }
        describe_top(&sample[..start], header, &request.note);
        let may_be_header = kind == Kind::Text || header::counts(first, &layout.object);
        if header.is_none() && may_be_header && request.options.header.is_none() {
            let position = first.position;
            request.note.remark(format!("{position} is data, not a header (--header overrides)"));
        }
        Ok(Self { start, ..layout })
    }

    fn select(
        rows: &[Row],
        contents: &[Content],
        names: Option<Vec<String>>,
        roles: &[Role],
        structure: Structure,
        request: &Request,
    ) -> Result<Self> {
        let mut names = names.into_iter().flatten();
        let mut roles = roles.iter().copied();
        let column = |&content| Column {
            name: names.next(),
            content,
            role: roles.next().unwrap_or_default(),
        };
        let columns: Vec<_> = contents.iter().map(column).collect();
        let id = select::id_column(&columns, request)?;
        let has_keys = structure == Structure::Keys;
        let is_bare_value = has_keys && columns.iter().all(|column| column.name.is_none());
        let object = if is_bare_value && request.options.columns.is_empty() {
            vec![0]
        } else {
            select::object(&Candidates { columns: &columns, rows, id, has_keys }, request)?
        };
        Ok(Self { start: 0, columns, object, id })
    }

    /// A later part of a file that was split has the first part's columns, but not its header.
    fn adopt_remembered_names(&mut self, request: &Request) {
        if let Some(earlier) = &request.earlier.columns
            && earlier.count == self.columns.len()
            && earlier.object == self.object
            && self.columns.iter().all(|column| column.name.is_none())
        {
            for (column, name) in self.columns.iter_mut().zip(&earlier.names) {
                column.name = Some(name.clone());
            }
        }
    }

    fn describe(&self, structure: Structure, request: &Request) {
        let object = match self.object[..] {
            [first, _, _, .., last] if self.object.iter().copied().eq(first..=last) => {
                let [first, last] = [first, last].map(|at| titles(&self.columns, [at]));
                format!("columns {first} to {last}")
            }
            [_, _, ..] => format!("columns {}", titles(&self.columns, self.object.iter().copied())),
            _ => format!("column {}", titles(&self.columns, self.object.iter().copied())),
        };
        let is_guess = request.options.columns.is_empty() && request.earlier.columns.is_none();
        if is_guess && self.object.len() + usize::from(self.id.is_some()) < self.columns.len() {
            request.note.remark(format!("the object is {object} (--columns overrides)"));
        } else {
            request.note.describe(format!("the object is {object}"));
        }
        let order_matters = request.want.kind == Kind::Vector && self.object.len() > 1;
        if is_guess && order_matters && structure == Structure::Keys {
            request.note.remark("the keys were taken in alphabetical order");
        }
    }
}

fn lines_up(names: &[String], width: usize) -> bool {
    names.len() >= width && names[width..].iter().all(String::is_empty)
}

/// The rows above the data that could name its columns, the likeliest first.
fn rows_of_names(top: &Top, width: usize, kind: Kind) -> Vec<(usize, Vec<String>)> {
    let (above, data) = top.rows.split_at(top.start);
    let has_row_numbers =
        data.iter().zip(1..).all(|(row, number)| row.text(0).parse() == Ok(number));
    let names_of = |row: &Row| {
        let mut names: Vec<_> = row.texts().map(str::to_owned).collect();
        // NumPy writes the names as a comment.
        if row.is_comment && !names.is_empty() {
            names[0] = names[0].trim_start_matches(['#', '/']).trim().to_owned();
            if names[0].is_empty() && names.len() > width {
                names.remove(0);
            }
        }
        // R's `write.table` gives the numbers of the rows no name.
        if has_row_numbers && !row.is_comment && width > 2 && names.len() + 1 == width {
            names.insert(0, String::new());
        }
        names
    };
    let filled = |names: &[String]| names.iter().filter(|name| !name.is_empty()).count();
    let fits = |names: &[String]| {
        let has_latitude = || names.iter().any(|name| names::is_coordinate(name, Axis::Latitude));
        lines_up(names, width) && filled(names) * 2 >= width
            || kind == Kind::Place && has_latitude()
    };
    let mut found: Vec<_> = above.iter().map(names_of).enumerate().collect();
    found.retain(|(_, names)| fits(names));
    // Below a row that is plainly a record, only a row with evident names can be the header.
    let first_record = found.iter().map(|&(row, _)| row).find(|&row| top.has_entries(row));
    if let (Some(record), Some(&(first, _))) = (first_record, found.first()) {
        found.retain(|&(row, _)| row < record || row == first || top.has_names(row));
    }
    // A blank line ends the lines above a table, unless its rows also stand apart.
    let last_gap = above.iter().rposition(|row| row.follows_a_gap);
    let table_start = last_gap.filter(|_| !data[0].follows_a_gap).unwrap_or(0);
    let has_names = |row: usize| top.has_names(row) && !top.has_entries(row);
    // A line of words is more likely the header than a comment or a rule of dashes is.
    let has_letters = |names: &[String]| names.concat().contains(char::is_alphanumeric);
    found.sort_by_cached_key(|&(row, ref names)| {
        let place = (above[row].is_comment, row < table_start);
        (!has_letters(names), !has_names(row), Reverse(filled(names)), place)
    });
    found
}

fn describe_top(above: &[Row], header: Option<usize>, note: &Note) {
    for (at, row) in above.iter().enumerate() {
        if Some(at) == header {
            note.describe(format!("{} is the header (--header overrides)", row.position));
        } else if row.is_comment {
            note.leave_out("as a comment", row.position);
        } else if header.is_some_and(|header| at > header) {
            note.leave_out("as a rule or units (--units no reads units)", row.position);
        } else {
            note.leave_out("as a title (--header no reads it)", row.position);
        }
    }
}
