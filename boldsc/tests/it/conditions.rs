//! Conditions: every way gives the records that pass, and each does only the work that it should.

use std::{fs, sync::Arc, thread};

use boldsc::{
    Boldsc, Error, IdSet, OpenOptions, Operand, RecordIter, Result, Scan, Time, Value, prelude::*,
};
use metric_core::{conformance::generate::pick, internal::Random};

const FIELDS: [&str; 3] = ["a", "b", "key"];

/// Values of every class, with several spellings of each, and some that a key rounds or shortens.
fn scalar(random: &mut Random) -> Value {
    let small = random.below(12) as i64 - 3;
    let day = format!("2025-01-{:02}", 1 + random.below(6));
    let long = "long text ".repeat(5);
    match random.below(16) {
        0 | 1 => small.into(),
        2 => (small as f32 / 10.0).into(),
        3 => f64::from(small as f32 / 10.0).into(),
        4 => small.to_string().into(),
        5 => format!(" {small:03}.0").into(),
        6 => ((1i64 << 60) + small).into(),
        7 => (small > 3).into(),
        8 => pick(random, &["True", "false", "", "\0", "\0\u{1}", "é", "-0", "~"]).into(),
        9 => day.into(),
        10 => format!("{day}T01:00:00.00000000{}+01:00", random.below(2)).into(),
        11 => format!("{}{}", &long[..38 + random.below(4)], random.below(3)).into(),
        12 => pick(random, &[f64::NAN, f64::INFINITY, -0.0]).into(),
        13 => Value::Null,
        _ => format!("w{small}").into(),
    }
}

fn fields(id: u64, random: &mut Random) -> Fields {
    let mut fields = Fields::new();
    for name in ["a", "b"] {
        match random.below(10) {
            0 => None,
            1 | 2 => fields.insert(name, Vec::from_iter((0..3).map(|_| scalar(random)))),
            _ => fields.insert(name, scalar(random)),
        };
    }
    match id % 3 {
        0 => fields.with("key", id),
        1 => fields.with("key", format!("{id:03}")),
        _ => fields,
    }
}

fn operand(random: &mut Random) -> Operand {
    let value = scalar(random);
    match (value.as_str().map(str::parse::<Time>), random.below(8)) {
        (Some(Ok(time)), 0..4) => time.into(),
        (_, 0) => (random.below(8) as f32 / 10.0).into(),
        _ => value.into(),
    }
}

fn condition(random: &mut Random, depth: usize) -> Condition {
    let field = pick(random, &["a", "a", "a", "b", "key"]);
    let value = operand(random);
    let sign = pick(random, &["<", "<=", ">", ">="]);
    match random.below(if depth == 0 { 9 } else { 15 }) {
        0 | 1 => Condition::equal(field, value),
        2 => Condition::one_of(field, [value, operand(random), operand(random)]),
        3 => Condition::contains(field, value),
        4 => pick(random, &[Condition::less, Condition::greater_or_equal])(field, value),
        5 => pick(random, &[Condition::greater, Condition::less_or_equal])(field, value),
        6 => Condition::sql(&format!("{field} {sign} ?"), &[value])
            .unwrap_or(Condition::is_null(field)),
        7 => Condition::equal("key", format!("{:0>1$}", random.below(60), random.below(4))),
        8 => Condition::not_equal(field, value),
        9..12 => Condition::all([condition(random, depth - 1), condition(random, depth - 1)]),
        12 | 13 => Condition::any([condition(random, depth - 1), condition(random, depth - 1)]),
        _ => !condition(random, depth - 1),
    }
}

/// Some are too long for an entry to carry.
fn word(random: &mut Random) -> String {
    let length = if random.below(20) == 0 { 70 } else { random.below(7) };
    (0..length).map(|_| pick(random, &['a', 'b', 'c', 'd'])).collect()
}

type Words = dyn MetricIndex<Object = str>;

fn change(index: &mut Words, seed: u64) -> Result<()> {
    let random = &mut Random::new(seed);
    let first = index.last_id()?.map_or(0, |last| last + 1);
    let count = if seed.is_multiple_of(4) { 400 } else { 20 };
    index.load_with((first..first + count).map(|id| (id, word(random), fields(id, random))))?;
    for _ in 0..30 {
        let id = random.below(first as usize + 1) as u64;
        match random.below(4) {
            0 => drop(index.remove(id)?),
            1 => drop(index.upsert(id, &word(random))?),
            2 if index.contains(id)? => index.set_fields(id, &fields(id, random))?,
            _ => drop(index.upsert_with(id, &word(random), &fields(id, random))?),
        }
    }
    index.remove_matching(&[Condition::equal("a", operand(random))])?;
    match seed % 6 {
        1 | 4 => index.rollback(),
        3 => index.compact(),
        _ => index.commit(),
    }
}

