//! The fields that the objects of the survival tests carry.

use metric_core::{Condition, Fields, MetricIndex, Object, Result, Search};

pub(super) const KEY: &str = "key";

/// The field that has an index.
pub(super) const NOTE: &str = "note";

/// They follow from the id. Most records have none, and a few have more than a page holds.
pub(super) fn fields_of(id: u64) -> Fields {
    let mut fields = Fields::new();
    if id % 4 == 1 {
        fields.insert(KEY, format!("k{id}"));
        fields.insert(NOTE, "n".repeat(if id % 100 == 1 { 600 } else { 3 }));
    }
    fields
}

/// Whether every record has the fields of its id, and is found by its key and by its note.
pub(super) fn are_intact<O: Object + ?Sized>(index: &dyn MetricIndex<Object = O>) -> Result<bool> {
    let mut noted = Vec::new();
    for record in index.iter_with_fields() {
        let (id, _, fields) = record?;
        noted.extend(fields.get(NOTE).map(|_| id));
        let by_key = fields[KEY].as_str().map_or(Ok(Some(id)), |key| index.id_of(key))?;
        if fields != fields_of(id) || by_key != Some(id) {
            return Ok(false);
        }
    }
    let by_note = [Condition::one_of(NOTE, [3, 600].map(|length| "n".repeat(length)))];
    Ok(noted.is_empty() || index.ids_from(0, &by_note).collect::<Result<Vec<_>>>()? == noted)
}

/// Whether restricted searches find the records whose fields pass, whatever those fields are.
pub(super) fn restrict_rightly<O: Object + ?Sized>(
    index: &dyn MetricIndex<Object = O>,
    query: &O,
) -> Result<bool> {
    let mut right = true;
    for condition in [
        Condition::equal(KEY, "k5"),
        Condition::not_equal(NOTE, "nnn"),
        Condition::equal(NOTE, "nnn"),
    ] {
        let conditions = [condition];
        let found = index.search(query, Search::range(f64::INFINITY).matching(&conditions))?;
        let mut found: Vec<u64> = found.neighbors.iter().map(|neighbor| neighbor.id).collect();
        found.sort_unstable();
        let records = index.iter_with_fields().collect::<Result<Vec<_>>>()?;
        let passing = records.iter().filter(|record| conditions[0].passes(&record.2));
        right &= passing.map(|record| record.0).eq(found);
    }
    Ok(right)
}
