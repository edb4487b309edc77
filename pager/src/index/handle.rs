//! The public type, and the commit that each of its calls sees.

use std::{fmt, marker::PhantomData, ops::Deref, sync::Arc};

use metric_core::{Metric, Result, Snapshot, internal::Totals};

use super::{engine::Engine, sharing::HeldEngine, typed::TypedIndex};
use crate::{
    block::{Follower, Hold, Pinned},
    query::threads::{Counting, counted},
};

/// An index of the family `F` under the metric `M`, in one file or in memory.
///
/// Each index crate gives it a name, such as `Boldsc<M>`. Apart from the constructors, its methods
/// are those of [`MetricIndex`](metric_core::MetricIndex). Dropping it returns the file to the last
/// commit.
///
/// Under `journal=wal`, each call of a reader sees the latest commit, whole. An iterator keeps the
/// commit that it began with, and [`snapshot`](Self::snapshot) keeps one for several calls.
pub struct Index<F, M> {
    access: Access<M>,
    metric: Arc<M>,
    pub(super) totals: Arc<Totals>,
    family: PhantomData<fn() -> F>,
}

// The large variant is the usual one, and a box would cost each of its calls a load.
#[allow(clippy::large_enum_variant)]
enum Access<M> {
    /// A writer, a reader whose lock keeps writers out, or a snapshot.
    Unchanging(TypedIndex<M>),
    /// A reader beside which a writer may commit.
    Following(Follower<Engine>),
}

/// The commit that one call sees.
#[allow(clippy::large_enum_variant)]
pub(super) enum View<'a, M> {
    Unchanging(&'a TypedIndex<M>),
    Pinned(TypedIndex<M>),
}

impl<M> Deref for View<'_, M> {
    type Target = TypedIndex<M>;

    #[inline]
    fn deref(&self) -> &TypedIndex<M> {
        match self {
            Self::Unchanging(typed) => typed,
            Self::Pinned(pinned) => pinned,
        }
    }
}

impl<F, M: Metric> Index<F, M> {
    pub(super) fn new(engine: Engine, metric: M) -> Self {
        let metric = Arc::new(metric);
        let totals = Arc::new(Totals::default());
        let access = if engine.as_ref().can_follow() {
            Access::Following(Follower::new(engine))
        } else {
            let engine = HeldEngine::Own(engine);
            Access::Unchanging(TypedIndex {
                engine,
                metric: metric.clone(),
                totals: totals.clone(),
            })
        };
        Self { access, metric, totals, family: PhantomData }
    }

    /// Forgets the family, so that a program which boxes every kind compiles the methods once.
    #[doc(hidden)]
    pub fn erase(self) -> Index<(), M> {
        Index { access: self.access, metric: self.metric, totals: self.totals, family: PhantomData }
    }

    /// The metric.
    pub fn metric(&self) -> &M {
        &self.metric
    }

    /// The index as of its latest commit, for several calls that must agree.
    ///
    /// Only a reader under `journal=wal` can change between calls. For any other handle this costs
    /// nothing, and shows what the handle itself shows.
    pub fn snapshot(&self) -> Result<Snapshot<'_, Self>> {
        Ok(Snapshot::new(self, self.pin()?.map(Box::new)))
    }

    /// A handle that keeps the latest commit, unless this one cannot change under its calls.
    pub(super) fn pin(&self) -> Result<Option<Self>> {
        let pinned = match &self.access {
            Access::Unchanging(typed) => match &typed.engine {
                HeldEngine::Own(_) => return Ok(None),
                HeldEngine::Pinned(pinned) => pinned.again()?,
            },
            Access::Following(follower) => self.pin_latest(follower, Hold::Long)?,
        };
        Ok(Some(Self {
            access: Access::Unchanging(self.typed(pinned)),
            metric: self.metric.clone(),
            totals: self.totals.clone(),
            family: PhantomData,
        }))
    }

    pub(super) fn unchanging(&self) -> Option<&TypedIndex<M>> {
        match &self.access {
            Access::Unchanging(typed) => Some(typed),
            Access::Following(_) => None,
        }
    }

    /// The index, if it has an engine of its own that may have changes.
    pub(super) fn own(&mut self) -> Option<&mut TypedIndex<M>> {
        match &mut self.access {
            Access::Unchanging(typed) if matches!(typed.engine, HeldEngine::Own(_)) => Some(typed),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn view(&self, hold: Hold) -> Result<View<'_, M>> {
        Ok(match &self.access {
            Access::Unchanging(typed) => View::Unchanging(typed),
            Access::Following(follower) => {
                View::Pinned(self.typed(self.pin_latest(follower, hold)?))
            }
        })
    }

    /// For the methods that cannot fail, and read no page. If the latest commit cannot be had, they
    /// describe the last one that was seen, and the next call that can fail reports the cause.
    pub(super) fn latest_known<T>(&self, look: impl FnOnce(&Engine) -> T) -> T {
        match &self.access {
            Access::Unchanging(typed) => look(&typed.engine),
            Access::Following(follower) => match self.pin_latest(follower, Hold::Call) {
                Ok(pinned) => look(&pinned),
                Err(_) => follower.last_seen(look),
            },
        }
    }

    fn typed(&self, pinned: Pinned<Engine>) -> TypedIndex<M> {
        let engine = HeldEngine::Pinned(pinned);
        TypedIndex { engine, metric: self.metric.clone(), totals: self.totals.clone() }
    }

    #[inline(never)]
    fn pin_latest(&self, follower: &Follower<Engine>, hold: Hold) -> Result<Pinned<Engine>> {
        let operations = Counting { metric: &*self.metric, totals: &self.totals };
        follower.pin(
            hold,
            |engine| counted(&operations, |it| engine.reload(it)).map(drop),
            |engine, pager| Ok(counted(&operations, |it| engine.on_pager(pager, it))?.0),
        )
    }
}

impl<F, M> fmt::Debug for Index<F, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut index = f.debug_struct("Index");
        let mut describe = |engine: &Engine| {
            index
                .field("manifest", engine.manifest())
                .field("len", &engine.len())
                .finish_non_exhaustive()
        };
        match &self.access {
            Access::Unchanging(typed) => describe(&typed.engine),
            Access::Following(follower) => follower.last_seen(describe),
        }
    }
}
