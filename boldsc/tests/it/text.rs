//! The measures of text and of sets, and their filters.

use std::{borrow::Borrow, sync::Arc};

use boldsc::{
    Boldsc, BoldscFamily, Error, Object, Options, Owned, Scan,
    metric_core::{
        conformance::{
            self,
            generate::{self, Region, pick},
        },
        internal::Random,
    },
    prelude::*,
};
use pager::testing::SmallPages;
use rstest::rstest;

type Shared<O> = Arc<dyn Metric<Object = O>>;

fn phrase(random: &mut Random) -> String {
    generate::phrase(random, Region::Usual)
}

fn measure(name: &str) -> Shared<str> {
    match name {
        "ratio" => Arc::new(Ratio),
        "token-sort" => Arc::new(TokenSort),
        "jaro-winkler" => Arc::new(JaroWinkler),
        "trigram" => Arc::new(Trigram),
        "tfidf" => Arc::new(TfIdf::fit((0..300).map(|seed| phrase(&mut Random::new(seed))))),
        _ => Arc::new(Shingles::new(2)),
    }
}

fn in_memory<M: Metric>(metric: M, settings: &str) -> Boldsc<M> {
    Boldsc::in_memory_with(metric, settings.parse().unwrap()).unwrap()
}

#[rstest]
fn a_forced_filter_conforms(#[values("filter=counts", "filter=lists")] settings: &str) {
    conformance::every_metric(&mut SmallPages::new::<BoldscFamily>(settings));
}

/// Loads `loaded` objects, inserts `inserted` one by one and removes most of those again, and
/// compares the answers with the scan's at each stage.
fn agrees_with_the_scan<O: Object + ?Sized>(
    metric: Shared<O>,
    (settings, filter): (&str, &str),
    [loaded, inserted]: [u64; 2],
    object: fn(&mut Random) -> Owned<O>,
) {
    let mut index = in_memory(metric.clone(), settings);
    let mut scan = Scan::new(metric.clone());
    let nth = |id: u64| object(&mut Random::new(id));
    let compare = |index: &Boldsc<Shared<O>>, scan: &Scan<Shared<O>>| {
        index.check().unwrap();
        let random = &mut Random::new(u64::MAX);
        let even = |id| id % 2 == 0;
        for _ in 0..12 {
            let query = object(random);
            let nearest = scan.knn(query.borrow(), 40).unwrap();
            let radius = metric.radius_for_similarity(pick(random, &[0.3, 0.5, 0.8])).unwrap();
            let k = pick(random, &[1, 3, 20]);
            let answer = index.search(query.borrow(), Search::knn(k)).unwrap();
            assert_eq!((&answer.neighbors[..], answer.found_by), (&nearest[..k], filter));
            for search in [Search::range(radius), Search::knn(k).within(radius).filter(&even)] {
                let [found, wanted] = [index as &dyn MetricIndex<Object = O>, scan]
                    .map(|it| it.search(query.borrow(), search).unwrap().neighbors);
                assert_eq!(found, wanted, "{search:?}");
            }
        }
    };
    for index in [&mut index as &mut dyn MetricIndex<Object = O>, &mut scan] {
        index.extend(&mut (0..loaded).map(|id| (id, nth(id)))).unwrap();
        (loaded..loaded + inserted).for_each(|id| index.insert(id, nth(id).borrow()).unwrap());
    }
    compare(&index, &scan);
    for id in (loaded..loaded + inserted).chain(0..200).filter(|id| id % 5 > 0) {
        assert!(index.remove(id).unwrap() && scan.remove(id).unwrap());
    }
    compare(&index, &scan);
}

#[rstest]
#[case::many_segments("page-size=512", [4500, 1500])]
#[case::many_bands("", [14_000, 600])]
fn large_indexes_agree_with_the_scan(#[case] settings: &str, #[case] sizes: [u64; 2]) {
    for name in ["ratio", "jaro-winkler"] {
        agrees_with_the_scan(measure(name), (settings, "counts"), sizes, phrase);
    }
    for name in ["trigram", "tfidf"] {
        agrees_with_the_scan(measure(name), (settings, "lists"), sizes, phrase);
    }
    let sparse = |random: &mut Random| {
        let region = pick(random, &[Region::Usual, Region::Usual, Region::Outlying]);
        let mut vector = generate::sparse_vector(random, region);
        vector.push((100 + random.below(500) as u32, 6.0 * random.unit() as f32 - 1.0));
        vector
    };
    let forced = (&*format!("{settings},filter=lists"), "lists");
    agrees_with_the_scan::<[(u32, f32)]>(Arc::new(SparseCosine::new()), forced, sizes, sparse);
}

