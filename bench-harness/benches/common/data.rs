//! The data sets: read from files, or generated from a seed.

use std::{
    collections::HashSet,
    fmt,
    ops::RangeInclusive,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Result, ensure};
use bench_harness::{
    input::{Dtype, Input, InputOptions, Kind, Shape},
    library::objects::bytes_of,
};
use metric_core::{Owned, internal::Random, prelude::*};

use super::set::{Set, Written};

const DICTIONARIES: &str = "/usr/share/dict";
const FASHION: &str = "/usr/share/datasets/fashion-mnist";

/// The queries of a set that does not bring its own.
const QUERIES: usize = 1000;

/// Enough for a lap of the fastest searches.
pub(crate) const MANY_QUERIES: usize = 300_000;

/// A data file is not there, so whatever needs it is skipped.
#[derive(Debug)]
pub(crate) struct Missing(PathBuf);

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is missing", self.0.display())
    }
}

fn read<O: Written + ?Sized>(path: &Path, kind: Kind) -> Result<Vec<Owned<O>>> {
    ensure!(path.exists(), Missing(path.to_owned()));
    let mut input = Input::open(path, kind.into(), &InputOptions::default())?;
    let mut objects = Vec::new();
    while let Some(record) = input.read()? {
        let shape = match record.shape() {
            Shape::Dense(_, size) if kind == Kind::Vector => Shape::Dense(Dtype::F32, size),
            Shape::Dense(_, size) => Shape::Dense(Dtype::F64, size),
            shape => shape,
        };
        objects.push(O::decode(bytes_of(record, shape, &mut Vec::new())?)?);
    }
    ensure!(!objects.is_empty(), "{} has no records", path.display());
    Ok(objects)
}

pub(crate) fn shuffled<T>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    Random::new(1).shuffle(&mut items);
    items
}

/// Nine tenths of the objects in their own order, and queries from the other tenth.
fn hold_out<T>(all: Vec<T>, queries: usize) -> (Vec<T>, Vec<T>) {
    let mut random = Random::new(2);
    let (objects, held): (Vec<_>, Vec<_>) = all.into_iter().partition(|_| random.below(10) > 0);
    (objects, shuffled(held).into_iter().take(queries).collect())
}

/// Each word once, since `fst` and `bk-tree` keep no more.
fn distinct_words(path: &Path) -> Result<Vec<String>> {
    let (mut words, mut seen) = (read::<str>(path, Kind::Text)?, HashSet::new());
    words.retain(|word| seen.insert(word.clone()));
    Ok(words)
}

pub(crate) fn words(name: &str, objects: Vec<String>, queries: Vec<String>) -> Set<str> {
    Set { name: name.to_owned(), metric: Arc::new(Nfc(Levenshtein)), objects, queries }
}

pub(crate) fn vectors(name: &str, objects: Vec<Vec<f32>>, queries: Vec<Vec<f32>>) -> Set<[f32]> {
    Set { name: name.to_owned(), metric: Arc::new(L2::new(queries[0].len())), objects, queries }
}

/// `English` or `Spanish`. The queries are shuffled, so that the first few are a fair sample.
pub(crate) fn language(folder: &Path, language: &str) -> Result<Set<str>> {
    let name = format!("{language}.dic");
    let queries = read::<str>(&folder.join(format!("{language}.queries")), Kind::Text)?;
    Ok(words(&name, distinct_words(&folder.join(&name))?, shuffled(queries)))
}

/// One of Debian's word lists.
pub(crate) fn dictionary(name: &str) -> Result<Set<str>> {
    let (objects, queries) =
        hold_out(distinct_words(&Path::new(DICTIONARIES).join(name))?, 20 * QUERIES);
    Ok(words(name, objects, queries))
}

pub(crate) fn sift(folder: &Path) -> Result<Set<[f32]>> {
    let part = |name| read::<[f32]>(&folder.join(format!("siftsmall_{name}.fvecs")), Kind::Vector);
    // Its hundred queries are too few for a lap in which none comes twice, so the objects follow them.
    let objects = part("base")?;
    let queries = [part("query")?, objects.clone()].concat();
    Ok(vectors("siftsmall", objects, queries))
}

