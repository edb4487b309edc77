use boldsc::{Boldsc, BoldscFamily, OpenOptions, Result, Scan, prelude::*};
use metric_core::internal::Random;
use pager::{
    block::{Feature, MemoryVolume, Mode, Pager, Tally, testing::reseal},
    internal::parse_settings,
    testing::{Suite, survive_on_vectors},
};
use rstest::rstest;

const DIMENSION: usize = 256;

type Index = Boldsc<L2<f32>>;

/// Vectors around 150 centers, which spread over all dimensions as embeddings do.
struct Topics {
    centers: Vec<Vec<f32>>,
    random: Random,
}

/// Bell-shaped in each coordinate. Uniform noise rounds so well that codes pay even there.
fn noise(random: &mut Random) -> Vec<f32> {
    let logistic = |unit: f64| (unit / (1.0 - unit)).ln() as f32;
    (0..DIMENSION).map(|_| logistic(random.unit().max(1e-9))).collect()
}

impl Topics {
    fn new() -> Self {
        let mut random = Random::new(1);
        Self { centers: (0..150).map(|_| noise(&mut random)).collect(), random }
    }

    fn draw(&mut self) -> Vec<f32> {
        let center = &self.centers[self.random.below(self.centers.len())];
        center.iter().zip(noise(&mut self.random)).map(|(center, noise)| center + noise).collect()
    }

    fn many(&mut self, count: u64) -> Vec<(u64, Vec<f32>)> {
        (0..count).map(|id| (id, self.draw())).collect()
    }
}

fn create(volume: &MemoryVolume, settings: &str) -> Result<Index> {
    let options = parse_settings(settings)?;
    Index::create_on(Box::new(volume.clone()), L2::new(DIMENSION), options, OpenOptions::default())
}

fn open(volume: &MemoryVolume) -> Result<Index> {
    Index::open_on(Box::new(volume.clone()), L2::new(DIMENSION), OpenOptions::default())
}

/// Commits, and looks at a copy of the file.
fn has_codes(index: &mut Index, volume: &MemoryVolume) -> Result<bool> {
    index.commit()?;
    let copy = MemoryVolume::from_bytes(volume.to_bytes());
    Ok(Pager::open(Box::new(copy), Mode::ReadOnly, 0)?.has_feature(Feature::Codes))
}

fn scan_of(index: &Index) -> Result<Scan<L2<f32>>> {
    let mut scan = Scan::new(L2::new(DIMENSION));
    scan.load(index.iter().map(Result::unwrap))?;
    Ok(scan)
}

#[rstest]
fn forced_codes_survive(
    #[values(Suite::PowerLoss, Suite::FailingIo, Suite::Damage, Suite::Fuzz)] suite: Suite,
) {
    survive_on_vectors::<BoldscFamily>("filter=codes", suite);
}

#[test]
fn the_planner_answers_a_batch_of_embeddings_by_codes() -> Result<()> {
    let mut topics = Topics::new();
    let mut index = create(&MemoryVolume::default(), "")?;
    index.load(topics.many(6000))?;
    let scan = scan_of(&index)?;
    let queries = topics.many(50);
    let queries: Vec<&[f32]> = queries.iter().map(|(_, query)| &query[..]).collect();
    let answers = index.search_batch(&queries, Search::knn(10))?;
    for (query, answer) in queries.iter().zip(&answers) {
        assert_eq!(answer.neighbors, scan.knn(query, 10)?);
    }
    assert!(answers.iter().filter(|answer| answer.found_by == "codes").count() > 40);

    // At a radius that takes in nearly everything, the codes give up.
    for answer in index.search_batch(&queries[..8], Search::range(100.0))? {
        assert_eq!((answer.found_by, answer.neighbors.len()), ("sweep", 6000));
    }
    Ok(())
}

#[test]
fn neither_noise_nor_what_sketches_hold_gets_codes() -> Result<()> {
    for varying in [DIMENSION, 10] {
        let (volume, random) = (MemoryVolume::default(), &mut Random::new(1));
        let mut index = create(&volume, "")?;
        index.load((0..4200).map(|id| {
            let mut vector = noise(random);
            vector[varying..].fill(0.0);
            (id, vector)
        }))?;
        assert!(!has_codes(&mut index, &volume)?, "{varying} coordinates vary");
    }
    Ok(())
}

