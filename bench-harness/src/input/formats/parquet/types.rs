//! What the stored values of a column stand for.

use anyhow::{Context, Result, ensure};
use chrono::{DateTime, NaiveTime};
use parquet::{
    basic::{ConvertedType, LogicalType, TimeUnit, Type},
    schema::types::ColumnDescriptor,
};

use crate::input::cell::{
    bits::negate,
    row::{Cell, hexadecimal},
    scalar::Scalar,
};

pub(super) const NANOSECONDS: i128 = 1_000_000_000;
pub(super) const SECONDS_A_DAY: i128 = 86_400;
/// Arrow's widest decimals have 32.
const MAX_DECIMAL_BYTES: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Number(Scalar),
    String,
    Json,
    Bytes,
    Uuid,
    /// An integer with this many digits after the point.
    Decimal(usize),
    Date,
    /// Since midnight, in units of this many nanoseconds.
    Time(i128),
    /// Since 1970, in units of this many nanoseconds.
    Timestamp(i128),
}

impl Meaning {
    /// Older writers give only the converted type, and newer ones give both where both exist.
    pub(super) fn of(column: &ColumnDescriptor) -> Self {
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        match column.logical_type_ref() {
            Some(LogicalType::Float16) => return Self::Number(Scalar::F16),
            Some(LogicalType::Uuid) => return Self::Uuid,
            Some(LogicalType::Time(time)) => return Self::Time(nanoseconds(&time.unit)),
            Some(LogicalType::Timestamp(time)) => return Self::Timestamp(nanoseconds(&time.unit)),
            _ => {}
        }
        match (column.converted_type(), column.physical_type()) {
            (ConvertedType::UTF8 | ConvertedType::ENUM, _) => Self::String,
            (ConvertedType::JSON, _) => Self::Json,
            (ConvertedType::DECIMAL, _) => {
                Self::Decimal(column.type_scale().clamp(0, 308) as usize)
            }
            (ConvertedType::DATE, _) => Self::Date,
            (ConvertedType::TIME_MILLIS, _) => Self::Time(1_000_000),
            (ConvertedType::TIME_MICROS, _) => Self::Time(1000),
            (ConvertedType::TIMESTAMP_MILLIS, _) => Self::Timestamp(1_000_000),
            (ConvertedType::TIMESTAMP_MICROS, _) => Self::Timestamp(1000),
            (ConvertedType::UINT_8, _) => Self::Number(Scalar::U8),
            (ConvertedType::INT_8, _) => Self::Number(Scalar::I8),
            (ConvertedType::UINT_16, _) => Self::Number(Scalar::U16),
            (ConvertedType::INT_16, _) => Self::Number(Scalar::I16),
            (ConvertedType::UINT_32, _) => Self::Number(Scalar::U32),
            (ConvertedType::UINT_64, _) => Self::Number(Scalar::U64),
            (_, Type::BOOLEAN) => Self::Number(Scalar::Bool),
            (_, Type::INT32) => Self::Number(Scalar::I32),
            (_, Type::INT64) => Self::Number(Scalar::I64),
            (_, Type::INT96) => Self::Timestamp(1),
            (_, Type::FLOAT) => Self::Number(Scalar::F32),
            (_, Type::DOUBLE) => Self::Number(Scalar::F64),
            (_, Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY) => Self::Bytes,
        }
    }

    /// The cell for one value, whose integers are little-endian. `text` is room to write it in.
    #[inline]
    pub(super) fn cell<'a>(self, bytes: &'a [u8], text: &'a mut String) -> Result<Cell<'a>> {
        let utf8 = || str::from_utf8(bytes).context("the string is not UTF-8");
        let written = match self {
            Self::Number(scalar) => return Ok(Cell::element(bytes, scalar)),
            Self::String => return Ok(Cell::String(utf8()?)),
            Self::Json => return Ok(Cell::Json(utf8()?)),
            Self::Bytes => return Ok(Cell::Bytes(bytes)),
            Self::Uuid => uuid(bytes),
            Self::Decimal(scale) => {
                *text = decimal(bytes, scale)?;
                return Ok(Cell::Number(text));
            }
            Self::Date => instant(integer(bytes)? * SECONDS_A_DAY * NANOSECONDS)
                .map(|instant| format!("{:?}", instant.date())),
            Self::Time(unit) => instant(integer(bytes)? * unit)
                .map(|instant| instant.time())
                .map(|time: NaiveTime| format!("{time:?}")),
            Self::Timestamp(unit) => instant(integer(bytes)? * unit).map(|at| format!("{at:?}")),
        };
        *text = written.unwrap_or_else(|| hexadecimal(bytes));
        Ok(Cell::String(text))
    }
}

fn integer(bytes: &[u8]) -> Result<i128> {
    let value = (bytes.len() <= 16).then(|| Scalar::I64.integer(bytes));
    value.context("the time has more than 16 bytes")
}

fn instant(nanoseconds: i128) -> Option<chrono::NaiveDateTime> {
    let seconds = nanoseconds.div_euclid(NANOSECONDS).try_into().ok()?;
    let instant = DateTime::from_timestamp(seconds, nanoseconds.rem_euclid(NANOSECONDS) as u32)?;
    Some(instant.naive_utc())
}

/// Writes a two's complement integer of any width, with `scale` digits after the point.
fn decimal(bytes: &[u8], scale: usize) -> Result<String> {
    ensure!(
        bytes.len() <= MAX_DECIMAL_BYTES,
        "the decimal is wider than the limit of {MAX_DECIMAL_BYTES} bytes"
    );
    let is_negative = bytes.last().is_some_and(|high| high >> 7 == 1);
    let mut size = bytes.to_vec();
    if is_negative {
        negate(&mut size);
    }
    let mut digits = Vec::new();
    while digits.len() <= scale || !size.is_empty() {
        let mut remainder = 0;
        for byte in size.iter_mut().rev() {
            let value = remainder << 8 | u16::from(*byte);
            (*byte, remainder) = ((value / 10) as u8, value % 10);
        }
        digits.push(char::from(b'0' + remainder as u8));
        size.truncate(size.iter().rposition(|&byte| byte != 0).map_or(0, |high| high + 1));
    }
    let digits: String = digits.into_iter().rev().collect();
    let (whole, fraction) = digits.split_at(digits.len() - scale);
    let sign = if is_negative { "-" } else { "" };
    let point = if scale > 0 { "." } else { "" };
    Ok(format!("{sign}{whole}{point}{fraction}"))
}

fn uuid(bytes: &[u8]) -> Option<String> {
    let groups = [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| bytes.get(group).map(hexadecimal));
    Some(groups.into_iter().collect::<Option<Vec<_>>>()?.join("-"))
}
