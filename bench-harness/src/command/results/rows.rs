//! Reading what the results show from the index.

use anyhow::Result;
use metric_core::Error;

use super::{
    layout::{Column, Layout, OutputOptions, Part, Style, Subject},
    row::{Row, Side, push_numbers},
};
use crate::library::{collection::Collection, spaces::Space};

/// Writes the results of one index.
pub(crate) struct Rows<'a> {
    pub(crate) layout: Layout,
    collection: &'a Collection,
    needs_object: bool,
    needs_fields: bool,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(
        options: &OutputOptions,
        subject: Subject,
        collection: &'a Collection,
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
    pub(crate) fn through<'b>(&self, collection: &'b Collection) -> Rows<'b> {
        let Self { needs_object, needs_fields, .. } = *self;
        Rows { layout: self.layout.clone(), collection, needs_object, needs_fields }
    }

    /// Reads what is shown of a record that a search has found.
    pub(crate) fn read(&self, id: u64) -> Result<Side> {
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
        first: &Side,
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
        Row { layout: &self.layout, first, second: &second, distance, similarity }.push(out)
    }
}