pub(crate) fn fashion() -> Result<Set<[f32]>> {
    let path = |name| Path::new(FASHION).join(format!("{name}-images-idx3-ubyte.gz"));
    let mut queries = read::<[f32]>(&path("t10k"), Kind::Vector)?;
    // Enough for a lap in which none comes twice.
    queries.truncate(4 * QUERIES);
    Ok(vectors("Fashion-MNIST", read::<[f32]>(&path("train"), Kind::Vector)?, queries))
}

/// What `embeddings.py` makes. The last 2,000 are the queries.
pub(crate) fn embeddings(folder: &Path) -> Result<Set<[f32]>> {
    let mut objects = read::<[f32]>(&folder.join("embeddings.npy"), Kind::Vector)?;
    let queries = objects.split_off(objects.len().saturating_sub(2 * QUERIES));
    Ok(vectors("sentence embeddings", objects, queries))
}

pub(crate) fn cities(folder: &Path) -> Result<Set<Place>> {
    let (objects, queries) =
        hold_out(read::<Place>(&folder.join("cities.csv"), Kind::Place)?, usize::MAX);
    // A query lies within a tenth of a degree of a city that was held out, and none comes twice.
    let mut random = Random::new(7);
    let mut offset = || (random.unit() - 0.5) / 5.0;
    let near = |city: &Place| {
        Place::new(city.latitude + offset(), (city.longitude + offset()).clamp(-180.0, 180.0))
    };
    let queries = queries.iter().cycle().take(MANY_QUERIES).map(near).collect();
    Ok(Set { name: "cities.csv".to_owned(), metric: Arc::new(Haversine), objects, queries })
}

/// Vectors in the unit cube. A smaller set is the start of a larger one, with the same queries.
pub(crate) fn uniform(dimension: usize, count: usize) -> Set<[f32]> {
    let mut random = Random::new(3);
    let mut draw = |count| {
        (0..count).map(|_| (0..dimension).map(|_| random.unit() as f32).collect()).collect()
    };
    let queries = draw(QUERIES);
    vectors(&format!("uniform {dimension}-d"), draw(count), queries)
}

/// The same with so many queries. A batch runs equal queries one after another, which would flatter it.
pub(crate) fn uniform_with_queries(dimension: usize, count: usize, queries: usize) -> Set<[f32]> {
    let mut set = uniform(dimension, count + queries);
    set.queries = set.objects.split_off(count);
    set
}

/// Random strings of half to one and a half times `length`.
pub(crate) fn strings(letters: RangeInclusive<char>, length: usize, count: usize) -> Set<str> {
    let (letters, mut random) = (Vec::from_iter(letters), Random::new(6));
    let mut draw = |_| {
        let length = length / 2 + random.below(length + 1);
        (0..length).map(|_| letters[random.below(letters.len())]).collect()
    };
    words("random strings", (0..count).map(&mut draw).collect(), (0..QUERIES).map(draw).collect())
}

/// Random hashes. A query is one of them with up to `flips` bits flipped, since a random one would
/// find nothing.
pub(crate) fn hashes(bytes: usize, count: usize, flips: usize, queries: usize) -> Set<[u8]> {
    let mut random = Random::new(4);
    let draw = |_| (0..bytes / 8).flat_map(|_| random.bits().to_le_bytes()).collect();
    let objects: Vec<Vec<u8>> = (0..count).map(draw).collect();
    let query = |number: usize| {
        let mut hash = objects[random.below(count)].clone();
        for _ in 0..number % (flips + 1) {
            hash[random.below(bytes)] ^= 1 << random.below(8);
        }
        hash
    };
    let queries = (0..queries).map(query).collect();
    let name = format!("{}-bit hashes", 8 * bytes);
    Set { name, metric: Arc::new(Hamming::new(8 * bytes)), objects, queries }
}