#[test]
fn a_file_of_the_first_release_gets_codes_only_by_an_upgrade() -> Result<()> {
    let volume = MemoryVolume::default();
    drop(create(&volume, "")?);
    let mut pager = Pager::open(Box::new(volume.clone()), Mode::ReadWrite, 0)?;
    pager.root_mut()?[252..].fill(0);
    pager.commit(&Tally::default())?;
    drop(pager);

    let mut index = open(&volume)?;
    index.load(Topics::new().many(4200))?;
    assert!(!has_codes(&mut index, &volume)?);
    index.upgrade()?;
    assert!(has_codes(&mut index, &volume)?);
    Ok(())
}

#[test]
fn single_inserts_build_the_codes_and_drop_them_a_little_at_a_time() -> Result<()> {
    let (volume, mut topics) = (MemoryVolume::default(), Topics::new());
    let mut index = create(&volume, "")?;
    index.load(topics.many(4000))?;
    (4000..4200).try_for_each(|id| index.insert(id, &topics.draw()))?;
    let asked = |index: &Index, query: &[f32]| {
        index.search_batch(&[query; 40], Search::knn(1)).map(|answers| answers[39].found_by)
    };
    assert!(has_codes(&mut index, &volume)?);
    assert_ne!(asked(&index, &topics.draw())?, "codes");
    // One that has its code already, and one that has none.
    assert!(index.remove(0)? && index.remove(4199)?);
    index.check()?;
    drop(index);

    let mut index = open(&volume)?;
    (4200..4800).try_for_each(|id| index.insert(id, &topics.draw()))?;
    assert_eq!(asked(&index, &topics.draw())?, "codes");

    // The index is nearly emptied, and refilled with what codes cannot tell apart.
    (20..4800).try_for_each(|id| index.remove(id).map(drop))?;
    for id in 5000..5300 {
        index.insert(id, &noise(&mut topics.random))?;
        if id % 10 == 0 {
            index.check()?;
        }
    }
    assert!(!has_codes(&mut index, &volume)?);
    Ok(())
}

#[test]
fn a_vector_a_million_times_as_long_slows_no_other_query() -> Result<()> {
    let mut topics = Topics::new();
    let mut index = create(&MemoryVolume::default(), "filter=codes")?;
    index.load(topics.many(1500))?;
    let query = topics.draw();
    let before = index.search(&query, Search::knn(3))?;
    let long: Vec<f32> = topics.draw().iter().map(|value| value * 1e6).collect();
    index.insert(9999, &long)?;

    let after = index.search(&query, Search::knn(3))?;
    assert_eq!((after.found_by, &after.neighbors), ("codes", &before.neighbors));
    assert!(after.cost.distances <= before.cost.distances + 1 && after.cost.distances < 150);
    let scan = scan_of(&index)?;
    assert_eq!(index.knn(&long, 3)?, scan.knn(&long, 3)?);
    assert_eq!(index.knn(&query, 1501)?, scan.knn(&query, 1501)?);
    Ok(())
}

#[test]
fn vectors_closer_than_the_codes_resolve_come_in_the_order_of_the_scan() -> Result<()> {
    let mut topics = Topics::new();
    let mut index = create(&MemoryVolume::default(), "filter=codes")?;
    index.load(topics.many(300))?;
    let base = topics.draw();
    for id in 1000..1200 {
        let mut twin = base.clone();
        let value = &mut twin[topics.random.below(DIMENSION)];
        *value = f32::from_bits(value.to_bits() + topics.random.below(4) as u32);
        index.insert(id, &twin)?;
    }
    let scan = scan_of(&index)?;
    for search in [Search::knn(1), Search::knn(120), Search::range(0.0), Search::range(1e-7)] {
        let answer = index.search(&base, search)?;
        assert_eq!(answer.found_by, "codes");
        assert_eq!(answer.neighbors, scan.search(&base, search)?.neighbors);
    }
    Ok(())
}

/// The offsets are of a row's offset, scale, length, error, id and first code.
#[rstest]
fn the_check_finds_a_wrong_code(#[values(32, 96, 160, 224, 288, 416)] offset: usize) -> Result<()> {
    const PAGE: usize = 4096;
    let volume = MemoryVolume::default();
    let mut index = create(&volume, "filter=codes,page-size=4096")?;
    index.load(Topics::new().many(70))?;
    index.commit()?;
    let mut image = volume.to_bytes();
    let page = image.chunks(PAGE).position(|page| page[0] == 18).unwrap();
    image[page * PAGE + offset] ^= 1;
    reseal(&mut image, PAGE, page as u32);
    let error = open(&MemoryVolume::from_bytes(image))?.check().unwrap_err();
    assert!(error.to_string().contains("the code of object"), "{error}");
    Ok(())
}
