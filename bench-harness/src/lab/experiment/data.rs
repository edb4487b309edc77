//! A data set in memory.

use std::borrow::Borrow;

use anyhow::{Result, ensure};
use metric_core::{
    Metric, Owned,
    internal::{Geometry, Random, encode},
};

use crate::{
    input::Input,
    library::{
        encoded::{AnyMetric, Encoded, erase},
        objects::Objects,
        spaces::Space,
    },
};

pub(crate) struct DataSet {
    pub(crate) metric: AnyMetric,
    /// In their stored form, and in a random order. An object's id is its place here.
    pub(crate) objects: Vec<Encoded>,
    /// The number of objects that these were drawn from.
    pub(crate) drawn_from: usize,
}

/// A random choice of at most so many objects.
#[derive(Clone, Copy)]
pub(crate) struct Selection {
    pub(crate) most: usize,
    pub(crate) seed: u64,
}

impl DataSet {
    pub(crate) fn new<M: Metric + 'static>(
        metric: M,
        all: impl IntoIterator<Item = Owned<M::Object>>,
        selection: Selection,
    ) -> Result<Self> {
        let mut all = all.into_iter().map(|object| Encoded::of::<M::Object>(object.borrow()));
        Self::draw(erase(metric), &mut all, selection)
    }

    fn draw(
        metric: AnyMetric,
        all: &mut dyn Iterator<Item = metric_core::Result<Encoded>>,
        selection: Selection,
    ) -> Result<Self> {
        let stored = |object| encode(&metric, &object).map(|bytes| Encoded::from_stored(&bytes));
        // The generators have the seed's own stream.
        let random = &mut Random::new(!selection.seed);
        let mut objects = Vec::new();
        let mut drawn_from = 0;
        for object in all {
            drawn_from += 1;
            if objects.len() < selection.most {
                objects.push(stored(object?)?);
            } else if let Some(replaced) = objects.get_mut(random.below(drawn_from)) {
                *replaced = stored(object?)?;
            }
        }
        random.shuffle(&mut objects);
        Ok(Self { metric, objects, drawn_from })
    }

    pub(crate) fn read(input: Input, space: Space, selection: Selection) -> Result<Self> {
        let name = input.name().to_owned();
        let data = Self::read_any(input, space, selection)?;
        ensure!(data.objects.len() >= 2, "{name}: one object is too few to hold out a query");
        Ok(data)
    }

    pub(crate) fn read_queries(input: Input, space: Space, selection: Selection) -> Result<Self> {
        ensure!(input.shape().is_some(), "{}: there are no queries", input.name());
        Self::read_any(input, space, selection)
    }

    fn read_any(input: Input, space: Space, selection: Selection) -> Result<Self> {
        let metric = space.measure()?;
        let mut objects = Objects::new(input, space, metric.clone(), None);
        let mut data = Self::draw(metric, &mut objects.by_ref().map(|it| Ok(it.1)), selection)?;
        objects.finish()?;
        if space.needs_fitting() {
            let texts = data.objects.iter().map(|text| String::from_utf8_lossy(text));
            data.metric = space.measure_with(space.fit(texts))?;
        }
        Ok(data)
    }

    pub(crate) fn has_edit_distance(&self) -> bool {
        matches!(self.metric.geometry(), Geometry::Characters(_) | Geometry::Bytes)
    }
}
