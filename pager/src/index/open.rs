//! Creating and opening an index.

use std::path::Path;

use metric_core::{Error, Metric, Result, internal::Space};

use super::{
    algorithm::Family,
    any_family::{AnyFamily, NewOptions},
    bulk::load::Repeats,
    engine::{Engine, EngineConfig},
    handle::Index,
};
use crate::{
    block::{FileVolume, MemoryVolume, Mode, Pager, Tally, Volume},
    store::{
        header::Generation,
        manifest::Manifest,
        operation::Operation,
        options::{OpenOptions, StoreOptions},
        settings::with_journal,
        weights,
    },
};

/// What an index file was created as, so that a program can choose the kind and the metric to open
/// it with.
pub fn describe(path: impl AsRef<Path>) -> Result<Manifest> {
    describe_with(path, OpenOptions::default())
}

/// [`describe`], waiting for a lock as long as `open` says.
pub fn describe_with(path: impl AsRef<Path>, open: OpenOptions) -> Result<Manifest> {
    let pager = Pager::open_with(Box::new(FileVolume::new(path)), Mode::ReadOnly, 0, open.limits)?;
    let manifest = Manifest::read(&pager, &Tally::default())?;
    Ok(Manifest { options: with_journal(manifest.options, pager.journal()), ..manifest })
}

impl<F: Family, M: Metric> Index<F, M> {
    /// Creates an empty index with the default options. It is an error if the file exists.
    pub fn create(path: impl AsRef<Path>, metric: M) -> Result<Self> {
        Self::create_with(path, metric, F::Options::default(), OpenOptions::default())
    }

    /// Creates an empty index. `options` are stored in the file; `open` is for this handle.
    pub fn create_with(
        path: impl AsRef<Path>,
        metric: M,
        options: F::Options,
        open: OpenOptions,
    ) -> Result<Self> {
        Self::create_on(Box::new(FileVolume::new(path.as_ref())), metric, options, open)
    }

    /// Creates an empty index that has no file, with the default options.
    pub fn in_memory(metric: M) -> Result<Self> {
        Self::in_memory_with(metric, F::Options::default())
    }

    /// Creates an empty index that has no file.
    pub fn in_memory_with(metric: M, options: F::Options) -> Result<Self> {
        Self::create_on(Box::new(MemoryVolume::default()), metric, options, OpenOptions::default())
    }

    /// Opens an index for reading and writing, which keeps other writers out of the file, and
    /// readers too unless it has `journal=wal`. The kind of index and the metric must be those that
    /// it was created with.
    pub fn open(path: impl AsRef<Path>, metric: M) -> Result<Self> {
        Self::open_with(path, metric, OpenOptions::default())
    }

    /// Opens an index for reading, beside any number of other readers, and under `journal=wal`
    /// beside a writer.
    pub fn open_read_only(path: impl AsRef<Path>, metric: M) -> Result<Self> {
        Self::open_with(path, metric, OpenOptions::default().read_only())
    }

    /// Opens an index with a cache and a mode of your choice.
    pub fn open_with(path: impl AsRef<Path>, metric: M, open: OpenOptions) -> Result<Self> {
        Self::open_on(Box::new(FileVolume::new(path.as_ref())), metric, open)
    }

    #[doc(hidden)]
    pub fn create_on(
        volume: Box<dyn Volume>,
        metric: M,
        options: F::Options,
        open: OpenOptions,
    ) -> Result<Self> {
        Self::create_as(AnyFamily::of::<F>(), volume, metric, NewOptions::of(&options), open)
    }

    #[doc(hidden)]
    pub fn open_on(volume: Box<dyn Volume>, metric: M, open: OpenOptions) -> Result<Self> {
        Self::open_as(AnyFamily::of::<F>(), volume, metric, open)
    }
}

impl<F, M: Metric> Index<F, M> {
    pub(crate) fn create_as(
        family: AnyFamily,
        volume: Box<dyn Volume>,
        metric: M,
        options: NewOptions,
        open: OpenOptions,
    ) -> Result<Self> {
        if open.mode == Mode::ReadOnly {
            return Err(Error::ReadOnly);
        }
        if !metric.geometry().has_triangle() && !options.store.boxes_lead() {
            return Err(Error::InvalidOption(format!(
                "`{}` breaks the triangle inequality, so it cannot go with `paper`, `sketch=off` or \
                 `route=tree`",
                metric.name()
            )));
        }
        let journal = options.store.journal;
        let store = (family.read)(&options.text)?;
        let page_size = store.page_size.for_objects(metric.typical_size());
        let config = config(family, Manifest::new(family.name, options.text, &metric), store, open);
        let operation = Operation::new(Space::new(&metric));
        let mut pager = Pager::create(volume, page_size, open.cache)?;
        pager.set_limits(open.limits);
        pager.check_journal(journal)?;
        let mut engine = Engine::create(pager, config, Generation::LATEST, &operation)?;
        engine.set_journal(journal, &operation)?;
        Ok(Self::new(engine, metric))
    }

    pub(crate) fn open_as(
        family: AnyFamily,
        volume: Box<dyn Volume>,
        metric: M,
        open: OpenOptions,
    ) -> Result<Self> {
        let pager = Pager::open_with(volume, open.mode, open.cache, open.limits)?;
        let operation = Operation::new(Space::new(&metric));
        let manifest = Manifest::read(&pager, &operation.tally)?;
        if let Some(fitted) = metric.fitted().filter(|_| manifest.metric == metric.name()) {
            weights::read_into(fitted, &pager, &operation.tally)?;
        }
        manifest.require(family.name, &metric)?;
        let unknown = |_| Error::Unsupported(format!("the options `{}`", manifest.options));
        let options = (family.read)(&manifest.options).map_err(unknown)?;
        let engine = Engine::open(pager, config(family, manifest, options, open), &operation)?;
        Ok(Self::new(engine, metric))
    }
}

fn config(
    family: AnyFamily,
    manifest: Manifest,
    options: StoreOptions,
    open: OpenOptions,
) -> EngineConfig {
    let repeats = if open.is_draft { Repeats::AtTheEnd } else { Repeats::AtOnce };
    EngineConfig { manifest, options, loader: family.loader, cache: open.cache, repeats }
}
