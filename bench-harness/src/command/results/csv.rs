//! CSV that a spreadsheet opens without running any of it.

use anyhow::Result;

use crate::command::output::push_printable;

/// Appends one record. For a terminal, which would obey them, control characters are escaped.
pub(super) fn push_record(out: &mut Vec<u8>, cells: &[String], on_terminal: bool) -> Result<()> {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(256).from_writer(out);
    let mut bytes = Vec::new();
    for cell in cells {
        bytes.clear();
        if is_formula(cell) {
            bytes.push(b'\'');
        }
        if on_terminal {
            push_printable(&mut bytes, cell);
        } else {
            bytes.extend_from_slice(cell.as_bytes());
        }
        writer.write_field(&bytes)?;
    }
    writer.write_record(None::<&[u8]>)?;
    Ok(writer.flush()?)
}

/// Spreadsheets start a formula at any of four signs, some also in their full-width forms or after
/// white space. A signed number starts likewise, but is only a number.
pub(crate) fn is_formula(cell: &str) -> bool {
    let is_number =
        || cell.ends_with(|c: char| c.is_ascii_digit() || c == '.') && cell.parse::<f64>().is_ok();
    let has_sign = cell.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    cell.starts_with(['\t', '\r', '\n']) || has_sign && !is_number()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_told_from_numbers_and_text() {
        for cell in ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\tx", "\rx", "-inf", "-", "＝1"] {
            assert!(is_formula(cell), "{cell:?}");
        }
        for cell in ["", "-33.87", "+5", "-1e-3", "007", "a=b", "O'Neil"] {
            assert!(!is_formula(cell), "{cell:?}");
        }
    }
}
