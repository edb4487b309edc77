//! Fields and keys in a file: what they cost, and what is left of them after a removal.

use std::{fs, path::Path};

use boldsc::{Boldsc, Error, OpenOptions, Scan, describe, prelude::*};

const RECORDS: u64 = 20_000;

type Points = Boldsc<L2<f32>>;

fn point(id: u64) -> Vec<f32> {
    vec![(id * 7919 % 1009) as f32, (id * 104_729 % 997) as f32]
}

fn fields(id: u64) -> Fields {
    Fields::from([("code", format!("key-{id}-end")), ("zone", (id % 1000).to_string())])
}

fn with_fields(path: &Path) -> Points {
    let mut index = Boldsc::create(path, L2::new(2)).unwrap();
    index.set_key_field("code").unwrap();
    index.load_with((0..RECORDS).map(|id| (id, point(id), fields(id)))).unwrap();
    index.commit().unwrap();
    index
}

/// The required-feature bit of fields, which makes the first release refuse the file.
fn is_marked(path: &Path) -> bool {
    fs::read(path).unwrap()[12] & 2 != 0
}

#[test]
fn a_file_is_marked_while_it_has_a_property() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a");
    drop(Boldsc::create(&path, Levenshtein).unwrap());
    for value in [Some("csv"), None] {
        let mut index = Boldsc::open(&path, Levenshtein).unwrap();
        index.set_property("source", value).and_then(|()| index.commit()).unwrap();
        assert_eq!(is_marked(&path), value.is_some());
        index.compact().unwrap();
        drop(index);
        assert_eq!(is_marked(&path), value.is_some());
        assert_eq!(describe(&path).unwrap().properties.get("source").map(String::as_str), value);
    }
}

#[test]
fn fields_cost_a_search_nothing_and_mark_only_their_own_file() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["plain", "fields"].map(|name| folder.path().join(name));
    let mut plain = Boldsc::create(&paths[0], L2::<f32>::new(2)).unwrap();
    plain.load((0..RECORDS).map(|id| (id, point(id)))).unwrap();
    plain.commit().unwrap();
    drop((plain, with_fields(&paths[1])));
    assert_eq!(paths.each_ref().map(|path| is_marked(path)), [false, true]);

    let [plain, with_fields] = paths.map(|path| {
        let index = Points::open_read_only(path, L2::new(2)).unwrap();
        let answer = index.search(&[500.0, 500.0], Search::knn(5)).unwrap();
        let cost = answer.cost;
        (answer.neighbors, cost.distances, cost.reads, cost.upkeep_reads)
    });
    assert_eq!(plain, with_fields);
}

#[test]
fn a_selective_restriction_measures_only_what_passes_and_is_resolved_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    drop(with_fields(&path));
    let mut index = Points::open_with(&path, L2::new(2), OpenOptions::default().cache(0)).unwrap();
    let zone = [Condition::equal("zone", 7)];
    let search = Search::knn(3).matching(&zone);
    let in_zone = |id| id % 1000 == 7;
    let first = index.search(&[1.0, 1.0], search).unwrap();
    assert_eq!(
        first.neighbors,
        index.search(&[1.0, 1.0], Search::knn(3).filter(&in_zone)).unwrap().neighbors
    );
    // Its candidates came to cost more than reading every row, so it gave way to that.
    assert!(first.cost.distances <= RECORDS / 40 && first.found_by == "fields", "{first:?}");
    let cost = index.search(&[900.0, 1.0], search).unwrap().cost;
    assert!(cost.distances <= 20 && cost.reads + cost.upkeep_reads == 0, "{cost:?}");

    let before = index.cost();
    assert_eq!(index.knn_join(search).count(), 20);
    assert!((index.cost() - before).distances <= 20 * 20);

    let before = index.cost();
    index.set_fields(0, &fields(RECORDS + 7)).unwrap();
    assert_eq!((index.cost() - before).pages_changed, 0);
    assert_eq!(index.search(&point(0), search).unwrap().neighbors[0].id, 0);
}

