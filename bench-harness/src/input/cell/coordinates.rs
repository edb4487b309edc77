//! The numbers and the angles in a cell of any type.

use anyhow::{Context, Result, bail, ensure};

use super::{
    list,
    number::{self, Decimals},
    place::{self, Angle, Axis},
    row::Cell,
    scalar,
};

/// Appends the numbers of any cell.
pub(crate) fn push(
    cell: Cell,
    is_list: bool,
    decimals: &mut Decimals,
    numbers: &mut Vec<f64>,
) -> Result<()> {
    let value = match cell {
        Cell::Text(text) | Cell::String(text) if is_list => {
            return list::parse(text.trim(), decimals, numbers);
        }
        Cell::Json(json) if json.starts_with('[') => return list::parse(json, decimals, numbers),
        Cell::Array(bytes, scalar) => return scalar.decode(bytes, numbers),
        Cell::Text(text) | Cell::String(text) => number::boolean(text)
            .map_or_else(|| decimals.parse(text.trim()), |bit| Ok(bit.into()))?,
        Cell::Place(place) => {
            numbers.push(place[0]);
            place[1]
        }
        _ => typed_number(cell)?,
    };
    numbers.push(value);
    Ok(())
}

fn typed_number(cell: Cell) -> Result<f64> {
    match cell.saved()? {
        Cell::Number(text) => number::finite(text),
        Cell::Integer(value, _) => scalar::exactly(value),
        Cell::Float(value, _) if value.is_finite() => Ok(value),
        Cell::Float(value, _) => bail!("{value} is not a finite number"),
        Cell::Bool(bit) => Ok(bit.into()),
        _ if cell.is_empty() => bail!("the value is missing"),
        _ => bail!("{} is not a number", cell.quoted()),
    }
}

/// One coordinate, with the compass letter from the next column if the table has such.
pub(crate) fn angle(cell: Cell, letter: Option<&str>) -> Result<Angle> {
    let angle = match cell {
        Cell::Text(text) | Cell::String(text) => {
            place::angle(text.trim()).map_or_else(|| number::finite(text).map(Angle::from), Ok)?
        }
        _ => typed_number(cell)?.into(),
    };
    let Some(letter) = letter else { return Ok(angle) };
    let (axis, sign) = place::compass(letter).context("no compass letter follows")?;
    ensure!(angle.degrees >= 0.0 || sign < 0.0, "the sign and the compass letter disagree");
    Ok(Angle { degrees: sign * angle.degrees.abs(), axis: Some(axis) })
}

/// The two angles of a cell that holds a whole place. A list of another length gives `None`.
pub(crate) fn pair(cell: Cell) -> Result<Option<[Angle; 2]>> {
    let pair = match cell {
        Cell::Place([degrees, longitude]) => {
            Some([Angle { degrees, axis: Some(Axis::Latitude) }, longitude.into()])
        }
        Cell::Bytes(bytes) => place::wkb_point(bytes),
        Cell::Array(bytes, scalar) if bytes.len() == 2 * scalar.size() => {
            let mut numbers = Vec::new();
            scalar.decode(bytes, &mut numbers)?;
            Some([numbers[0].into(), numbers[1].into()])
        }
        Cell::Array(..) => return Ok(None),
        _ if cell.is_empty() => bail!("the place is missing"),
        _ => match place::pair(cell.text().trim()) {
            None if list::length(cell.text()).is_some() => return Ok(None),
            pair => pair,
        },
    };
    pair.map(Some).with_context(|| format!("{} is not a point", cell.quoted()))
}
