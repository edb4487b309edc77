//! The files in `tests/format-1` were written by the first release, and every later one must open
//! them. Neither they nor the objects below may change.

use std::{
    borrow::Borrow,
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use bench_harness::library::{
    encoded::{AnyMetric, Encoded, erase},
    indexes::{self, Access, AnyIndex, Cache, Home, Spec},
};
use metric_core::{Error, Object, Owned, Scan, prelude::*};
use serde::{Deserialize, Serialize};

use crate::format_features;

const OBJECTS: u64 = 130;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Station {
    position: (i32, i32),
    note: Option<String>,
}

/// A number below 2^16 that looks random.
fn noise(id: u64, column: u64) -> u64 {
    let mixed = (id * 64 + column + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 48
}

/// Some have a note that is longer than a page.
fn station(id: u64) -> Station {
    let position = (noise(id, 0) as i32 % 200, noise(id, 1) as i32 % 200);
    Station { position, note: (id % 40 == 5).then(|| format!("station {id}. ").repeat(60)) }
}

fn blocks() -> AnyMetric {
    erase(FnMetric::new("blocks", |a: &Station, b: &Station| {
        f64::from(a.position.0.abs_diff(b.position.0) + a.position.1.abs_diff(b.position.1))
    }))
}

fn text(id: u64, length: u64) -> String {
    (0..length).map(|at| ['a', 'e', 'n', 'ñ', 't', '水'][noise(id, at) as usize % 6]).collect()
}

/// Its coordinates rise and fall together, so that principal axes are worth learning.
fn vector(id: u64, dimension: u64) -> impl Iterator<Item = u16> {
    (0..dimension).map(move |at| (1 + noise(id, at % 2) % 200 + noise(id, 2 + at) % 20) as u16)
}

fn is_removed(id: u64) -> bool {
    id % 3 == 1 || id < 4
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1")
}

struct Fixture<O: Object + ?Sized> {
    name: &'static str,
    spec: String,
    metric: AnyMetric,
    object: fn(u64) -> Owned<O>,
}

impl<O: Object + ?Sized> Fixture<O> {
    fn encoded(&self, id: u64) -> Encoded {
        Encoded::of::<O>((self.object)(id).borrow()).unwrap()
    }

    /// How the file was made. `WRITE_FIXTURES=1` makes those that are missing, for a new kind.
    fn write(&self, path: &Path) {
        let spec: Spec = self.spec.parse().unwrap();
        let mut index =
            spec.create(Home::File(path), self.metric.clone(), Cache::default()).unwrap();
        (0..OBJECTS).for_each(|id| index.insert(id, &self.encoded(id)).unwrap());
        index.commit().unwrap();
        (0..OBJECTS).filter(|&id| is_removed(id)).for_each(|id| assert!(index.remove(id).unwrap()));
        index.commit().unwrap();
    }

    fn compare(&self, index: &AnyIndex, ids: impl Iterator<Item = u64>) {
        index.check().unwrap();
        let contents: BTreeMap<_, _> = ids.map(|id| (id, self.encoded(id))).collect();
        assert_eq!(index.iter().collect::<Result<BTreeMap<_, _>, _>>().unwrap(), contents);
        let mut scan = Scan::new(self.metric.clone());
        scan.extend(&mut contents.into_iter()).unwrap();
        for query in (0..OBJECTS).step_by(7).map(|id| self.encoded(id)) {
            let nearest = scan.knn(&query, 5).unwrap();
            assert_eq!(index.knn(&query, 5).unwrap(), nearest);
            let within = |index: &dyn MetricIndex<Object = Encoded>| {
                index.range(&query, nearest[4].distance)
            };
            assert_eq!(within(&**index).unwrap(), within(&scan).unwrap());
        }
    }

    /// Opens, checks, queries and changes a copy, and gives the number of ghosts that it had.
    fn verify(&self) -> u64 {
        self.verify_in(&folder())
    }

    fn verify_in(&self, folder: &Path) -> u64 {
        let stored = folder.join(self.name).with_extension("index");
        if std::env::var_os("WRITE_FIXTURES").is_some() && !stored.exists() {
            self.write(&stored);
        }
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path().join("copy");
        fs::write(&path, fs::read(&stored).unwrap()).unwrap();
        let kind = pager::describe(&path).unwrap().index;
        let open =
            |access| indexes::open(&kind, &path, self.metric.clone(), access, Cache::default());

        let mut index = open(Access::Write).unwrap();
        assert!(self.spec.starts_with(&format!("{kind}:")));
        assert_eq!(index.info().sketch_bytes == 0, self.spec.contains("paper"));
        self.compare(&index, (0..OBJECTS).filter(|&id| !is_removed(id)));
        let ghosts = index.check().unwrap().ghosts;

        (0..OBJECTS / 2).for_each(|id| assert_eq!(index.remove(id).unwrap(), !is_removed(id)));
        (OBJECTS..OBJECTS + 50).for_each(|id| index.insert(id, &self.encoded(id)).unwrap());
        index.commit().unwrap();
        drop(index);
        let left = (OBJECTS / 2..OBJECTS + 50).filter(|&id| id >= OBJECTS || !is_removed(id));
        self.compare(&open(Access::Read).unwrap(), left);
        ghosts
    }
}

#[test]
fn every_kind_of_index_opens() {
    let specs = [
        ("boldsc", "boldsc:"),
        ("boldsc-paper", "boldsc:paper,buffer=3,"),
        ("dsc", "dsc:"),
        ("dsat", "dsat:alpha=0.5,"),
        ("dsat-paper", "dsat:paper,alpha=0.5,arity=4,pivots=siblings,keep=nearest,pivot-limit=4,"),
        ("dsat-latest", "dsat:paper,alpha=0.5,arity=4,pivots=ancestors,"),
        ("egnat", "egnat:"),
        ("egnat-paper", "egnat:paper,"),
        ("smtree", "smtree:"),
        ("smtree-paper", "smtree:paper,"),
        ("mtree", "mtree:"),
    ];
    assert!(indexes::names().iter().all(|kind| specs.iter().any(|(name, _)| name == kind)));
    for (name, spec) in specs {
        let spec = format!("{spec}page-size=512");
        let ghosts = Fixture::<Station> { name, spec, metric: blocks(), object: station }.verify();
        assert!(ghosts > 0 || !(name.starts_with("dsat") || name.starts_with("egnat")), "{name}");
    }
}

#[test]
fn every_metric_and_kind_of_sketch_opens() {
    fn verify<M: Metric + 'static>(
        name: &'static str,
        metric: M,
        object: fn(u64) -> Owned<M::Object>,
    ) {
        let spec = "boldsc:page-size=1024".to_owned();
        Fixture::<M::Object> { name, spec, metric: erase(metric), object }.verify();
    }
    verify("levenshtein", Nfc(Levenshtein), |id| text(id, 2 + id % 7));
    verify("damerau", Damerau, |id| text(id, 30 + id % 30).replace(['ñ', '水'], "a").repeat(3));
    verify("bytes", ByteLevenshtein, |id| text(id, id % 9).into_bytes());
    verify("l1", L1::<u8>::new(40), |id| vector(id, 40).map(|x| x as u8).collect());
    verify("l2", L2::<f32>::new(18), |id| vector(id, 18).map(f32::from).collect());
    verify("linf", Linf::<f64>::new(3), |id| vector(id, 3).map(f64::from).collect());
    verify("angle", Angle::<f32>::new(5), |id| vector(id, 5).map(f32::from).collect());
    verify("jensen-shannon", JensenShannon::<u8>::new(6), |id| {
        vector(id, 6).map(|x| x as u8).collect()
    });
    verify("sparse", SparseAngle::<f32>::new(), |id| {
        (0..4).map(|at| ((at * 9 + noise(id, at) % 9) as u32, 1.0 + at as f32)).collect()
    });
    verify("hamming", Hamming::new(64), |id| (0..8).map(|at| noise(id, at) as u8).collect());
    verify("jaccard", Jaccard::new(166), |id| {
        (0..21).map(|at| noise(id, at) as u8 & 0x35).collect()
    });
    verify("haversine", Haversine, |id| {
        Place::new(noise(id, 0) as f64 / 512.0 - 64.0, noise(id, 1) as f64 / 256.0 - 128.0)
    });
}

/// The samples of 0.2.0 that only the library can make. The others are in [`format_features`].
#[test]
fn later_structures_open_under_closures_and_on_bytes() {
    let folder = format_features::folder();
    for kind in indexes::names() {
        let spec = format!("{kind}:page-size=512");
        Fixture::<Station> { name: kind, spec, metric: blocks(), object: station }
            .verify_in(&folder);
    }
    let spec = "boldsc:page-size=1024,filter=parts".to_owned();
    let object = |id| text(id, id % 9).into_bytes();
    Fixture::<[u8]> { name: "parts-bytes", spec, metric: erase(ByteLevenshtein), object }
        .verify_in(&folder);
}

/// The first release could still open a small file of ours, and learn a sketch that shows no misfits.
#[test]
fn a_sketch_that_the_first_release_learned_in_a_later_file_is_replaced() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("copy");
    fs::copy(format_features::folder().join("learned-by-0.1.index"), &path).unwrap();
    assert_eq!(features(&path), 0);
    let mut index = boldsc::Boldsc::open(&path, L1::<f32>::new(1)).unwrap();
    (10_000..17_000).for_each(|id| index.insert(id, &[id as f32]).unwrap());
    assert!(index.search(&[16_000.0], Search::knn(1)).unwrap().cost.distances < 50);
}

