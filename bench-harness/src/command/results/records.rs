//! Whole records as CSV.

use std::collections::HashMap;

use anyhow::Result;
use metric_core::Fields;

use super::csv;
use crate::{command::output, input::Shape, library::written::push_plain};

/// The columns that come before the fields.
const LEADING: [&str; 2] = ["id", "object"];

/// A table with the id, the object and each field.
pub(crate) struct RecordTable {
    columns: HashMap<String, usize>,
    shape: Shape,
    on_terminal: bool,
}

impl RecordTable {
    /// Appends the header. A field whose name is taken is called `fields.NAME`.
    pub(crate) fn start(out: &mut Vec<u8>, fields: Vec<String>, shape: Shape) -> Result<Self> {
        let mut header = LEADING.map(String::from).to_vec();
        header.extend_from_slice(&fields);
        for name in &mut header[LEADING.len()..] {
            if LEADING.contains(&name.as_str()) {
                while LEADING.contains(&name.as_str()) || fields.contains(name) {
                    name.insert_str(0, "fields.");
                }
            }
        }
        let on_terminal = output::is_terminal();
        csv::push_record(out, &header, on_terminal)?;
        Ok(Self { columns: fields.into_iter().zip(LEADING.len()..).collect(), shape, on_terminal })
    }

    pub(crate) fn push(
        &self,
        out: &mut Vec<u8>,
        id: u64,
        object: &[u8],
        fields: &Fields,
    ) -> Result<()> {
        let mut cells = vec![String::new(); LEADING.len() + self.columns.len()];
        let mut plain = Vec::new();
        push_plain(&mut plain, object, self.shape);
        cells[0] = id.to_string();
        cells[1] = String::from_utf8_lossy(&plain).into_owned();
        for (name, value) in fields.iter() {
            if let Some(&column) = self.columns.get(name) {
                cells[column] = value.to_string();
            }
        }
        csv::push_record(out, &cells, self.on_terminal)
    }
}
