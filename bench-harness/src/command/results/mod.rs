//! How the commands write records and results: between tabs, as a table, as CSV or as JSON.

mod csv;
pub(crate) mod json;
mod layout;
mod lookup;
mod object;
mod printer;
mod records;
mod row;
mod rows;
mod table;

pub(crate) use layout::{OutputOptions, Subject};
pub(crate) use printer::Printer;
pub(crate) use records::RecordTable;
pub(crate) use row::Side;
pub(crate) use rows::Rows;
