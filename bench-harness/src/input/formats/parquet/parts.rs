//! The files of a folder as one table, as Spark, Dask and Arrow write it.

use std::{fs::File, vec};

use anyhow::{Context, Result, ensure};

use super::rows::ParquetRows;
use crate::input::{
    cell::row::{Cell, Row},
    note::{Note, quote},
    options::Dtype,
    stream::folder::{Folder, Part},
    table::rows::{Role, Rows, Structure},
};

pub(crate) struct Parts {
    part: Part,
    rows: ParquetRows,
    later: vec::IntoIter<Part>,
    /// The files' own columns, and then those that only the names of folders hold.
    names: Vec<String>,
    roles: Vec<Role>,
    /// Those of the first part, from which a new index gets its element type.
    dtypes: Vec<Option<Dtype>>,
    note: Note,
}

fn open(part: &Part, note: &Note) -> Result<ParquetRows> {
    let file = File::open(&part.path).map_err(Into::into);
    file.and_then(|file| ParquetRows::new(file, note)).with_context(|| part.to_string())
}

impl Parts {
    pub(crate) fn new(folder: Folder, note: &Note) -> Result<Self> {
        note.set_format(format!("a folder of {} Parquet files", folder.parts.len()));
        for other in &folder.others {
            note.remark(format!("left out {}, which is no Parquet file", quote(other)));
        }
        let mut later = folder.parts.into_iter();
        // A part without rows may not know the types of its columns.
        let (part, rows) = loop {
            let part = later.next().context("there is no Parquet file")?;
            let rows = open(&part, note)?;
            if !rows.is_empty() || later.as_slice().is_empty() {
                break (part, rows);
            }
        };
        let mut names = rows.names().to_vec();
        let mut roles = rows.roles().to_vec();
        for (name, _) in
            [&part].into_iter().chain(later.as_slice()).flat_map(|part| &part.partition)
        {
            if !names.contains(name) {
                names.push(name.clone());
                roles.push(Role::Partition);
            }
        }
        let dtypes = rows.dtypes().collect();
        Ok(Self { part, rows, later, names, roles, dtypes, note: note.clone() })
    }

    fn go_on(&mut self, mut rows: ParquetRows) -> Result<()> {
        let is_projected =
            |rows: &ParquetRows| rows.roles().contains(&Role::Projected { is_primary: true });
        ensure!(
            is_projected(&rows) == is_projected(&self.rows),
            "the geometry has another \"crs\" than in earlier parts"
        );
        rows.follow(&self.rows)?;
        for ((own, first), name) in rows.dtypes().zip(&self.dtypes).zip(&self.names) {
            ensure!(
                first.is_none() || own <= *first,
                "column {} has a wider type than in the first part; save all parts with one type",
                quote(name)
            );
        }
        self.rows = rows;
        Ok(())
    }
}

impl Rows for Parts {
    fn structure(&self) -> Structure {
        Structure::Schema
    }

    fn names(&self) -> &[String] {
        &self.names
    }

    fn roles(&self) -> &[Role] {
        &self.roles
    }

    fn read_only(&mut self, columns: &[usize]) {
        let own = columns.iter().copied().filter(|&at| at < self.dtypes.len());
        self.rows.read_only(&own.collect::<Vec<_>>());
    }

    fn next(&mut self, row: &mut Row) -> Result<bool> {
        while !self.rows.next(row).with_context(|| self.part.to_string())? {
            let Some(part) = self.later.next() else { return Ok(false) };
            let rows = open(&part, &self.note)?;
            if !rows.is_empty() {
                self.go_on(rows).with_context(|| part.to_string())?;
                self.part = part;
            }
        }
        for name in &self.names[self.dtypes.len()..] {
            let value = self.part.partition.iter().find(|(own, _)| own == name);
            row.push(value.and_then(|(_, value)| value.as_deref()).map_or(Cell::Null, Cell::Text));
        }
        Ok(true)
    }
}
