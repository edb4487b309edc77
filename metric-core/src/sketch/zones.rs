//! Sketches of numbers, with a model for each zone of the space.
//!
//! An object belongs to the zone of the first ball that holds it, or else to the last zone, which
//! has no ball. Tidy data has that one zone alone. With several, the last four bytes of a sketch are
//! the number of its zone. They are a column like any other, so a box knows which zones it spans.

use serde::{Deserialize, Serialize};

use super::{
    axes::{self, Evidence},
    balls::{self, Ball},
    bounds::Bounds,
    bytes::{MAX_MISFIT, Sketch, quad, set_quad},
    embed,
    numbers::{Numbers, Storage, has_exact_coordinates, has_few_coordinates},
    zone_query::ZoneQuery,
};
use crate::{error::Result, random::Random, space::Space};

/// A query measures its distance to each ball. Zones have numbers below 256. Files have up to
/// this many, so it may only grow.
const MAX_ZONES: usize = 128;

/// The most bytes for the axes or the pivots of all zones, which stay in memory.
const MAX_MODEL_BYTES: usize = 8 << 20;

/// A narrower sketch has no room to spare for the number of a zone.
const LEAST_ROOM: usize = 16;

/// By how much the radius of a cloud may jump. Byte cells, axes and pivots suit one cloud only. The
/// coordinates of 24 bits that a float holds still leave 8 bits for each cloud after this jump.
const JUMP: f64 = 6.0;
const JUMP_OF_COORDINATES: f64 = 65536.0;

