use std::collections::BTreeMap;

use metric_core::{Result, internal::Random};

use super::{map::Directory, node};
use crate::block::{MemoryVolume, PageId, Pager, Tally};

#[test]
fn the_directory_agrees_with_a_map_and_gives_its_pages_back() -> Result<()> {
    let (mut pager, tally) =
        (Pager::create(Box::new(MemoryVolume::default()), 512, 1 << 20)?, Tally::default());
    let (mut directory, mut model, mut random) =
        (Directory::default(), BTreeMap::new(), Random::new(1));
    for round in 0..60u64 {
        for step in 0..random.below(if round % 3 == 0 { 9000 } else { 30 }) as u64 {
            let key = [random.below(6000) as u64, round * 9000 + step, u64::MAX - step]
                [round as usize / 3 % 3];
            let (key, value) = match model.range(key..).next() {
                Some((&present, _)) if round >= 30 => (present, None),
                _ => (key, PageId::new(1 + step as u32)),
            };
            directory.set(key, value, &mut pager, &tally)?;
            match value {
                Some(page) => model.insert(key, page),
                None => model.remove(&key),
            };
        }
        if round % 2 == 0 {
            directory.flush(&mut pager, &tally)?;
        }
        let mut entries = Vec::new();
        directory.for_each(&pager, &tally, |key, page| {
            entries.push((key, page));
            Ok(())
        })?;
        assert!(entries.iter().copied().eq(model.clone()), "round {round}");
        assert_eq!(directory.last(u64::MAX, &pager, &tally)?, model.keys().next_back().copied());
        for key in 0..300 {
            assert_eq!(directory.get(key, &pager, &tally)?, model.get(&key).copied());
        }
    }

    for (index, &key) in model.keys().enumerate() {
        directory.set(key, (index % 100 == 0).then_some(model[&key]), &mut pager, &tally)?;
    }
    directory.flush(&mut pager, &tally)?;
    let mut pages = 0;
    directory.pages(&pager, &tally, |_| {
        pages += 1;
        Ok(())
    })?;
    assert_eq!(pager.page_count() - pager.free_count(), 1 + pages);
    assert!(
        pages as usize <= 4 + model.len() / 100 / 8,
        "{pages} pages for {} keys",
        model.len() / 100
    );
    Ok(())
}

#[test]
fn falling_keys_after_a_full_page_share_pages() -> Result<()> {
    let (mut pager, tally) =
        (Pager::create(Box::new(MemoryVolume::default()), 512, 1 << 20)?, Tally::default());
    let (mut directory, full) = (Directory::default(), node::capacity(&pager) as u64);
    for key in (0..full).chain((1000..1000 + 4 * full).rev()) {
        directory.set(key, PageId::new(1), &mut pager, &tally)?;
        directory.flush(&mut pager, &tally)?;
    }
    assert!(pager.page_count() <= 14, "{} pages", pager.page_count());
    Ok(())
}

#[test]
fn a_draw_does_not_prefer_a_page_that_is_nearly_empty() -> Result<()> {
    let mut pager = Pager::create(Box::new(MemoryVolume::default()), 512, 1 << 20)?;
    let tally = Tally::default();
    let mut directory = Directory::default();
    // The root's second child has a single entry below it.
    let count = 41 * 41 + 1;
    let links: Vec<_> = (0..count).map(|key| (key, Some(PageId::FIRST))).collect();
    directory.apply(&links, &mut pager, &tally)?;
    let random = &mut Random::new(1);
    let mut tenths = [0; 10];
    for _ in 0..500 {
        let drawn = directory.draw(4, random, &pager, &tally)?;
        assert_eq!(drawn.len(), 4);
        drawn.iter().for_each(|(key, _)| tenths[(key * 10 / count) as usize] += 1);
    }
    assert!(tenths.iter().all(|drawn| (150..250).contains(drawn)), "{tenths:?}");
    Ok(())
}
