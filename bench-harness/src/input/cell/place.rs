//! Degrees as people write them, and a whole place in one cell.

use anyhow::{Result, bail};

use super::{list, number, reference_system};

/// No way of writing a place takes more bytes.
const MAX_LENGTH: usize = 120;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Latitude,
    Longitude,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Angle {
    pub(crate) degrees: f64,
    /// Known if there was a compass letter.
    pub(crate) axis: Option<Axis>,
}

impl From<f64> for Angle {
    fn from(degrees: f64) -> Self {
        Self { degrees, axis: None }
    }
}

/// The axis and the sign that a compass letter, or its whole word, stands for.
pub(crate) fn compass(text: &str) -> Option<(Axis, f64)> {
    let points = [
        ("north", Axis::Latitude, 1.0),
        ("south", Axis::Latitude, -1.0),
        ("east", Axis::Longitude, 1.0),
        ("west", Axis::Longitude, -1.0),
    ];
    let is = |word: &str| text.eq_ignore_ascii_case(word) || text.eq_ignore_ascii_case(&word[..1]);
    points.into_iter().find(|(word, ..)| is(word)).map(|(_, axis, sign)| (axis, sign))
}

/// Degrees with a sign or a compass letter, and perhaps minutes and seconds. A comma is always a
/// decimal mark, since no angle has thousands.
pub(crate) fn angle(text: &str) -> Option<Angle> {
    if let Some(degrees) = number::plain(text) {
        return Some(degrees.into());
    }
    if text.len() > MAX_LENGTH {
        return None;
    }
    let mut text = text
        .chars()
        .map(number::to_ascii)
        .collect::<String>()
        .replace(',', ".")
        .replace("deg", "°");
    // In 48d51m24s the last letter is not the south.
    if text.contains('d') && text.contains('m') {
        text = text.replacen('d', "°", 1).replacen('m', "'", 1).replacen('s', "\"", 1);
    }
    let is_letter = |c: char| c.is_ascii_alphabetic();
    let after_prefix = text.trim_start_matches(is_letter);
    let body = after_prefix.trim_end_matches(is_letter);
    let prefix = &text[..text.len() - after_prefix.len()];
    let suffix = &after_prefix[body.len()..];
    if prefix.is_empty() && suffix.is_empty() {
        // Without a letter, numbers between spaces are more likely a pair.
        let size = body.strip_prefix(['-', '+']).unwrap_or(body);
        let has_units = !size.contains(' ') || size.contains(['°', 'º', '˚']);
        let sign = if body.starts_with('-') { -1.0 } else { 1.0 };
        return sexagesimal(size).filter(|_| has_units).map(|size| (sign * size).into());
    }
    if !prefix.is_empty() && !suffix.is_empty() {
        return None;
    }
    let (axis, sign) = compass(if prefix.is_empty() { suffix } else { prefix })?;
    Some(Angle { degrees: sign * sexagesimal(body.trim())?, axis: Some(axis) })
}

/// Degrees, minutes and seconds, of which the later ones may be missing and the last may have a
/// fraction.
fn sexagesimal(mut text: &str) -> Option<f64> {
    const UNITS: [&[&str]; 3] =
        [&["°", "º", "˚"], &["'", "′", "’", "´"], &["\"", "″", "”", "''", "′′", "’’"]];
    let mut degrees = 0.0;
    for (units, per_degree) in UNITS.into_iter().zip([1.0, 60.0, 3600.0]) {
        let end = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
        let (digits, rest) = text.split_at(end);
        let value: f64 = digits.parse().ok()?;
        // Seconds that were rounded up may be 60.
        if per_degree > 1.0 && value > 60.0 {
            return None;
        }
        degrees += value / per_degree;
        let rest = rest.trim_start();
        let after_unit = units.iter().chain(&[":"]).find_map(|unit| rest.strip_prefix(unit));
        text = after_unit.unwrap_or(rest).trim_start();
        if text.is_empty() {
            return Some(degrees);
        }
        if digits.contains('.') {
            return None;
        }
    }
    None
}

