//! Finding the groups of a sample that one scale cannot serve together.
//!
//! Seen from an object, the distances to the others grow gently as long as these belong to the same
//! cloud: in d dimensions, twice as many lie within 2^(1/d) times the radius. Where the radius must
//! grow many times over instead, the cloud has ended. What lies beyond is a far cluster, a stray
//! value or a heavy tail. This needs nothing but distances, so it serves every metric.

use std::mem;

use serde::{Deserialize, Serialize};

use crate::{error::Result, space::Space};

/// The random objects that are tried as the center of each ball.
const TRIALS: usize = 8;

/// A group has at least this many objects of the sample.
const LEAST: usize = 12;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Ball {
    pub(super) center: Vec<u8>,
    pub(super) radius: f64,
}

/// A sample divided into groups. Each but the last holds what is in its ball and in no earlier one.
pub(super) struct Division<'a> {
    pub(super) balls: Vec<Ball>,
    pub(super) groups: Vec<Vec<&'a [u8]>>,
}

/// Divides a shuffled sample into at most `most` groups, the smallest balls first. A cloud ends
/// where doubling its objects takes more than `jump` times the radius. A few objects that are left
/// over belong to no group, so that they do not decide its scale.
pub(super) fn divide<'a>(
    space: &Space<'_>,
    sample: &[&'a [u8]],
    jump: f64,
    most: usize,
) -> Result<Division<'a>> {
    let mut division = Division { balls: Vec::new(), groups: Vec::new() };
    let mut rest = sample.to_vec();
    while let Some((ball, distances)) = smallest_ball(space, &rest, jump)? {
        let side = |is_inside: bool| -> Vec<&[u8]> {
            let measured = rest.iter().zip(&distances);
            measured.filter(|it| (*it.1 <= ball.radius) == is_inside).map(|it| *it.0).collect()
        };
        let (inside, outside) = (side(true), side(false));
        if outside.len() < LEAST {
            rest = inside;
            break;
        }
        if division.groups.len() + 1 >= most {
            break;
        }
        division.balls.push(ball);
        division.groups.push(inside);
        rest = outside;
    }
    division.groups.push(rest);
    Ok(division)
}

/// The smallest ball that holds a cloud and not all objects, with the distance of each to its center.
fn smallest_ball(
    space: &Space<'_>,
    objects: &[&[u8]],
    jump: f64,
) -> Result<Option<(Ball, Vec<f64>)>> {
    let mut smallest: Option<(Ball, Vec<f64>)> = None;
    let mut centers: Vec<&[u8]> = objects.iter().take(TRIALS).rev().copied().collect();
    let mut is_first = true;
    while let Some(center) = centers.pop() {
        let mut origin = space.prepare(center)?;
        let distances = objects.iter().map(|object| origin.distance(object));
        let distances = distances.collect::<Result<Vec<f64>>>()?;
        if mem::take(&mut is_first) {
            centers.extend(most_crowded(&distances).map(|at| objects[at]));
        }
        // Copies of the center say nothing about the scale.
        let mut sorted: Vec<f64> = distances.iter().copied().filter(|&it| it > 0.0).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let end = (LEAST..sorted.len()).find(|&rank| sorted[rank] > jump * sorted[rank / 2]);
        let Some(radius) = end.map(|rank| jump * sorted[rank / 2]) else { continue };
        if smallest.as_ref().is_none_or(|(ball, _)| radius < ball.radius) {
            smallest = Some((Ball { center: center.to_vec(), radius }, distances));
        }
    }
    Ok(smallest)
}

/// The place of an object among the [`LEAST`] whose distances from some center differ least. A tiny
/// spot shows in this way from anywhere, even if it has too few objects for a random one to hit it.
fn most_crowded(distances: &[f64]) -> Option<usize> {
    let mut order: Vec<usize> = (0..distances.len()).collect();
    order.sort_unstable_by(|&a, &b| distances[a].total_cmp(&distances[b]).then(a.cmp(&b)));
    let span = |run: &[usize]| distances[run[LEAST - 1]] - distances[run[0]];
    let runs = order.windows(LEAST).filter(|run| span(run) > 0.0);
    runs.min_by(|a, b| span(a).total_cmp(&span(b))).map(|run| run[LEAST / 2])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{L2, random::Random, space::encode};

    #[test]
    fn a_tiny_spot_with_a_hundredth_of_the_objects_gets_a_ball() {
        let metric = L2::<f64>::new(3);
        for seed in 0..10 {
            let mut random = Random::new(seed);
            let mut draw = |at: usize| {
                let (corner, side) = if at % 100 == 50 { (0.5, 1e-4) } else { (0.0, 1.0) };
                encode(&metric, &[(); 3].map(|()| corner + side * random.unit())).unwrap()
            };
            let sample: Vec<_> = (0..2000).map(&mut draw).collect();
            let sample: Vec<&[u8]> = sample.iter().map(Vec::as_slice).collect();
            let groups = divide(&Space::new(&metric), &sample, 6.0, 8).unwrap().groups;
            assert_eq!(groups.iter().map(Vec::len).collect::<Vec<_>>(), [20, 1980], "seed {seed}");
        }
    }
}
