//! A data set in memory.

use std::{borrow::Borrow, sync::Arc};

use anyhow::{Result, ensure};
use metric_core::{
    Metric, Object, Prepared, Slack,
    internal::{Geometry, Random, encode},
};

use crate::{
    input::Input,
    library::{
        items::Item,
        objects::Objects,
        spaces::{AnyMetric, Job, Space},
    },
};

pub(crate) struct DataSet {
    /// Measures the encoded objects.
    pub(crate) metric: AnyMetric<[u8]>,
    /// Encoded, in a random order. An object's id is its place here.
    pub(crate) objects: Vec<Vec<u8>>,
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
    pub(crate) fn new<O: Object + ?Sized>(
        metric: AnyMetric<O>,
        all: impl IntoIterator<Item = O::Owned>,
        selection: Selection,
    ) -> Result<Self> {
        // The generators have the seed's own stream.
        let random = &mut Random::new(!selection.seed);
        let mut objects = Vec::new();
        let mut drawn_from = 0;
        for object in all {
            drawn_from += 1;
            if objects.len() < selection.most {
                objects.push(encode(&metric, object.borrow())?);
            } else if let Some(replaced) = objects.get_mut(random.below(drawn_from)) {
                *replaced = encode(&metric, object.borrow())?;
            }
        }
        random.shuffle(&mut objects);
        Ok(Self { metric: Arc::new(Encoded(metric)), objects, drawn_from })
    }

    pub(crate) fn read(input: Input, space: Space, selection: Selection) -> Result<Self> {
        let name = input.name().to_owned();
        let data = space.dispatch(Reading(input, selection))?;
        ensure!(data.objects.len() >= 2, "{name}: one object is too few to hold out a query");
        Ok(data)
    }

    pub(crate) fn has_edit_distance(&self) -> bool {
        matches!(self.metric.geometry(), Geometry::Characters(_) | Geometry::Bytes)
    }
}

struct Reading(Input, Selection);

impl Job for Reading {
    type Output = DataSet;

    fn run<O: Item + ?Sized>(self, space: Space, metric: AnyMetric<O>) -> Result<DataSet> {
        let mut objects = Objects::new(self.0, space, metric.clone(), None);
        let data = DataSet::new(metric, objects.by_ref().map(|(_, object)| object), self.1)?;
        objects.finish().map(|()| data)
    }
}

/// A metric over what it has encoded. An index does with these what it does with the originals.
struct Encoded<O: Object + ?Sized>(AnyMetric<O>);

impl<O: Object + ?Sized> Metric for Encoded<O> {
    type Object = [u8];

    fn name(&self) -> &str {
        self.0.name()
    }

    fn distance(&self, a: &[u8], b: &[u8]) -> f64 {
        self.prepare(a).and_then(|mut a| a.distance(b, f64::INFINITY)).unwrap_or(f64::NAN)
    }

    fn slack(&self) -> Slack {
        self.0.slack()
    }

    fn typical_size(&self) -> usize {
        self.0.typical_size()
    }

    fn prepare<'a>(&'a self, encoded: &[u8]) -> metric_core::Result<Box<dyn Prepared + 'a>> {
        self.0.prepare(encoded)
    }

    fn distance_scale(&self) -> metric_core::internal::Scale {
        self.0.distance_scale()
    }

    fn prepare_unscaled<'a>(
        &'a self,
        encoded: &[u8],
    ) -> metric_core::Result<Box<dyn Prepared + 'a>> {
        self.0.prepare_unscaled(encoded)
    }

    fn geometry(&self) -> Geometry {
        self.0.geometry()
    }
}