#[test]
fn few_objects_that_do_not_fit_in_memory_are_read_again() {
    let length = FnMetric::new("length", |a: &str, b: &str| a.len().abs_diff(b.len()) as f64);
    let mut index = Boldsc::in_memory_with(length.clone(), "sketch=off".parse().unwrap()).unwrap();
    let mut scan = Scan::new(length);
    let is_large = |id: u64| id % 100 == 99;
    let record = |id| {
        let size = if is_large(id) { 6 << 20 } else { 0 } + id as usize;
        (id, "x".repeat(size), Fields::from([("large", is_large(id))]))
    };
    index.load_with((0..300).map(record)).unwrap();
    scan.load_with((0..300).map(record)).unwrap();
    let large = [Condition::equal("large", true)];
    let search = Search::knn(5).matching(&large);
    for _ in 0..2 {
        let answer = index.search("", search).unwrap();
        assert_eq!(answer.neighbors, scan.search("", search).unwrap().neighbors);
        assert!(answer.found_by == "fields" && answer.cost.pages > 0);
    }
}

#[test]
fn a_refusal_changes_nothing_and_compact_erases_a_removed_record() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    let mut index = with_fields(&path);
    let repeated = index.upsert_with(1, &[0.0, 0.0], &fields(2)).unwrap_err();
    assert!(matches!(&repeated, Error::DuplicateKey(key) if key == "key-2-end"));
    assert!(matches!(index.set_key_field("zone"), Err(Error::DuplicateKey(_))));
    assert_eq!(index.get(1).unwrap(), Some(point(1)));
    assert_eq!(index.id_of("key-1-end").unwrap(), Some(1));

    index.set_fields(5, &Fields::from([("note", "secret".repeat(10_000))])).unwrap();
    index.commit().unwrap();
    assert!(index.remove(5).unwrap() && index.remove_by_key("key-6-end").unwrap());
    index.compact().unwrap();
    index.check().unwrap();
    drop(index);
    let file = fs::read(&path).unwrap();
    let holds = |text: &str| file.windows(text.len()).any(|bytes| bytes == text.as_bytes());
    assert!(holds("key-7-end") && !holds("key-5-end") && !holds("key-6-end") && !holds("secret"));
}

#[test]
fn copies_of_one_hash_are_grouped_without_being_measured() {
    let mut index = Boldsc::in_memory(Hamming::new(64)).unwrap();
    let hash = |id: u64| if id < 100 { id.wrapping_mul(0x9e37_79b9_7f4a_7c15) } else { 1 };
    index.load((0..RECORDS).map(|id| (id, hash(id).to_le_bytes()))).unwrap();
    let before = index.cost();
    assert_eq!(index.groups(2.0).unwrap(), [Vec::from_iter([0].into_iter().chain(100..RECORDS))]);
    assert!((index.cost() - before).distances < 5 * RECORDS);
}

#[test]
fn a_changed_type_is_named_and_a_renamed_one_can_be_opened() {
    #[derive(serde::Serialize, serde::Deserialize)]
    struct Old(u8);
    #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    struct Renamed(u8);
    #[derive(serde::Serialize, serde::Deserialize)]
    struct Grown(u8, u8);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    let old = FnMetric::new("gap", |a: &Old, b: &Old| a.0.abs_diff(b.0).into());
    let mut index = Boldsc::create(&path, old).unwrap();
    index.insert(1, &Old(5)).unwrap();
    index.commit().unwrap();
    drop(index);

    let renamed = FnMetric::new("gap", |a: &Renamed, b: &Renamed| a.0.abs_diff(b.0).into());
    let refusal = Boldsc::open(&path, renamed.clone()).unwrap_err().to_string();
    assert!(refusal.contains("is Old") && refusal.contains("object_type"), "{refusal}");
    let index = Boldsc::open_read_only(&path, renamed.with_object_type("Old")).unwrap();
    assert_eq!(index.get(1).unwrap(), Some(Renamed(5)));

    let grown = FnMetric::new("gap", |a: &Grown, b: &Grown| a.0.abs_diff(b.0).into());
    let index = Boldsc::open_read_only(&path, grown.with_object_type("Old")).unwrap();
    assert!(matches!(index.knn(&Grown(1, 1), 1), Err(Error::TypeChanged { .. })));
}