#[test]
fn every_way_gives_the_scans_records_under_changes_and_rollbacks() -> Result<()> {
    let paged = || Boldsc::in_memory_with(Levenshtein, "page-size=512".parse().unwrap());
    let mut indexes: [Box<Words>; 3] =
        [Box::new(Scan::new(Levenshtein)), Box::new(paged()?), Box::new(paged()?)];
    let random = &mut Random::new(1);
    let mut listed = 0;
    for round in 0..8 {
        indexes[2].set_indexed_fields(if round == 5 { &FIELDS[1..] } else { &FIELDS })?;
        for index in &mut indexes {
            index.set_key_field("key")?;
            change(&mut **index, round)?;
            index.check()?;
        }
        for _ in 0..150 {
            let conditions = [condition(random, 2)];
            let query = word(random);
            let among: IdSet = (0..pick(random, &[3, 900])).map(|_| random.bits() % 999).collect();
            let search = pick(random, &[Search::knn(4), Search::range(2.0)]).matching(&conditions);
            let first = random.below(500) as u64;
            let [scan, plain, indexed] = indexes.each_ref().map(|index| -> Result<_> {
                let answer = index.search(&query, search)?;
                listed += u64::from(answer.found_by == "fields");
                Ok((
                    answer.neighbors,
                    index.search(&query, search.among(&among))?.neighbors,
                    index.ids_from(first, &conditions).collect::<Result<Vec<_>>>()?,
                    index.iter_matching(&conditions).collect::<Result<Vec<_>>>()?,
                    index.search_each(&["ab", "cdc", "dddd"], search)?.pop().map(|it| it.neighbors),
                ))
            });
            let scan = scan.map_err(|error| error.to_string());
            assert_eq!(plain.map_err(|error| error.to_string()), scan, "{}", conditions[0]);
            assert_eq!(indexed.map_err(|error| error.to_string()), scan, "{}", conditions[0]);
        }
    }
    assert!((500..2000).contains(&listed), "{listed}");
    Ok(())
}

/// Some filters stop once they have offered k copies of an object, or k objects that share nothing
/// with the query. They must count only those that pass.
#[test]
fn records_that_fail_take_no_place_among_ties() -> Result<()> {
    let measures: [(Arc<dyn Metric<Object = str>>, _); 2] =
        [(Arc::new(Ratio), "filter=counts"), (Arc::new(Trigram), "filter=lists")];
    for (metric, settings) in measures {
        let record = |id: u64| (id, format!("w{}", id % 9), Fields::from([("late", id >= 900)]));
        let mut index = Boldsc::in_memory_with(metric.clone(), settings.parse()?)?;
        let mut scan = Scan::new(metric);
        index.load_with((0..3000).map(record))?;
        scan.load_with((0..3000).map(record))?;
        for (number, query) in ["w3", "zzz"].into_iter().enumerate() {
            let late = [Condition::one_of("late", vec![true; 1 + number])];
            let search = Search::knn(2).matching(&late);
            assert_eq!(
                index.search(query, search)?.neighbors,
                scan.search(query, search)?.neighbors
            );
        }
    }
    Ok(())
}

const RECORDS: u64 = 20_000;

fn hash(id: u64) -> Vec<u8> {
    let mut random = Random::new(id);
    (0..4).flat_map(|_| random.bits().to_le_bytes()).collect()
}

fn upload(id: u64) -> Fields {
    Fields::from([("name", format!("n{id}")), ("tenant", format!("t{}", id % 200))]).with("at", id)
}

/// With no cache, each page that is looked at counts as a read.
fn uploads(folder: &tempfile::TempDir, indexed: &[&str]) -> Result<Boldsc<Hamming>> {
    let path = folder.path().join("uploads");
    let mut index = Boldsc::create(&path, Hamming::new(256))?;
    index.set_key_field("name")?;
    index.set_indexed_fields(indexed)?;
    index.load_with((0..RECORDS).map(|id| (id, hash(id), upload(id))))?;
    index.commit()?;
    drop(index);
    Boldsc::open_with(&path, Hamming::new(256), OpenOptions::default().cache(0))
}

#[test]
fn a_narrow_search_reads_only_the_rows_of_what_it_finds() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let index = uploads(&folder, &[])?;
    let tenant = [Condition::equal("tenant", "t7")];
    index.search(&hash(207), Search::range(8.0))?;
    let plain = index.search(&hash(207), Search::range(8.0))?;
    let restricted = index.search(&hash(207), Search::range(8.0).matching(&tenant))?;
    assert_eq!(restricted.neighbors, [Neighbor { id: 207, distance: 0.0 }]);
    assert!(restricted.cost.upkeep_reads <= plain.cost.upkeep_reads + 2, "{restricted:?}");
    Ok(())
}

