//! Places in JSON objects: the points of GeoJSON (RFC 7946), and `{"lat": .., "lon": ..}`.

use anyhow::{Result, bail, ensure};
use serde_json::value::RawValue;

use super::members::{Members, parse};
use crate::input::{
    cell::{number, reference_system},
    note::quote,
};

/// Latitude and longitude from a GeoJSON position, which is longitude, latitude and perhaps height.
pub(super) fn position(json: &str) -> Result<[f64; 2]> {
    let items = parse::<Vec<&RawValue>>(json).unwrap_or_default();
    let [longitude, latitude, ..] = items[..] else {
        bail!("{} is not a longitude and a latitude", quote(json))
    };
    let degrees = |item: &RawValue| number::finite(item.get().trim_matches('"'));
    Ok([degrees(latitude)?, degrees(longitude)?])
}

/// Whether an object is a GeoJSON geometry of any type.
pub(super) fn is_geometry(members: &Members) -> bool {
    members.get("type").is_some()
        && members.get("coordinates").or(members.get("geometries")).is_some()
}

pub(super) fn point(geometry: &Members) -> Result<[f64; 2]> {
    let kind = geometry.get("type").unwrap_or_default().trim_matches('"');
    ensure!(kind.eq_ignore_ascii_case("point"), "the geometry is a {}, not a Point", quote(kind));
    position(geometry.get("coordinates").unwrap_or_default())
}

/// The place that a nested value stands for, if any.
pub(super) fn place(json: &str) -> Option<[f64; 2]> {
    let members: Members = json.starts_with('{').then(|| parse(json).ok())??;
    if is_geometry(&members) {
        return point(&members).ok();
    }
    let degrees = |keys: &[&str]| {
        number::plain(keys.iter().find_map(|key| members.get(key))?.trim_matches('"'))
    };
    Some([degrees(&["lat", "latitude"])?, degrees(&["lon", "lng", "long", "longitude"])?])
}

/// Older GeoJSON may name a projection, whose coordinates are no degrees.
pub(super) fn check_reference_system(crs: &str) -> Result<()> {
    ensure!(reference_system::is_degrees(crs), reference_system::NOT_DEGREES);
    Ok(())
}
