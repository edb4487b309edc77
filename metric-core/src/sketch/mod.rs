//! Sketches: a few bytes per object, from which a cheap lower bound of its distance follows.
//!
//! A [`Sketcher`] is learned from a sample. It turns objects into [`Sketch`]es, which are stored in
//! [`tile`]s, and a query into a [`SketchQuery`], which scores 16 sketches or boxes at a time.
//!
//! A bit string is its own sketch, and a text has the counts of its letters. Any other object is
//! first *projected* to some numbers, whose differences bound the metric from below. A few numbers
//! are kept as floats, and many as byte cells of a grid. Where the sample falls into groups that
//! lie far apart or differ in scale, each is a *zone* with a projection and a grid of its own.
//!
//! No bound depends on the sample being typical. A poor model costs speed, and never an answer.

mod axes;
mod balls;
mod bisect;
mod bits;
mod bounds;
mod bytes;
mod dense;
mod embed;
mod far;
mod floats;
mod grid;
mod hit;
mod kernel;
mod lanes;
mod letters;
mod numbers;
mod pairs;
mod partition;
mod pivots;
mod projection;
mod query;
mod scorer;
mod sketcher;
#[cfg(test)]
mod tests;
pub mod tile;
mod widest;
mod zone_query;
mod zones;

pub use self::{
    bisect::Cut,
    bits::Group,
    bounds::{Bounds, Cells},
    bytes::{MAX_MISFIT, MAX_WIDTH, MIN_WIDTH, Sketch},
    dense::{DenseScorer, passing},
    hit::Hit,
    pairs::{NearBox, PairTest},
    query::{Locator, SketchQuery},
    sketcher::Sketcher,
};