#[test]
fn named_records_are_all_that_is_read() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let index = uploads(&folder, &["tenant", "at"])?;
    let named = |search: Search<'_>, records, most_reads| {
        let answer = index.search(&hash(207), search).unwrap();
        assert_eq!((answer.neighbors[0].id, answer.cost.distances), (207, records), "{answer:?}");
        assert!(answer.cost.reads + answer.cost.upkeep_reads <= most_reads, "{answer:?}");
    };
    let sql = |text| [Condition::sql(text, &[]).unwrap()];
    named(Search::knn(10).matching(&sql("tenant = 't7'")), 100, 8);
    named(Search::knn(10).matching(&sql("at BETWEEN 200 AND 249")), 50, 8);
    named(Search::knn(10).matching(&sql("name = 'n207'")), 1, 10);
    named(Search::knn(10).matching(&sql("at > 5 AND name IN ('n207', 'n8', 'none')")), 2, 30);
    named(Search::knn(10).among(&IdSet::from([207, 8, u64::MAX])), 2, 14);

    let before = index.cost();
    assert_eq!(index.count_matching(&sql("tenant = 't9'"))?, 100);
    let page: Vec<_> = index.iter_from(10_000, &sql("tenant = 't9'")).take(2).collect();
    assert_eq!(page[1].as_ref().unwrap(), &(10_209, hash(10_209), upload(10_209)));
    assert!((index.cost() - before).upkeep_reads <= 20);
    Ok(())
}

#[test]
fn long_strings_that_pass_are_measured_only_as_far_as_the_radius() -> Result<()> {
    /// Edit distance that refuses to measure two long strings in full.
    struct Bounded;
    struct From<'a>(bool, Box<dyn boldsc::Prepared + 'a>);
    impl boldsc::Prepared for From<'_> {
        fn distance(&mut self, stored: &[u8], bound: f64) -> Result<f64> {
            assert!(!(self.0 && stored.len() > 1000 && bound > 2.0), "two long strings in full");
            self.1.distance(stored, bound)
        }
    }
    impl Metric for Bounded {
        type Object = str;
        fn name(&self) -> &str {
            "bounded"
        }
        fn distance(&self, a: &str, b: &str) -> f64 {
            Levenshtein.distance(a, b)
        }
        fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn boldsc::Prepared + 'a>> {
            let is_watched = encoded.len() > 1000 && thread::current().name() == Some("queries");
            Ok(Box::new(From(is_watched, Levenshtein.prepare(encoded)?)))
        }
    }
    let random = &mut Random::new(1);
    let mut index = Boldsc::in_memory_with(Bounded, "sketch=off".parse().unwrap())?;
    let long: Vec<String> =
        (0..4).map(|_| (0..2000).map(|_| pick(random, &['a', 'b'])).collect()).collect();
    index.load((4..300).map(|id| (id, word(random))))?;
    index.load_with((0..).zip(&long).map(|(id, text)| (id, text, Fields::from([("g", 1)]))))?;
    let queries = move || {
        let group = ["g=1".parse().unwrap()];
        for (query, found) in [("abc", 0), ("abd", 0), (&long[0], 1), (&long[1], 1)] {
            let answer = index.search(query, Search::range(2.0).matching(&group)).unwrap();
            assert_eq!((answer.neighbors.len(), answer.found_by), (found, "fields"));
        }
    };
    thread::Builder::new().name("queries".into()).spawn(queries).unwrap().join().unwrap();
    Ok(())
}

#[test]
fn an_index_on_a_field_is_asked_for_by_name_and_erased_by_compact() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    let mut index = Boldsc::create(&path, Levenshtein)?;
    let record =
        |id: u64| (id, format!("word-{id}-end"), Fields::from([("n", format!("{id}.50"))]));
    index.load_with((0..3000).map(record))?;
    index.commit()?;
    let features = || fs::read(&path).unwrap()[12..16].to_vec();
    let before = features();
    assert!(matches!(index.set_indexed_fields(&["m"]), Err(Error::UnknownField { .. })));
    index.set_indexed_fields(&["n", "n"])?;
    index.commit()?;
    assert_ne!(features(), before);

    assert!(matches!(index.remove_matching(&[]), Err(Error::InvalidCondition(_))));
    assert!(index.remove_matching(&[Condition::all([])]).is_err());
    assert_eq!(index.remove_matching(&[Condition::less("n", 2000)])?, 2000);
    index.compact()?;
    assert_eq!(index.indexed_fields()?, ["n"]);
    let file = fs::read(&path).unwrap();
    let count = |text: &str| file.windows(text.len()).filter(|it| *it == text.as_bytes()).count();
    assert!(count("2999.50") == 2 && count("1999.50") == 0 && count("word-1999-end") == 0);

    index.set_indexed_fields(&[])?;
    index.commit()?;
    index.check()?;
    assert_eq!(features(), before);
    let records = RecordIter::new(Arc::new(index), &[Condition::greater("n", 2400)]);
    let ids = thread::spawn(|| records.map(|record| record.unwrap().0).collect::<Vec<_>>());
    assert!(ids.join().unwrap().into_iter().eq(2400..3000));
    Ok(())
}
