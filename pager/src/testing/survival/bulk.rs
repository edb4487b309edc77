//! A load that is far larger than its memory.

use std::borrow::Borrow;

use metric_core::{Error, Fields, MetricIndex, Owned, Result, internal::Random};

use super::{
    fixture::{Contents, Fixture, PAGE, Stored, agree, contents, small_cache},
    records::{self, KEY, fields_of},
};
use crate::block::{
    MemoryVolume,
    testing::{Fault, FaultVolume, Op},
};

/// Each fault is tried at this many places, spread over the load and its commit.
const PLACES: u64 = 6;

type Record<O> = (u64, Owned<O>, Fields);

/// Ids that follow each other, then ones with gaps, then ones in no order.
fn new_records<O: Stored + ?Sized>(fixture: &Fixture<O>) -> Vec<Record<O>> {
    let random = &mut Random::new(3);
    let mut scattered: Vec<u64> = (3000..3400).chain([u64::MAX, 1 << 40, 0, 3]).collect();
    random.shuffle(&mut scattered);
    let ids = (1000..1500).chain((2000..2900).step_by(3)).chain(scattered);
    ids.map(|id| (id, (fixture.object)(random), fields_of(id))).collect()
}

fn with<O: Stored + ?Sized>(before: &Contents<O>, records: &[Record<O>]) -> Contents<O> {
    let added = records.iter().map(|(id, object, _)| (*id, object.clone()));
    before.clone().into_iter().chain(added).collect()
}

fn assert_holds<O: Stored + ?Sized>(
    fixture: &Fixture<O>,
    index: &dyn MetricIndex<Object = O>,
    expected: &Contents<O>,
) {
    index.check().unwrap();
    assert!(records::are_intact(index).unwrap());
    assert!(contents(index).unwrap() == *expected, "it has other objects");
    let scan = fixture.scan(expected).unwrap();
    assert!(agree(&fixture.answers(index, 1), &fixture.answers(&scan, 1)));
}

pub(super) fn all<O: Stored + ?Sized>(fixture: &Fixture<O>) {
    let (image, before) = fixture.image();
    let records = new_records(fixture);
    the_pages_do_not_depend_on_the_threads(fixture, &image, &before, &records);
    a_repeat_ends_the_load(fixture, &image, &before, &records);
    a_fault_leaves_a_commit(fixture, &image, &before, &records);
}

fn the_pages_do_not_depend_on_the_threads<O: Stored + ?Sized>(
    fixture: &Fixture<O>,
    image: &[u8],
    before: &Contents<O>,
    records: &[Record<O>],
) {
    for open in [small_cache(), small_cache().draft()] {
        let [one, several] = [1, 3].map(|threads| {
            let volume = MemoryVolume::from_bytes(image.to_vec());
            let mut index = fixture.open(volume.clone(), open).unwrap();
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| index.extend_with(&mut records.iter().cloned())).unwrap();
            index.commit().unwrap();
            (volume.to_bytes(), index)
        });
        // The header has a random stamp.
        assert!(one.0[PAGE..] == several.0[PAGE..], "the pages differ");
        let mut index = several.1;
        let mut expected = with::<O>(before, records);
        assert_holds(fixture, &*index, &expected);

        for (new, (old, object, _)) in (10_000..).step_by(4).zip(records.iter().step_by(7)) {
            assert!(index.remove(*old).unwrap());
            expected.remove(old);
            index.insert(new, object.borrow()).unwrap();
            expected.insert(new, object.clone());
        }
        assert_holds(fixture, &*index, &expected);
    }
}

fn a_repeat_ends_the_load<O: Stored + ?Sized>(
    fixture: &Fixture<O>,
    image: &[u8],
    before: &Contents<O>,
    records: &[Record<O>],
) {
    let taken_key = Fields::from([(KEY, "k1201")]);
    let repeats = [4, 1010, 1400, 2300].map(|id| (id, Fields::new()));
    for (id, fields) in repeats.into_iter().chain([(9000, taken_key)]) {
        let is_it = |error: Error| match error {
            Error::DuplicateKey(key) => key == "k1201" && id == 9000,
            other => matches!(other, Error::DuplicateId(repeated) if repeated == id),
        };
        let mut records = records[..800].to_vec();
        records.insert(700, (id, records[0].1.clone(), fields));
        let open = |open| fixture.open(MemoryVolume::from_bytes(image.to_vec()), open).unwrap();

        let mut index = open(small_cache());
        let mut unread = records.iter().cloned();
        assert!(is_it(index.extend_with(&mut unread).unwrap_err()), "repeating {id}");
        assert_eq!(unread.len(), 100);
        assert_holds(fixture, &*index, &with::<O>(before, &records[..700]));

        let mut draft = open(small_cache().draft());
        assert!(is_it(draft.extend_with(&mut records.into_iter()).unwrap_err()), "repeating {id}");
        draft.rollback().unwrap();
        assert_holds(fixture, &*draft, before);
    }
}

fn a_fault_leaves_a_commit<O: Stored + ?Sized>(
    fixture: &Fixture<O>,
    image: &[u8],
    before: &Contents<O>,
    records: &[Record<O>],
) {
    let after = with::<O>(before, records);
    let load = |volume: &FaultVolume| -> Result<()> {
        let mut index = fixture.open(volume.clone(), small_cache())?;
        // On one thread, so that each place is the same in every run.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        pool.install(|| index.extend_with(&mut records.iter().cloned()))?;
        index.commit()
    };
    let assert_has_a_commit = |volume: FaultVolume, outcome: Result<()>| {
        assert!(matches!(outcome, Ok(()) | Err(Error::Io { .. })), "{outcome:?}");
        let index = fixture.open(volume, small_cache()).unwrap();
        let is_loaded = outcome.is_ok() || index.len() > before.len() as u64;
        assert_holds(fixture, &*index, if is_loaded { &after } else { before });
    };
    let fresh = || FaultVolume::from_parts(Some(image.to_vec()), None);
    let whole = fresh();
    load(&whole).unwrap();
    for place in 1..=PLACES {
        let volume = fresh();
        volume.lose_power(whole.steps() * place / PLACES - 3);
        let outcome = load(&volume);
        assert!(volume.tripped());
        assert_has_a_commit(volume.survivor(place), outcome);

        for (op, fault) in [(Op::Write, Fault::DiskFull), (Op::Read, Fault::Once)] {
            let volume = fresh();
            volume.fail(op, whole.count(op) * place / (PLACES + 1), fault);
            let outcome = load(&volume);
            volume.heal();
            assert_has_a_commit(volume, outcome);
        }
    }
}