/// A zone that was learned from fewer objects is worth learning again when it grows.
const AMPLE: usize = 200;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Zones {
    balls: Vec<Ball>,
    /// One more than the balls.
    zones: Vec<Zone>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Zone {
    numbers: Numbers,
    is_scant: bool,
}

impl Zones {
    pub(super) fn one(numbers: Numbers) -> Self {
        Self { balls: Vec::new(), zones: vec![Zone { numbers, is_scant: false }] }
    }

    pub(super) fn learn(
        space: &Space<'_>,
        sample: &[&[u8]],
        room: usize,
        random: &mut Random,
    ) -> Result<Self> {
        let geometry = space.geometry();
        let has_few = has_few_coordinates(geometry, room);
        let division = if has_few && has_exact_coordinates(geometry) {
            balls::Division { balls: Vec::new(), groups: vec![sample.to_vec()] }
        } else {
            let jump = if has_few { JUMP_OF_COORDINATES } else { JUMP };
            balls::divide(space, sample, jump, most_zones(space, sample, room))?
        };
        let has_several = !division.balls.is_empty();
        let room = if has_several { room - 4 } else { room };
        let is_scant = |group: &[&[u8]]| has_several && !has_few && group.len() < AMPLE;
        let mut learn = |group: &[&[u8]], storage| {
            let evidence = if is_scant(group) { Evidence::Scant } else { Evidence::Ample };
            let numbers = Numbers::learn(space, group, room, (storage, evidence), random)?;
            Ok(Zone { numbers, is_scant: is_scant(group) })
        };
        let zones = division.groups.iter().map(|group| learn(group, Storage::FloatsOrBytes));
        let mut zones = zones.collect::<Result<Vec<_>>>()?;

        // One tree has one kind of cell. Floats have room for few values, so they must suit most.
        let in_floats = zones.iter().zip(&division.groups).filter(|it| it.0.numbers.is_floats());
        let use_floats = 4 * in_floats.map(|it| it.1.len()).sum::<usize>() >= 3 * sample.len();
        for (zone, group) in zones.iter_mut().zip(&division.groups) {
            if has_several && zone.numbers.is_floats() != use_floats {
                *zone = learn(group, if use_floats { Storage::Floats } else { Storage::Bytes })?;
            }
        }
        Ok(Self { balls: division.balls, zones })
    }

    #[inline]
    pub(super) fn are_several(&self) -> bool {
        !self.balls.is_empty()
    }

    /// The model of a zone. That of the first stands in for a zone that a damaged sketch names.
    #[inline]
    pub(super) fn numbers(&self, zone: usize) -> &Numbers {
        &self.zones.get(zone).unwrap_or(&self.zones[0]).numbers
    }

    pub(super) fn width(&self) -> usize {
        let widest = self.zones.iter().map(|zone| zone.numbers.width()).max().unwrap_or(0);
        widest.next_multiple_of(4) + if self.are_several() { 4 } else { 0 }
    }

    pub(super) fn is_consistent(&self) -> bool {
        let cells = |zone: &Zone| zone.numbers.rule_and_weights().0.cells();
        let fits = |zone: &Zone| {
            zone.numbers.projection.is_consistent() && cells(zone) == cells(&self.zones[0])
        };
        self.zones.len() == self.balls.len() + 1
            && self.zones.len() <= MAX_ZONES
            && self.zones.iter().all(fits)
            && self.balls.iter().all(|ball| ball.radius > 0.0 && ball.radius.is_finite())
    }

    pub(super) fn is_sound(&self, space: &Space<'_>) -> bool {
        self.zones.iter().all(|zone| zone.numbers.is_sound(space.geometry()))
    }

    /// The zone that a sketch of `width` bytes names.
    #[inline]
    pub(super) fn zone_of(&self, sketch: &Sketch, width: usize) -> usize {
        if self.are_several() { quad(sketch, width / 4 - 1) as usize } else { 0 }
    }

    pub(super) fn sketch(&self, space: &Space<'_>, object: &[u8], width: usize) -> Result<Sketch> {
        if !self.are_several() {
            return self.numbers(0).sketch(space, object);
        }
        let mut origin = space.prepare(object)?;
        let mut zone = 0;
        while let Some(ball) = self.balls.get(zone)
            && origin.within(&ball.center, ball.radius)? > ball.radius
        {
            zone += 1;
        }
        let mut sketch = self.numbers(zone).sketch(space, object)?;
        set_quad(&mut sketch, width / 4 - 1, zone as u32);
        Ok(sketch)
    }

    /// Whether the object may lie in the zone that the sketch names, and have that sketch there.
    pub(super) fn describes(
        &self,
        space: &Space<'_>,
        object: &[u8],
        (sketch, width): (&Sketch, usize),
    ) -> Result<bool> {
        let zone = self.zone_of(sketch, width);
        let mut possible = self.numbers(zone).enclose(space, object)?;
        if self.are_several() {
            if self.floors(space, object)?.0.get(zone) != Some(&0.0) {
                return Ok(false);
            }
            set_quad(&mut possible.low, width / 4 - 1, zone as u32);
            set_quad(&mut possible.high, width / 4 - 1, zone as u32);
        }
        Ok(self.numbers(zone).rule_and_weights().0.cells().holds(&possible, &Bounds::of(sketch)))
    }

    /// For each zone, a distance from the query that none of its objects is nearer than; and the
    /// query's own zone. An object lies inside its zone's ball and outside every earlier one, and by
    /// the triangle inequality it is at least as far as the query is from the other side of each.
    fn floors(&self, space: &Space<'_>, query: &[u8]) -> Result<(Vec<f64>, usize)> {
        let slack = space.slack();
        let mut origin = space.prepare(query)?;
        let mut floors = Vec::with_capacity(self.zones.len());
        let mut to_outside = 0f64;
        let mut own = self.balls.len();
        for (zone, ball) in self.balls.iter().enumerate() {
            let distance = origin.distance(&ball.center)?;
            floors.push(to_outside.max(slack.gap(distance, ball.radius)));
            to_outside = to_outside.max(slack.gap(ball.radius, distance));
            if distance <= ball.radius {
                own = own.min(zone);
            }
        }
        floors.push(to_outside);
        Ok((floors, own))
    }

    /// The test of a query against several zones. So far it is projected for its own zone only.
    pub(super) fn query(&self, space: &Space<'_>, query: &[u8]) -> Result<ZoneQuery> {
        let (mut floors, own) = self.floors(space, query)?;
        floors.iter_mut().for_each(|floor| *floor = embed::radius(space.geometry(), *floor));
        let unit = embed::radius(space.geometry(), self.balls[0].radius);
        Ok(ZoneQuery::new(query, &floors, unit, (own, self.numbers(own).scorer(space, query)?)))
    }

    pub(super) fn misfit(&self, sketch: &Sketch, width: usize) -> u32 {
        match self.zones.get(self.zone_of(sketch, width)) {
            Some(zone) if !zone.is_scant => zone.numbers.misfit(sketch),
            _ => MAX_MISFIT,
        }
    }
}

fn most_zones(space: &Space<'_>, sample: &[&[u8]], room: usize) -> usize {
    let bytes_each = match embed::dimension(space.geometry()) {
        Some(dimension) => dimension.min(axes::MAX_DIMENSION) * size_of::<[f64; 64]>(),
        None => 32 * sample.iter().map(|object| object.len()).sum::<usize>() / sample.len().max(1),
    };
    let center = sample.first().map_or(0, |object| object.len());
    let most = (MAX_MODEL_BYTES / (bytes_each + center).max(1)).clamp(1, MAX_ZONES);
    if room < LEAST_ROOM { 1 } else { most }
}

/// The model of a file of format 1: one zone, stored as its projection and its grid.
pub(super) mod format_1 {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, ser::Error};

    use super::{
        super::numbers::{Encoding, Numbers},
        Zones,
    };

    pub(in crate::sketch) fn serialize<S: Serializer>(
        zones: &Zones,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        match zones.numbers(0) {
            Numbers { projection, encoding: Encoding::Grid(grid) } => {
                (projection, grid).serialize(to)
            }
            _ => Err(S::Error::custom("format 1 has no sketches of floats")),
        }
    }

    pub(in crate::sketch) fn deserialize<'de, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Zones, D::Error> {
        let (projection, grid) = Deserialize::deserialize(from)?;
        Ok(Zones::one(Numbers { projection, encoding: Encoding::Grid(grid) }))
    }
}
