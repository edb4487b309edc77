//! Tables, and their CSV form.

use super::{text::printable, unit::Unit};

pub(crate) enum Cell {
    Text(String),
    /// In the unit of its column.
    Number(f64),
    Missing,
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        if number.is_finite() { Self::Number(number) } else { Self::Missing }
    }
}

impl From<Option<f64>> for Cell {
    fn from(number: Option<f64>) -> Self {
        number.map_or(Self::Missing, Self::from)
    }
}

pub(crate) struct Table {
    pub(super) title: String,
    columns: Vec<(String, Unit)>,
    rows: Vec<Vec<Cell>>,
    /// The columns from this one on are for people, and are not in the CSV form.
    csv_columns: usize,
}

impl Table {
    pub(crate) fn new<'a>(
        title: impl Into<String>,
        columns: impl IntoIterator<Item = (&'a str, Unit)>,
    ) -> Self {
        let columns: Vec<_> =
            columns.into_iter().map(|(head, unit)| (head.to_owned(), unit)).collect();
        Self { title: title.into(), csv_columns: columns.len(), columns, rows: Vec::new() }
    }

    /// Adds a last column of text that people see, and that the CSV form leaves out.
    pub(crate) fn with_remarks(mut self, head: &str) -> Self {
        self.columns.push((head.to_owned(), Unit::Count));
        self
    }

    /// Cells that are left out at the end are missing.
    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let mut cells: Vec<_> = cells.into_iter().collect();
        cells.resize_with(self.columns.len(), || Cell::Missing);
        self.rows.push(cells);
    }

    /// The columns that people see: not those in which every number is zero or missing.
    fn shown_columns(&self) -> Vec<usize> {
        let says_something = |cell: &Cell| match cell {
            Cell::Text(text) => !text.is_empty(),
            Cell::Number(number) => *number != 0.0,
            Cell::Missing => false,
        };
        let columns = 0..self.columns.len();
        columns.filter(|&at| self.rows.iter().any(|row| says_something(&row[at]))).collect()
    }

    /// For each column that is shown, whether it holds text and not numbers.
    pub(super) fn textual(&self) -> Vec<bool> {
        let has_text = |at: usize| self.rows.iter().any(|row| matches!(row[at], Cell::Text(_)));
        self.shown_columns().into_iter().map(has_text).collect()
    }

    /// The head and then each row, for people.
    pub(super) fn shown(&self) -> Vec<Vec<String>> {
        self.formatted(
            &self.shown_columns(),
            |head, _| printable(head),
            |cell, unit| match cell {
                Cell::Text(text) => printable(text),
                Cell::Number(number) => unit.show(*number),
                Cell::Missing => "-".to_owned(),
            },
        )
    }

    pub(crate) fn csv(&self) -> String {
        let lines = self.formatted(
            &Vec::from_iter(0..self.csv_columns),
            |head, unit| csv_text(&format!("{head}{}", unit.suffix())),
            |cell, _| match cell {
                Cell::Text(text) => csv_text(text),
                Cell::Number(number) => number.to_string(),
                Cell::Missing => String::new(),
            },
        );
        lines.iter().map(|fields| fields.join(",") + "\n").collect()
    }

    fn formatted(
        &self,
        columns: &[usize],
        head: fn(&str, Unit) -> String,
        cell: fn(&Cell, Unit) -> String,
    ) -> Vec<Vec<String>> {
        let unit = |at: usize| self.columns[at].1;
        let heads = columns.iter().map(|&at| head(&self.columns[at].0, unit(at))).collect();
        let row = |row: &Vec<Cell>| columns.iter().map(|&at| cell(&row[at], unit(at))).collect();
        [heads].into_iter().chain(self.rows.iter().map(row)).collect()
    }
}

/// An apostrophe keeps a spreadsheet from running text as a formula.
fn csv_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let text = format!("{guard}{}", printable(text));
    if text.contains([',', '"', ';']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
