//! The columns of a place.

use anyhow::{Result, bail};

use super::candidates::{Candidates, narrow};
use crate::input::{
    cell::{place::Axis, row::Cell},
    record::Kind,
    table::{
        content::{Column, Content, filled, list_length},
        names,
        rows::Role,
    },
};

/// The columns that are named as latitude and longitude, in that order.
pub(crate) fn coordinates(columns: &[Column]) -> Option<Vec<usize>> {
    let named = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        let is_candidate =
            |column: &Column| column.content != Content::List && column.is_named(test);
        (0..columns.len()).filter(|&at| is_candidate(&columns[at])).collect()
    };
    // `lat_dir` may stand beside `lat`.
    let on = |axis| {
        let found = named(&|name| names::is_coordinate(name, axis));
        narrow(found, &[&|at| columns[at].content != Content::Text])
    };
    if let (Some(latitude), Some(longitude)) = (on(Axis::Latitude), on(Axis::Longitude)) {
        return (latitude != longitude).then(|| [latitude, longitude].concat());
    }
    // `lat` inside a word counts only beside the same word with `lon`.
    let mut pairs = columns.iter().enumerate().filter_map(|(latitude, column)| {
        let partners = names::longitudes_beside(column.name.as_deref()?);
        let longitude = partners.iter().find_map(|p| named(&|name| names::same(name, p)).pop())?;
        Some(vec![latitude, longitude])
    });
    pairs.next().filter(|_| pairs.next().is_none())
}

impl Candidates<'_> {
    /// A geometry, or the columns named as coordinates, or a column of pairs, or two of numbers.
    pub(super) fn place(&self) -> Result<Option<Vec<usize>>> {
        let mut pairs = self.holding(&[Content::List]);
        let holds = |at, test: &dyn Fn(Cell) -> bool| filled(self.rows, at).any(test);
        pairs.retain(|&at| {
            holds(at, &|cell| match cell {
                Cell::Array(bytes, scalar) => bytes.len() == 2 * scalar.size(),
                Cell::Json(json) => list_length(json, Kind::Place).is_some(),
                _ => true,
            })
        });
        let named = coordinates(self.columns);
        let are_plain = |named: &Vec<usize>| {
            named.iter().all(|&at| self.is_named(at, names::is_plain_coordinate))
        };
        let has_plain_names = named.as_ref().is_some_and(are_plain);
        let with_role = |role| self.columns.iter().position(|column| column.role == role);
        // A projected geometry is chosen in order to be refused.
        let projected = with_role(Role::Projected { is_primary: true });
        if let Some(at) = projected.filter(|_| !has_plain_names) {
            return Ok(Some(vec![at]));
        }
        let halves =
            [Axis::Latitude, Axis::Longitude].map(|axis| with_role(Role::Coordinate(axis)));
        if let [Some(latitude), Some(longitude)] = halves {
            return Ok(Some(vec![latitude, longitude]));
        }
        let is_geometry = |&at: &usize| {
            let is_named = self.is_named(at, |name| name == "geometry");
            match self.columns[at].role {
                Role::Plain if is_named => {
                    !has_plain_names || holds(at, &|cell| matches!(cell, Cell::Place(_)))
                }
                role => role == Role::Geometry,
            }
        };
        if let Some(at) = pairs.iter().copied().find(is_geometry) {
            return Ok(Some(vec![at]));
        }
        if named.is_some() {
            return Ok(named);
        }
        let has_names = (0..self.columns.len())
            .any(|at| self.is_named(at, |name| !names::is_automatic(name)) && !self.is_label(at));
        let numbers = if has_names { Vec::new() } else { self.numbers()? };
        if numbers.len() == 2 {
            return Ok(Some(numbers));
        }
        let chosen = self.one_of(pairs);
        // GeoJSON's word for a pair, with its longitude first, is also other people's word.
        if let Some(&[at]) = chosen.as_deref()
            && self.is_named(at, |name| name == "coordinates")
            && holds(at, &|cell| cell.text().starts_with('[') || matches!(cell, Cell::Array(..)))
        {
            bail!(
                "\"coordinates\" may start with the latitude or, as in GeoJSON, with the longitude; \
                 for the first give --columns coordinates, and for the second --format geojson"
            );
        }
        Ok(chosen)
    }
}
