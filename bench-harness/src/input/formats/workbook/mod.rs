//! One sheet of an `.xlsx` workbook.

pub(crate) mod open;
mod sheet;
mod value;
