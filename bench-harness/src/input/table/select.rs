//! The object's columns: by flag, else as the index remembers, else by choice.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};

use super::{
    choose::{candidates::Candidates, place::coordinates},
    content::{Column, Content, title, titles},
    names,
    rows::Role,
};
use crate::input::{
    cell::reference_system::NOT_DEGREES,
    note::{quote, some_of},
    record::{Kind, Want},
    remembered::Columns,
    request::Request,
};

/// Resolves a number, a range of numbers or a name, to columns counted from 0.
pub(super) fn find(columns: &[Column], spec: &str) -> Result<Vec<usize>> {
    let number = |text: &str| text.trim().parse().ok().filter(|n| (1..=columns.len()).contains(n));
    let (first, last) = spec.split_once('-').unwrap_or((spec, spec));
    if let (Some(first), Some(last)) = (number(first), number(last))
        && first <= last
    {
        return Ok((first - 1..last).collect());
    }
    let named = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..columns.len()).filter(|&at| columns[at].is_named(test)).collect()
    };
    let mut found = named(&|name| name == spec);
    if found.is_empty() {
        found = named(&|name| names::same(name, spec));
    }
    let all = || titles(columns, 0..columns.len());
    ensure!(!found.is_empty(), "there is no column {}; the columns are {}", quote(spec), all());
    ensure!(found.len() == 1, "several columns are named {}; give a number", quote(spec));
    Ok(found)
}

pub(super) fn id_column(columns: &[Column], request: &Request) -> Result<Option<usize>> {
    let Some(spec) = &request.options.id_column else { return Ok(None) };
    let found = find(columns, spec)?;
    ensure!(found.len() == 1, "--id-column takes one column");
    Ok(Some(found[0]))
}

pub(super) fn object(candidates: &Candidates, request: &Request) -> Result<Vec<usize>> {
    let kind = request.want.kind;
    let columns = candidates.columns;
    let mut object = Vec::new();
    for spec in &request.options.columns {
        object.extend(find(columns, spec)?);
    }
    let object = match &request.earlier.columns {
        _ if !object.is_empty() => Ok(object),
        Some(earlier) => as_remembered(earlier, candidates, request),
        None => as_wide_as_the_index(candidates, request),
    };
    if kind == Kind::Bits {
        candidates.refuse_strings(object.as_deref().unwrap_or_default(), request)?;
    }
    let mut object = object?;
    if kind == Kind::Place
        && let Some(&at) =
            object.iter().find(|&&at| matches!(columns[at].role, Role::Projected { .. }))
    {
        bail!("column {}: {NOT_DEGREES}", title(columns, at));
    }
    ensure!(kind != Kind::Text || object.len() == 1, "text is read from one column only");
    if kind == Kind::Place && coordinates(columns).is_some_and(|c| c.iter().rev().eq(&object)) {
        object.reverse();
    }
    Ok(object)
}

/// The first release took a column such as `user_id` for a coordinate, and its indexes remember
/// nothing. Where only that reading fits the index, it stands.
fn as_wide_as_the_index(candidates: &Candidates, request: &Request) -> Result<Vec<usize>> {
    let Want { kind: Kind::Vector, dimension: Some(dimension) } = request.want else {
        return candidates.choose(request);
    };
    let numbers = candidates.numbers_with_ids();
    let fits = numbers.len() == dimension && candidates.holding(&[Content::List]).is_empty();
    match candidates.choose(request) {
        Ok(object) if object.len() == dimension => Ok(object),
        _ if fits => {
            let all = titles(candidates.columns, numbers.iter().copied());
            request.note.remark(format!(
                "the index has {dimension} dimensions, so columns {all} are all coordinates"
            ));
            Ok(numbers)
        }
        other => other,
    }
}

fn as_remembered(
    earlier: &Columns,
    candidates: &Candidates,
    request: &Request,
) -> Result<Vec<usize>> {
    let columns = candidates.columns;
    let names = earlier.object_names().unwrap_or_default();
    if let Some(object) = by_name(&names, columns) {
        if !object.is_sorted() && earlier.object.is_sorted() {
            request.note.remark("the columns were put in the index's order, by their names");
        }
        return Ok(object);
    }
    let is_like_earlier = |object: &[usize]| {
        let is_whole = |&at: &usize| matches!(columns[at].content, Content::List | Content::Hash);
        let dimension = request.want.dimension.unwrap_or(1);
        object.len() == dimension || object.len() == 1 && object.iter().all(is_whole)
    };
    let has_same_width =
        earlier.count == columns.len() && earlier.object.iter().all(|&at| at < columns.len());
    let object = match candidates.choose(request) {
        Ok(object) if is_like_earlier(&object) || !has_same_width => object,
        Err(error) if !has_same_width || columns.iter().any(|column| column.name.is_some()) => {
            return Err(error);
        }
        _ => {
            request.note.remark("the object is in the same columns as in the index's first file");
            earlier.object.clone()
        }
    };
    let has_other_names = object.iter().any(|&at| columns[at].name.is_some());
    let order_matters = object.len() > 1 && request.want.kind == Kind::Vector;
    if !names.is_empty() && (has_other_names || order_matters) {
        request.note.remark(format!(
            "the index was built from columns named {}, so these were matched by position \
             (--columns overrides)",
            some_of(names.iter().map(|name| quote(name)))
        ));
    }
    Ok(object)
}

/// The object's columns in a table of which only the names are known, if those tell.
pub(crate) fn by_names_alone(
    names: &[String],
    kind: Kind,
    earlier: Option<&Columns>,
) -> Option<Vec<usize>> {
    let columns: Vec<_> = names.iter().map(|name| Column::named(name, Content::Number)).collect();
    let named = (kind == Kind::Place).then(|| coordinates(&columns)).flatten();
    let remembered =
        earlier.and_then(Columns::object_names).and_then(|names| by_name(&names, &columns));
    let is_named_otherwise =
        |found: &Vec<_>| named.as_ref().is_some_and(|it| it.iter().rev().eq(found));
    remembered.filter(|found| !is_named_otherwise(found)).or(named)
}

/// The columns with these names, if each is there once.
fn by_name(names: &[&str], columns: &[Column]) -> Option<Vec<usize>> {
    let find_all = |fold: fn(&str) -> String| {
        let mut places = HashMap::new();
        for (at, column) in columns.iter().enumerate() {
            let place = places.entry(fold(column.name.as_deref()?));
            place.and_modify(|repeated| *repeated = None).or_insert(Some(at));
        }
        names.iter().map(|name| places.remove(&fold(name)).flatten()).collect::<Option<Vec<_>>>()
    };
    find_all(str::to_owned)
        .or_else(|| find_all(str::to_lowercase))
        .filter(|found| !found.is_empty())
}
