use std::{collections::BTreeSet, ops::ControlFlow};

use metric_core::{
    Result,
    internal::{
        Random,
        field_index::{MAX_ENTRY_BYTES, Stretch},
    },
};

use super::{build::Builder, tree::Tree};
use crate::block::{MemoryVolume, Pager, Tally};

/// Long runs of one byte make long separators.
fn entry(random: &mut Random) -> Vec<u8> {
    let mut entry = vec![1 + random.below(3) as u8; 1 + random.below(MAX_ENTRY_BYTES - 2)];
    entry.extend((random.bits() as u16).to_be_bytes());
    entry
}

fn compare(tree: Tree, set: &BTreeSet<Vec<u8>>, pager: &Pager, random: &mut Random) -> Result<()> {
    let tally = &Tally::default();
    let mut pages = BTreeSet::new();
    let entries = tree.check(pager, tally, &mut |page| {
        assert!(pages.insert(page));
        Ok(())
    })?;
    assert_eq!(entries, set.len() as u64);
    assert_eq!(pages.len() as u32, pager.page_count() - 1 - pager.free_count());
    for _ in 0..20 {
        let mut ends = [entry(random), entry(random)];
        ends.sort();
        let [start, end] = ends;
        let wanted: Vec<_> = set.range(start.clone()..end.clone()).cloned().collect();
        let stretch = Stretch { start, end };
        let mut found = Vec::new();
        let _ = tree.walk(&stretch, pager, tally, &mut |entry| {
            found.push(entry.to_vec());
            Ok(ControlFlow::Continue(()))
        })?;
        assert_eq!(found, wanted);
        assert_eq!(tree.estimate(&stretch, pager, tally)? == 0.0, wanted.is_empty());
    }
    Ok(())
}

#[test]
fn a_tree_holds_what_a_set_does_and_gives_its_pages_back() -> Result<()> {
    let pager = &mut Pager::create(Box::new(MemoryVolume::default()), 512, 1 << 20)?;
    let tally = &Tally::default();
    let random = &mut Random::new(1);
    let mut set: BTreeSet<_> = (0..500).map(|_| entry(random)).collect();
    let mut builder = Builder::default();
    set.iter().try_for_each(|entry| builder.push(entry, pager, tally))?;
    let mut tree = builder.finish(pager, tally)?;
    for (inserts, removals) in [(0, 0), (1500, 300), (200, 1500), (0, 1000), (300, 10)] {
        for _ in 0..inserts {
            let entry = entry(random);
            if set.insert(entry.clone()) {
                tree.insert(&entry, pager, tally)?;
            }
        }
        for _ in 0..removals {
            let Some(entry) = set.iter().nth(random.below(set.len())).cloned() else { break };
            set.remove(&entry);
            tree.remove(&entry, pager, tally)?;
        }
        compare(tree, &set, pager, random)?;
    }
    tree.clear(pager, tally)?;
    compare(tree, &BTreeSet::new(), pager, random)
}

#[test]
fn entries_that_come_in_order_fill_their_pages_and_are_estimated_well() -> Result<()> {
    let pager = &mut Pager::create(Box::new(MemoryVolume::default()), 512, 1 << 20)?;
    let tally = &Tally::default();
    let entry = |number: u64| number.to_be_bytes().to_vec();
    let mut tree = Tree::default();
    (0..10_000).try_for_each(|number| tree.insert(&entry(number), pager, tally))?;
    assert!(pager.page_count() < 10_000 * 10 / 450, "{}", pager.page_count());
    let estimate =
        tree.estimate(&Stretch { start: entry(1234), end: entry(8234) }, pager, tally)?;
    assert!((6000.0..8000.0).contains(&estimate), "{estimate}");
    Ok(())
}
