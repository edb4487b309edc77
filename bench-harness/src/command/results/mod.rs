//! How the commands write records and results: between tabs, as a table, as CSV or as JSON.

mod csv;
pub(crate) mod json;
mod layout;
mod lookup;
mod printer;
mod records;
mod row;
mod rows;
mod table;

pub(crate) use csv::is_formula;
pub(crate) use layout::{OutputOptions, Subject};
pub(crate) use printer::Printer;
pub(crate) use records::RecordTable;
pub(crate) use row::Side;
pub(crate) use rows::Rows;