/// Latitude and longitude from two angles that come in that order, unless their letters disagree.
pub(crate) fn ordered([first, second]: [Angle; 2]) -> Result<[f64; 2]> {
    match (first.axis, second.axis) {
        (Some(one), Some(other)) if one == other => {
            bail!("both compass letters are of the same axis")
        }
        (Some(Axis::Longitude), _) | (_, Some(Axis::Latitude)) => {
            Ok([second.degrees, first.degrees])
        }
        _ => Ok([first.degrees, second.degrees]),
    }
}

/// The two angles of a point whose format puts the longitude first.
fn from_xy(x: f64, y: f64) -> [Angle; 2] {
    [Angle { degrees: x, axis: Some(Axis::Longitude) }, Angle { degrees: y, axis: None }]
}

/// The two angles of a cell, as written: a pair, or a point in well-known text (WKT).
pub(crate) fn pair(text: &str) -> Option<[Angle; 2]> {
    if text.len() > MAX_LENGTH {
        return None;
    }
    if let Some(point) = wkt_point(text) {
        return Some(point);
    }
    let text = list::inside_brackets(text).unwrap_or(text);
    if let Some((first, second)) = text.split_once(',')
        && let (Some(first), Some(second)) = (number::plain(first), number::plain(second.trim()))
    {
        return Some([first.into(), second.into()]);
    }
    // Commas and spaces also occur inside an angle, so exactly one cut must give two angles.
    let is_separator = |c: char| ",;|/".contains(c) || c.is_whitespace();
    let cut = |at: usize| {
        let (first, second) = text.split_at(at);
        let first = first.trim_matches(is_separator);
        let is_bare_comma = second.starts_with(',') && !second.starts_with(", ");
        let second = second.trim_matches(is_separator);
        if is_bare_comma && (first.contains(',') || second.contains(',')) {
            return None;
        }
        Some([angle(first)?, angle(second)?])
    };
    let mut pairs = text.match_indices(is_separator).filter_map(|(at, _)| cut(at));
    let first = pairs.next()?;
    pairs.all(|other| other == first).then_some(first)
}

fn wkt_point(text: &str) -> Option<[Angle; 2]> {
    let text = match text.strip_prefix("SRID=").and_then(|rest| rest.split_once(';')) {
        Some((code, point)) if reference_system::is_code_of_degrees(code) => point,
        _ => text,
    };
    let (tag, rest) = text.split_once('(')?;
    let tag = tag.replace(' ', "").to_ascii_uppercase();
    if !matches!(tag.as_str(), "POINT" | "POINTZ" | "POINTM" | "POINTZM") {
        return None;
    }
    let numbers: Option<Vec<_>> =
        rest.strip_suffix(')')?.split_whitespace().map(number::plain).collect();
    match numbers?[..] {
        [x, y] | [x, y, _] | [x, y, _, _] => Some(from_xy(x, y)),
        _ => None,
    }
}

/// A point in well-known binary (WKB), as GeoParquet has it.
pub(crate) fn wkb_point(bytes: &[u8]) -> Option<[Angle; 2]> {
    let (&order, rest) = bytes.split_first()?;
    let (&code, rest) = rest.split_first_chunk()?;
    let (&[x, y, ..], []) = rest.as_chunks::<8>() else { return None };
    let (code, x, y) = match order {
        0 => (u32::from_be_bytes(code), f64::from_be_bytes(x), f64::from_be_bytes(y)),
        1 => (u32::from_le_bytes(code), f64::from_le_bytes(x), f64::from_le_bytes(y)),
        _ => return None,
    };
    let is_point = matches!(code, 1 | 1001 | 2001 | 3001);
    (is_point && x.is_finite() && y.is_finite()).then(|| from_xy(x, y))
}
