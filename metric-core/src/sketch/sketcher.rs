//! The model of an index's sketches, of whichever kind.

use serde::{Deserialize, Serialize};

use super::{
    axes::{self, Evidence},
    bits::{self, Group},
    bounds::{Bounds, Cells},
    bytes::{MAX_WIDTH, MIN_WIDTH, Sketch},
    kernel::{EVEN, Rule, Weights},
    letters::Letters,
    numbers::{Encoding, Numbers, Storage},
    pairs::PairTest,
    query::{Locator, SketchQuery, Test},
    scorer::{Scorer, Unit},
    zones::{self, Zones},
};
use crate::{
    codec, ensure_sound,
    error::{Error, Result},
    geometry::{Alignment, Geometry},
    random::Random,
    space::Space,
};

/// The bytes of a sketch that is there to place objects, and not to search them.
const PLACING_WIDTH: usize = 12;

/// How objects become sketches.
#[derive(Debug, Serialize, Deserialize)]
pub struct Sketcher {
    width: u8,
    model: Model,
}

#[derive(Debug, Serialize, Deserialize)]
enum Model {
    /// Numbers on one grid, as format 1 has them.
    Grid(#[serde(with = "zones::format_1")] Zones),
    /// Letter counts.
    Letters(Letters),
    /// A bit string. Its boxes are around the counts of such groups, or else around its bits.
    Bits(Option<Group>),
    /// Numbers, with a model for each zone.
    Zones(Zones),
}

impl Sketcher {
    /// Learns the sketch that suits the space, of at most `room` bytes, from a shuffled sample of
    /// encoded objects.
    pub fn learn(
        space: &Space<'_>,
        sample: &[Vec<u8>],
        room: usize,
        random: &mut Random,
    ) -> Result<Self> {
        Self::learn_with(space, sample, room, |sample, room| {
            Ok(Model::Zones(Zones::learn(space, sample, room, random)?))
        })
    }

    /// The same among the models that format 1 has.
    pub fn learn_format_1(
        space: &Space<'_>,
        sample: &[Vec<u8>],
        room: usize,
        random: &mut Random,
    ) -> Result<Self> {
        Self::learn_with(space, sample, room, |sample, room| {
            let manner = (Storage::WordsOrBytes, Evidence::Ample);
            Ok(Model::Grid(Zones::one(Numbers::learn(space, sample, room, manner, random)?)))
        })
    }

    fn learn_with(
        space: &Space<'_>,
        sample: &[Vec<u8>],
        room: usize,
        learn_numbers: impl FnOnce(&[&[u8]], usize) -> Result<Model>,
    ) -> Result<Self> {
        let room = room.clamp(MIN_WIDTH, MAX_WIDTH) / 4 * 4;
        let (width, model) = match space.geometry() {
            geometry @ (Geometry::Characters(_) | Geometry::Bytes) => {
                let letters = Letters::learn(geometry, sample, room);
                (letters.width(), Model::Letters(letters))
            }
            // These have filters of their own, so the sketch need only divide them into pages.
            geometry @ (Geometry::Aligned(_) | Geometry::Tokens(_)) => {
                let letters = Letters::learn(geometry, sample, room.min(PLACING_WIDTH));
                (letters.width(), Model::Letters(letters))
            }
            Geometry::Hamming(bytes) | Geometry::Jaccard(bytes) => {
                let width = bytes.clamp(1, room);
                let sample: Vec<_> =
                    sample.iter().map(|object| bits::fold(object, width)).collect();
                (width, Model::Bits(Group::learn(&sample, width)))
            }
            _ => {
                let model =
                    learn_numbers(&sample.iter().map(Vec::as_slice).collect::<Vec<_>>(), room)?;
                (model.zones().map_or(0, Zones::width), model)
            }
        };
        Ok(Self { width: width.next_multiple_of(4) as u8, model })
    }

    /// The memory that learning takes for each object of `bytes` in the sample.
    pub fn learning_bytes(space: &Space<'_>, bytes: usize) -> usize {
        match space.geometry() {
            Geometry::Euclidean(dense)
            | Geometry::Angular(dense)
            | Geometry::JensenShannon(dense) => {
                bytes + dense.dimension.min(axes::MAX_DIMENSION) * size_of::<f64>()
            }
            _ => bytes,
        }
    }

    /// The sketcher as it is stored.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        codec::encode(self, &mut bytes).map_err(Error::Limit)?;
        Ok(bytes)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let sketcher: Self = codec::decode(bytes)
            .map_err(|cause| Error::damaged(format!("the sketch model cannot be read: {cause}")))?;
        let width = sketcher.width();
        let consistent = match &sketcher.model {
            Model::Grid(zones) | Model::Zones(zones) => {
                zones.is_consistent() && zones.width() == width
            }
            Model::Letters(letters) => letters.is_consistent() && letters.width() == width,
            Model::Bits(_) => width.is_multiple_of(4),
        };
        ensure_sound!(
            consistent && (4..=MAX_WIDTH).contains(&width),
            "the sketch model contradicts itself"
        );
        Ok(sketcher)
    }

    /// Whether the model bounds the distances of this space. Right sketches do not show that: much
    /// of a model affects only their scores.
    pub fn is_sound(&self, space: &Space<'_>) -> bool {
        match (&self.model, space.geometry()) {
            (Model::Grid(zones) | Model::Zones(zones), _) => zones.is_sound(space),
            (Model::Letters(_), Geometry::Characters(_) | Geometry::Bytes) => true,
            (Model::Letters(_), Geometry::Aligned(_) | Geometry::Tokens(_)) => true,
            (Model::Bits(_), Geometry::Hamming(_) | Geometry::Jaccard(_)) => true,
            _ => false,
        }
    }

