//! Which fields have an index, and keeping those in step with the records.

use metric_core::{
    MAX_INDEXED_FIELDS, Result,
    internal::{
        ensure_sound,
        field_index::{MAX_CARRIED_BYTES, entries},
    },
};

use super::{build::Builder, tree::Tree};
use crate::{
    block::{PageId, Tally},
    store::{
        catalog::{Catalog, Structure},
        cursor::Cursor,
        layout::page_number,
        operation::Operation,
        reader::Reader,
        sort::Sorter,
        state::Store,
    },
};

/// Each field's name, with the root page of its tree.
const ROOTS: Structure<Vec<(String, u32)>> = Structure::named("field-indexes");

#[derive(Debug, Default)]
pub(crate) struct FieldIndexes {
    pub(crate) names: Vec<String>,
    /// One for each name.
    pub(crate) trees: Vec<Tree>,
}

impl FieldIndexes {
    pub(crate) fn load(catalog: &Catalog) -> Result<Self> {
        let roots = catalog.get(&ROOTS)?.unwrap_or_default();
        ensure_sound!(roots.len() <= MAX_INDEXED_FIELDS, "it has too many indexes on fields");
        let tree = |(name, root)| (name, Tree { root: PageId::new(root) });
        let (names, trees) = roots.into_iter().map(tree).unzip();
        Ok(Self { names, trees })
    }

    pub(crate) fn save(&self, catalog: &mut Catalog) -> Result<()> {
        let pages = self.trees.iter().map(|tree| page_number(tree.root));
        let roots: Vec<_> = self.names.iter().cloned().zip(pages).collect();
        catalog.set(&ROOTS, Some(&roots).filter(|roots| !roots.is_empty()))
    }
}

/// Follows a record whose row has just been stored.
#[inline]
pub(crate) fn inserted(store: &mut Store, id: u64, object: &[u8], tally: &Tally) -> Result<()> {
    edit(store, (id, object), true, tally)
}

/// Follows a record whose row is about to be removed.
#[inline]
pub(crate) fn removing(store: &mut Store, id: u64, object: &[u8], tally: &Tally) -> Result<()> {
    edit(store, (id, object), false, tally)
}

#[inline]
fn edit(store: &mut Store, record: (u64, &[u8]), inserts: bool, tally: &Tally) -> Result<()> {
    let Store { field_indexes: FieldIndexes { names, trees }, fields, pager, .. } = store;
    if names.is_empty() {
        return Ok(());
    }
    let row = fields.rows.with(record.0, pager, tally, |row| Ok(row.to_vec()))?;
    let change = if inserts { Tree::insert } else { Tree::remove };
    for (name, tree) in names.iter().zip(trees) {
        if let Some(number) = fields.schema.number(name) {
            entries(record, &row, number, &mut |entry| change(tree, entry, pager, tally))?;
        }
    }
    Ok(())
}

/// Makes these the fields that have an index. Only the trees of those that had none are built, from
/// all the records.
///
/// A large load takes the indexes away with no names, and gives the names back at its end.
pub(crate) fn set_names(
    store: &mut Store,
    names: Vec<String>,
    operation: &Operation<'_>,
) -> Result<()> {
    if names == store.field_indexes.names {
        return Ok(());
    }
    let tally = &operation.tally;
    let mut trees = vec![None; names.len()];
    let old = std::mem::take(&mut store.field_indexes);
    for (name, mut tree) in old.names.iter().zip(old.trees) {
        match names.iter().position(|kept| kept == name) {
            Some(place) => trees[place] = Some(tree),
            None => tree.clear(&mut store.pager, tally)?,
        }
    }
    let new = names.iter().enumerate().filter(|&(place, _)| trees[place].is_none());
    let mut sorter = Sorter::new(&store.scratch(), 0..=sort_key(names.len(), &[]));
    for_each_entry(Reader { store, operation }, new.collect(), &mut |place, entry| {
        sorter.push(sort_key(place, entry), &[entry])
    })?;
    let mut sorted = sorter.finish();
    let mut builders: Vec<_> = names.iter().map(|_| Builder::default()).collect();
    while let Some((key, entry)) = sorted.next()? {
        builders[usize::from(key.to_be_bytes()[0])].push(entry, &mut store.pager, tally)?;
    }
    let finish = |(kept, builder): (Option<Tree>, Builder)| {
        kept.map_or_else(|| builder.finish(&mut store.pager, tally), Ok)
    };
    let trees = trees.into_iter().zip(builders).map(finish).collect::<Result<_>>()?;
    store.field_indexes = FieldIndexes { names, trees };
    Ok(())
}

/// The place of a field, and then the first bytes of its entry.
fn sort_key(place: usize, entry: &[u8]) -> u64 {
    let mut key = [place as u8, 0, 0, 0, 0, 0, 0, 0];
    key[1..].iter_mut().zip(entry).for_each(|(to, from)| *to = *from);
    u64::from_be_bytes(key)
}

/// Gives `take` each entry that the records should have under some fields, with the field's place.
fn for_each_entry(
    reader: Reader<'_, '_>,
    wanted: Vec<(usize, &String)>,
    take: &mut dyn FnMut(usize, &[u8]) -> Result<()>,
) -> Result<()> {
    let Store { fields, pager, .. } = reader.store;
    let tally = &reader.operation.tally;
    let numbered = |(place, name): (usize, &String)| Some((place, fields.schema.number(name)?));
    let wanted: Vec<_> = wanted.into_iter().filter_map(numbered).collect();
    if wanted.is_empty() {
        return Ok(());
    }
    let mut of_record = |record: (u64, &[u8]), row: &[u8]| {
        wanted.iter().try_for_each(|&(place, number)| {
            entries(record, row, number, &mut |entry| take(place, entry))
        })
    };
    if reader.operation.space.geometry().object_size().is_some_and(|it| it > MAX_CARRIED_BYTES) {
        return fields.rows.for_each(pager, tally, |id, row| of_record((id, &[]), row));
    }
    let mut cursor = Cursor::default();
    while let Some((id, object)) = cursor.next(reader)? {
        fields.rows.with(id, pager, tally, |row| of_record((id, &object), row))?;
    }
    Ok(())
}

/// Calls `own` with each page. Verifies that the trees hold exactly the entries of the records.
pub(crate) fn check(
    reader: Reader<'_, '_>,
    own: &mut dyn FnMut(PageId) -> Result<()>,
) -> Result<()> {
    let Store { field_indexes: FieldIndexes { names, trees }, pager, .. } = reader.store;
    let tally = &reader.operation.tally;
    let held =
        trees.iter().map(|tree| tree.check(pager, tally, own)).collect::<Result<Vec<_>>>()?;
    let mut expected = vec![0; names.len()];
    for_each_entry(reader, names.iter().enumerate().collect(), &mut |place, entry| {
        let is_held = trees[place].contains(entry, pager, tally)?;
        ensure_sound!(is_held, "the index on `{}` lacks the entry of a record", names[place]);
        expected[place] += 1;
        Ok(())
    })?;
    for ((name, held), expected) in names.iter().zip(held).zip(expected) {
        ensure_sound!(
            held == expected,
            "the index on `{name}` has {held} entries, and should have {expected}"
        );
    }
    Ok(())
}
