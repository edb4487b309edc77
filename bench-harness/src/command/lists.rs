//! Files with an id or a key on each line.

use std::path::Path;

use anyhow::{Context, Result};

use super::console::Progress;
use crate::input::{Format, InputOptions, Kind};

/// Passes each line of a list to `take`, and adds its place to an error.
pub(super) fn for_each_line(
    path: Option<&Path>,
    progress: &Progress,
    take: &mut dyn FnMut(&str) -> Result<()>,
) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    let lines = InputOptions { format: Some(Format::Lines), ..InputOptions::default() };
    let mut input = progress.read(path, Kind::Text.into(), &lines)?;
    while let Some(record) = input.read()? {
        take(&record.text).with_context(|| input.location())?;
    }
    Ok(())
}