    /// The bytes of each sketch: a multiple of four.
    #[inline]
    pub fn width(&self) -> usize {
        self.width.into()
    }

    /// What the bytes of a sketch are.
    #[inline]
    pub fn cells(&self) -> Cells {
        self.rule_and_weights(&[0; _]).0.cells()
    }

    /// Whether there is more than one zone.
    #[inline]
    pub fn has_zones(&self) -> bool {
        self.model.zones().is_some_and(Zones::are_several)
    }

    /// The kind of score in a sketch's zone, and what each pair of byte cells counts for there.
    #[inline]
    pub(super) fn rule_and_weights(&self, sketch: &Sketch) -> (Rule, &Weights) {
        match &self.model {
            Model::Grid(zones) | Model::Zones(zones) => {
                zones.numbers(zones.zone_of(sketch, self.width())).rule_and_weights()
            }
            Model::Letters(letters) => (letters.rule(), &EVEN),
            Model::Bits(group) => (group.map_or(Rule::Bits, Rule::GroupedBits), &EVEN),
        }
    }

    /// The sketch of an encoded object.
    pub fn sketch(&self, space: &Space<'_>, object: &[u8]) -> Result<Sketch> {
        match &self.model {
            Model::Grid(zones) | Model::Zones(zones) => zones.sketch(space, object, self.width()),
            Model::Letters(letters) => Ok(letters.sketch(space.geometry(), object)),
            Model::Bits(_) => Ok(bits::fold(object, self.width())),
        }
    }

    /// Whether `sketch` is one that this object may have. Sines differ in the last bit between
    /// platforms, so a value at the very edge of a cell may have been put on either side.
    pub fn describes(&self, space: &Space<'_>, object: &[u8], sketch: &Sketch) -> Result<bool> {
        match self.model.zones() {
            Some(zones) => zones.describes(space, object, (sketch, self.width())),
            None => Ok(self.sketch(space, object)? == *sketch),
        }
    }

    /// How badly the model suits the object with this sketch, from 0 to
    /// [`MAX_MISFIT`](super::MAX_MISFIT).
    #[inline]
    pub fn misfit(&self, sketch: &Sketch) -> u32 {
        match &self.model {
            Model::Zones(zones) => zones.misfit(sketch, self.width()),
            Model::Letters(letters) => letters.misfit(sketch),
            Model::Grid(_) | Model::Bits(_) => 0,
        }
    }

    /// Whether two sketches of numbers are too alike to tell their objects apart.
    pub fn blurs(&self, a: &Sketch, b: &Sketch) -> bool {
        let Model::Zones(zones) = &self.model else { return false };
        let zone = zones.zone_of(a, self.width());
        zone == zones.zone_of(b, self.width()) && zones.numbers(zone).blurs(a, b)
    }

    /// The test of sketches against each other, where they are the coordinates of one zone.
    pub fn pair_test(&self, space: &Space<'_>, radius: f64) -> Option<PairTest<'_>> {
        let numbers = self.model.zones().filter(|zones| !zones.are_several())?.numbers(0);
        match &numbers.encoding {
            Encoding::Floats(floats) if numbers.is_tight(space.geometry()) => {
                Some(PairTest::new(floats, space, radius))
            }
            _ => None,
        }
    }

    /// The test for an encoded query.
    #[inline]
    pub fn query(&self, space: &Space<'_>, query: &[u8]) -> Result<SketchQuery> {
        let width = self.width();
        if let Some(zones) = self.model.zones() {
            let test = if zones.are_several() {
                Test::Zones(zones.query(space, query)?)
            } else {
                Test::One(zones.numbers(0).scorer(space, query)?)
            };
            let is_tight = zones.numbers(0).is_tight(space.geometry());
            return Ok(SketchQuery::of_numbers(test, width, space, is_tight));
        }
        let unit = match space.geometry() {
            Geometry::Jaccard(_) => {
                let ones = query.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>();
                Unit::Jaccard { ones: ones as f64 }
            }
            // With d edits, a text has at most d letters more than the query.
            Geometry::Aligned(Alignment::Subsequence) => Unit::Jaccard { ones: query.len() as f64 },
            Geometry::Aligned(_) | Geometry::Tokens(_) => Unit::Unrelated,
            _ => Unit::Whole,
        };
        let sketch = self.sketch(space, query)?;
        let (rule, weights) = self.rule_and_weights(&sketch);
        let scorer = Scorer::new(rule, width, &Bounds::of(&sketch), weights, unit);
        Ok(SketchQuery::of_counts(scorer, width))
    }

    /// Projects a query for the zones of the first `count` boxes that may hold a score of `limit` or
    /// less. Scores are lower bounds without this too, but in other zones than the query's, weak ones.
    #[inline]
    pub fn refine(
        &self,
        space: &Space<'_>,
        query: &SketchQuery,
        (boxes, count): (&[u8], usize),
        limit: u32,
    ) -> Result<()> {
        let Some(zones) = self.model.zones() else { return Ok(()) };
        query.refine((boxes, count), limit, |zone, query| zones.numbers(zone).scorer(space, query))
    }

    /// For finding the box that suits a sketch best.
    pub fn locator(&self, sketch: &Sketch) -> Locator {
        let (rule, weights) = self.rule_and_weights(sketch);
        let width = self.width();
        let zone = self.has_zones().then(|| sketch[width - 4]);
        let scored = if zone.is_some() { width - 4 } else { width };
        let scorer =
            Scorer::new(rule.for_growth(), scored, &Bounds::of(sketch), weights, Unit::Whole);
        Locator { scorer, width, zone }
    }
}

impl Model {
    #[inline]
    fn zones(&self) -> Option<&Zones> {
        match self {
            Self::Grid(zones) | Self::Zones(zones) => Some(zones),
            _ => None,
        }
    }
}
