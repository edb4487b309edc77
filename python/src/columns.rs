//! Arrays of 8-byte numbers, as bytes that NumPy can view.

use anyhow::{Context, Result};
use pyo3::{prelude::*, types::PyByteArray};

/// Ids or distances, in the machine's byte order.
#[derive(Default)]
pub(crate) struct Column(Vec<u8>);

impl Column {
    /// Fails when memory runs out, where growing a `Vec` would end the process.
    pub(crate) fn push(&mut self, bits: u64) -> Result<()> {
        self.0.try_reserve(size_of::<u64>()).context("the answer does not fit in memory")?;
        self.0.extend_from_slice(&bits.to_ne_bytes());
        Ok(())
    }

    pub(crate) fn truncate(&mut self, count: usize) {
        self.0.truncate(count * size_of::<u64>());
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = u64> {
        self.0.as_chunks().0.iter().map(|&bits| u64::from_ne_bytes(bits))
    }
}

impl<'py> IntoPyObject<'py> for Column {
    type Target = PyByteArray;
    type Output = Bound<'py, PyByteArray>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        PyByteArray::new_with(py, self.0.len(), |bytes| {
            bytes.copy_from_slice(&self.0);
            Ok(())
        })
    }
}

/// What a batch or a join found: a query's position or an id, an id, and their distance.
#[derive(Default, IntoPyObject)]
pub(crate) struct Rows(Column, Column, Column);

impl Rows {
    pub(crate) fn push(&mut self, first: u64, second: u64, distance: f64) -> Result<()> {
        self.0.push(first)?;
        self.1.push(second)?;
        self.2.push(distance.to_bits())
    }
}

/// The ids in the bytes of a `uint64` array.
pub(crate) fn read_ids(bytes: &[u8]) -> Vec<u64> {
    bytes.as_chunks().0.iter().map(|&id| u64::from_ne_bytes(id)).collect()
}
