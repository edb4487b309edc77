//! Reading what the results show from the index.

use std::borrow::Borrow;

use anyhow::Result;
use metric_core::{Error, Fields, Owned};

use super::{
    layout::{Column, Layout, OutputOptions, Part, Style, Subject},
    row::{Row, SideView, push_numbers},
};
use crate::library::{collection::Collection, items::Item, spaces::Space};

/// One side of a row, with as much of it as the layout shows: a record, a query or a group.
pub(crate) struct Side<O: Item + ?Sized> {
    pub(crate) id: u64,
    pub(crate) object: Option<Owned<O>>,
    pub(crate) fields: Fields,
}

impl<O: Item + ?Sized> Side<O> {
    pub(crate) fn bare(id: u64) -> Self {
        Self { id, object: None, fields: Fields::new() }
    }

    fn view(&self) -> SideView<'_> {
        let object = self.object.as_ref().map(|object| O::view(object.borrow()));
        SideView { id: self.id, object, fields: &self.fields }
    }
}

/// Writes the results of one index.
pub(crate) struct Rows<'a, O: Item + ?Sized> {
    pub(crate) layout: Layout,
    collection: &'a Collection<O>,
    needs_object: bool,
    needs_fields: bool,
}

impl<'a, O: Item + ?Sized> Rows<'a, O> {
    pub(crate) fn new(
        options: &OutputOptions,
        subject: Subject,
        collection: &'a Collection<O>,
        space: Space,
    ) -> Result<Self> {
        let fields = collection.named(collection.index.field_names())?;
        let has_similarity = collection.metric.similarity(0.0).is_some();
        let layout = Layout::new(options, subject, space.shape, fields, has_similarity)?;
        let is_field = |column: &Column| matches!(column, Column::Second(Part::Field(_)));
        let needs_fields = layout.all_fields || layout.columns.iter().any(is_field);
        let needs_object = layout.columns.contains(&Column::Second(Part::Object));
        Ok(Self { layout, collection, needs_object, needs_fields })
    }

    /// The same rows, read through another handle of the index.
    pub(crate) fn through<'b>(&self, collection: &'b Collection<O>) -> Rows<'b, O> {
        let Self { needs_object, needs_fields, .. } = *self;
        Rows { layout: self.layout.clone(), collection, needs_object, needs_fields }
    }

    /// Reads what is shown of a record that a search has found.
    pub(crate) fn read(&self, id: u64) -> Result<Side<O>> {
        let index = &self.collection.index;
        let missing = || Error::damaged(format!("object {id} is not in the directory"));
        let mut side = Side::bare(id);
        if self.needs_object {
            let object = index.get(id).and_then(|object| object.ok_or_else(missing));
            side.object = Some(self.collection.named(object)?);
        }
        if self.needs_fields {
            let fields = index.fields(id).and_then(|fields| fields.ok_or_else(missing));
            side.fields = self.collection.named(fields)?;
        }
        Ok(side)
    }

    /// Appends the row of `first` and the record `id`. The members of a group have no distance.
    #[inline]
    pub(crate) fn push(
        &self,
        out: &mut Vec<u8>,
        first: &Side<O>,
        id: u64,
        distance: Option<f64>,
    ) -> Result<()> {
        if self.layout.style == Style::Tabs && self.layout.columns.is_empty() {
            push_numbers(out, first.id, id, distance);
            out.push(b'\n');
            return Ok(());
        }
        let second = self.read(id)?;
        let similarity = match distance {
            Some(distance) if self.layout.columns.contains(&Column::Similarity) => {
                self.collection.metric.similarity(distance)
            }
            _ => None,
        };
        let (first, second) = (first.view(), second.view());
        Row { layout: &self.layout, first, second, distance, similarity }.push(out)
    }
}
