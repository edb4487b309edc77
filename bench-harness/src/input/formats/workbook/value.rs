//! The value of a sheet's cell.

use calamine::{DataRef, ExcelDateTime, ExcelDateTimeType};

use crate::input::cell::row::Cell;

const MILLISECONDS_A_DAY: u64 = 86_400_000;
/// The calendar repeats after this many years, which have this many days.
const CYCLE_YEARS: i64 = 400;
const CYCLE_DAYS: i64 = 146_097;

/// `text` is room to write the cell in.
pub(super) fn to_cell<'a>(value: &'a DataRef, is_1904: bool, text: &'a mut String) -> Cell<'a> {
    *text = match value {
        DataRef::Empty => return Cell::Text(""),
        DataRef::Bool(value) => return Cell::Bool(*value),
        DataRef::SharedString(text) => return Cell::Text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            return Cell::Text(text);
        }
        DataRef::Int(value) => value.to_string(),
        // A spreadsheet keeps 15 digits, so a longer number must not pass for an exact integer.
        DataRef::Float(value) if value.abs() >= 1e15 => format!("{value:e}"),
        DataRef::Float(value) => value.to_string(),
        DataRef::DateTime(value) => iso_8601(value, is_1904),
        DataRef::Error(error) => error.to_string(),
    };
    match value {
        DataRef::Int(_) | DataRef::Float(_) => Cell::Number(text),
        _ => Cell::Text(text),
    }
}

/// A date, a date with its time, or a time or a span of time alone.
fn iso_8601(value: &ExcelDateTime, is_1904: bool) -> String {
    let milliseconds = (value.as_f64() * MILLISECONDS_A_DAY as f64).round() as i64;
    if value.is_duration() || value.as_f64().abs() < 1.0 {
        let sign = if milliseconds < 0 { "-" } else { "" };
        return format!("{sign}{}", clock(milliseconds.unsigned_abs()));
    }
    let days = milliseconds.div_euclid(MILLISECONDS_A_DAY as i64);
    // Days before the epoch have negative numbers, which the crate does not take. They are moved
    // on by whole cycles, and past Excel's 29 February 1900, which was no day.
    let cycles = if days < 0 { -days / CYCLE_DAYS + 2 } else { 0 };
    let moved = (days + cycles * CYCLE_DAYS) as f64;
    let (year, month, day, ..) =
        ExcelDateTime::new(moved, ExcelDateTimeType::DateTime, is_1904).to_ymd_hms_milli();
    let date = format!("{:04}-{month:02}-{day:02}", i64::from(year) - cycles * CYCLE_YEARS);
    match milliseconds.rem_euclid(MILLISECONDS_A_DAY as i64).unsigned_abs() {
        0 => date,
        time => format!("{date}T{}", clock(time)),
    }
}

fn clock(milliseconds: u64) -> String {
    let seconds = milliseconds / 1000;
    let whole = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    match milliseconds % 1000 {
        0 => whole,
        fraction => format!("{whole}.{fraction:03}"),
    }
}