/// The required features in a file's header. The first release opens a file only if there are none.
pub(crate) fn features(path: &Path) -> u32 {
    u32::from_le_bytes(fs::read(path).unwrap()[12..16].try_into().unwrap())
}

#[test]
fn a_file_gains_new_structures_only_by_an_upgrade() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("copy");
    fs::write(&path, fs::read(folder().join("hamming.index")).unwrap()).unwrap();
    let options = pager::describe(&path).unwrap().options;
    let hash = |id| (0..8).map(|at| noise(id, at) as u8).collect::<Vec<_>>();
    let mut index = boldsc::Boldsc::open(&path, Hamming::new(64)).unwrap();
    index.load((OBJECTS..6000).map(|id| (id, hash(id)))).unwrap();
    index.compact().unwrap();
    let before = index.search(&hash(500), Search::range(2.0)).unwrap();
    drop(index);
    assert_eq!(features(&path), 0);
    assert_eq!(pager::describe(&path).unwrap().options, options);
    assert_ne!(before.found_by, "parts");

    let mut index = boldsc::Boldsc::open(&path, Hamming::new(64)).unwrap();
    index.upgrade().unwrap();
    index.check().unwrap();
    let after = index.search(&hash(500), Search::range(2.0)).unwrap();
    drop(index);
    assert_eq!((after.found_by, after.neighbors), ("parts", before.neighbors));
    assert_ne!(features(&path), 0);
}

#[test]
fn a_file_of_another_kind_is_refused_by_both_names() {
    for stored in indexes::names() {
        let path = folder().join(stored).with_extension("index");
        for given in indexes::names().into_iter().filter(|&given| given != stored) {
            let error = indexes::open(given, &path, blocks(), Access::Read, Cache::default()).err();
            assert!(matches!(error, Some(Error::Mismatch { .. })));
            let text = error.unwrap().to_string();
            assert!(text.contains(&format!("is {stored}, but it was opened as {given}")), "{text}");
        }
    }
}
