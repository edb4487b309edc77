//! What a format with columns must offer.

use std::collections::BTreeMap;

use anyhow::Result;

use crate::input::{
    cell::{place::Axis, row::Row},
    record::{Position, Record},
};

/// Where the columns get their names, and what is known of a row's length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Structure {
    /// Lines of cells, the first of which may be titles and names.
    Delimited {
        /// The separator that countries with a decimal comma use.
        by_semicolons: bool,
        /// False where the format has a header of its own, so that every row is data.
        has_titles: bool,
    },
    /// The same, but a row ends at its last filled cell.
    #[cfg_attr(not(feature = "xlsx"), allow(dead_code))]
    Sheet,
    /// Every row is data, under the names of [`Rows::names`], if it has any.
    Schema,
    /// Each row names its own cells, so [`Rows::names`] grows.
    Keys,
}

impl Structure {
    pub(super) fn may_have_titles(self) -> bool {
        matches!(self, Self::Delimited { has_titles: true, .. } | Self::Sheet)
    }
}

/// What a file's metadata says of a column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub(crate) enum Role {
    #[default]
    Plain,
    /// It names a data frame's rows, so it is no coordinate.
    Index,
    /// It comes from the names of folders, so it is a label.
    Partition,
    /// The geometry of the records, in degrees.
    Geometry,
    /// One half of such a geometry.
    Coordinate(Axis),
    /// A geometry or a half of it that is not in degrees. A file may have further geometries beside
    /// its primary one.
    Projected { is_primary: bool },
}

pub(crate) trait Rows: Send {
    fn structure(&self) -> Structure;

    /// Fills in the next row that is not empty, or returns false at the end. An error names its
    /// position.
    fn next(&mut self, row: &mut Row) -> Result<bool>;

    /// Takes the next row as the record's numbers, if it is `count` plain ones and nothing else. This
    /// only saves time: otherwise it returns false, and leaves the row to [`next`](Self::next).
    fn next_numbers(&mut self, _count: usize, _may_have_points: bool, _: &mut Record) -> bool {
        false
    }

    /// The names of the columns so far, if they are not among the rows.
    fn names(&self) -> &[String] {
        &[]
    }

    /// The role of each column, if the format can tell any.
    fn roles(&self) -> &[Role] {
        &[]
    }

    /// Whether to take another row into the sample. A stream that is waiting for an answer says no.
    fn may_sample_more(&self) -> bool {
        true
    }

    /// The next row of empty cells that [`next`](Self::next) has passed over, if it stands before this
    /// position. They are kept only where a row without an object is no error.
    fn take_empty_row(&mut self, _before: Option<Position>) -> Option<Position> {
        None
    }

    /// From now on, cells of the other columns may be left absent.
    fn read_only(&mut self, _columns: &[usize]) {}
}

/// The commonest number of cells, and the share of rows that have it.
pub(crate) fn usual_length(rows: &[Row]) -> (usize, f64) {
    let mut counts = BTreeMap::new();
    for row in rows.iter().filter(|row| !row.is_comment) {
        *counts.entry(row.len()).or_insert(0) += 1;
    }
    let total: u32 = counts.values().sum();
    let commonest = counts.into_iter().max_by_key(|&(_, count)| count);
    commonest.map_or((0, 0.0), |(length, count)| (length, f64::from(count) / f64::from(total)))
}
