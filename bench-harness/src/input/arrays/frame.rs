//! The order of a data frame's columns, from their names.

use anyhow::Result;

use crate::input::{
    record::Kind,
    remembered::{Columns, Remembered},
    table::select::by_names_alone,
};

/// The columns of a frame that make up its objects, in their order.
///
/// A place is found by its names, as in a file. Otherwise every column is part of the object: in the
/// order of the index's first table if that had the same names, and else by position.
pub fn frame_columns(names: &[String], kind: Kind, reading: Option<&str>) -> Result<Vec<usize>> {
    let earlier = Remembered::of_index(reading)?;
    let found = by_names_alone(names, kind, earlier.columns.as_ref());
    let found = found.filter(|found| kind == Kind::Place || found.len() == names.len());
    Ok(found.unwrap_or_else(|| (0..names.len()).collect()))
}

/// What an index should remember after it has been given this frame.
pub fn remember_frame(names: &[String], kind: Kind, reading: Option<&str>) -> Result<String> {
    let mut remembered = Remembered::of_index(reading)?;
    if remembered.columns.is_none() {
        let object = frame_columns(names, kind, reading)?;
        remembered.columns = Some(Columns { count: names.len(), names: names.to_vec(), object });
    }
    Ok(remembered.into_string())
}