#[rstest]
fn odd_texts_get_the_scans_answer(
    #[values("ratio", "token-sort", "jaro-winkler", "trigram", "tfidf", "shingles")] name: &str,
) {
    let random = &mut Random::new(1);
    let mut odd = Vec::from(
        ["", " ", "?!", "...", "北京大学", "北京的大学", "😀", "😀😀 b"].map(String::from),
    );
    for length in [65, 255, 256, 300, 301, 3000] {
        odd.push("a".repeat(length));
        odd.push("ab 水".chars().cycle().take(length).collect());
    }
    let texts: Vec<_> = (0..200).map(|_| phrase(random)).chain(odd.clone()).collect();
    let metric = measure(name);
    let mut index = in_memory(metric.clone(), "");
    let mut scan = Scan::new(metric.clone());
    index.load((0..).zip(texts.clone())).unwrap();
    scan.load((0..).zip(texts)).unwrap();
    index.check().unwrap();
    for text in &odd {
        assert_eq!(index.knn(text, 4).unwrap(), scan.knn(text, 4).unwrap(), "{text:?}");
        for least in [0.0, 0.1, 0.8, 1.0] {
            let radius = metric.radius_for_similarity(least).unwrap();
            assert_eq!(index.range(text, radius).unwrap(), scan.range(text, radius).unwrap());
        }
    }
}

#[rstest]
fn copies_and_a_common_ending_cost_no_more_than_the_answer(
    #[values("ratio", "jaro-winkler", "trigram", "tfidf")] name: &str,
) {
    let random = &mut Random::new(1);
    let mut word = || (0..9).map(|_| (b'a' + random.below(26) as u8) as char).collect::<String>();
    let names: Vec<_> = (0..10_000).map(|_| word() + " Ltd").collect();
    let texts = || names.iter().cloned().chain(vec!["Acme Tools".to_owned(); 10_000]);
    let metric = if name == "tfidf" { Arc::new(TfIdf::fit(texts())) } else { measure(name) };
    let mut index = in_memory(metric.clone(), "");
    index.load((0..).zip(texts())).unwrap();

    let radius = metric.radius_for_similarity(0.9).unwrap();
    for (query, search, ids) in [
        ("Acme Tool", Search::knn(2), 10_000..10_002),
        ("Acme Tools", Search::range(radius), 10_000..20_000),
        (&names[77], Search::range(radius), 77..78),
    ] {
        let answer = index.search(query, search).unwrap();
        assert!(answer.neighbors.iter().map(|found| found.id).eq(ids), "{query}");
        assert!(answer.cost.distances < 50, "{query}: {:?}", answer.cost);
        let is_listed = answer.found_by == "lists";
        assert!(!is_listed || answer.cost.sketch_rows < 2000, "{query}: {:?}", answer.cost);
    }
}

#[test]
fn a_file_keeps_the_weights_of_tfidf() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("names");
    let names = ["Acme Ltd", "Apex Ltd", "Zenith Ltd"];
    let fold = |tfidf| Folded::new(tfidf, Folding::Accents);
    let fitted = fold(TfIdf::fit(names));
    let mut index = Boldsc::create(&path, fitted.clone()).unwrap();
    index.load((0..).zip(names.map(String::from))).unwrap();
    index.commit().unwrap();
    drop(index);

    let mut index = Boldsc::open(&path, fold(TfIdf::from_file())).unwrap();
    index.load((3..100).map(|id| (id, format!("Acme {id}")))).unwrap();
    index.compact().unwrap();
    index.check().unwrap();
    drop(index);
    let index = Boldsc::open(&path, fold(TfIdf::from_file())).unwrap();
    let distance = fitted.distance("Zénit", "Zenith Ltd");
    assert_eq!(index.knn("Zénit", 1).unwrap(), [Neighbor { id: 2, distance }]);
    drop(index);

    let other = Boldsc::open(&path, fold(TfIdf::fit(["a", "b", "c"])));
    assert!(matches!(other, Err(Error::Mismatch { .. })));
    let unfitted = Boldsc::create(folder.path().join("other"), TfIdf::from_file());
    assert!(matches!(unfitted, Err(Error::InvalidOption(_))));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn jaro_winkler_is_never_left_to_a_triangle() {
    for settings in ["paper", "sketch=off", "route=tree"] {
        let options: Options = settings.parse().unwrap();
        let refusal = Boldsc::in_memory_with(JaroWinkler, options).unwrap_err();
        assert!(refusal.to_string().contains("triangle inequality"), "{refusal}");
    }
    let mut small = in_memory(JaroWinkler, "clustering=pivots");
    small.insert(1, "martha").unwrap();
    assert_eq!(small.search("marhta", Search::knn(1)).unwrap().found_by, "sweep");
}

#[rstest]
fn a_filter_is_not_forced_on_another_measure(#[values("counts", "lists")] filter: &str) {
    let options: Options = format!("filter={filter}").parse().unwrap();
    let refusal = Boldsc::in_memory_with(Levenshtein, options).unwrap_err();
    assert!(refusal.to_string().contains(filter), "{refusal}");
}
