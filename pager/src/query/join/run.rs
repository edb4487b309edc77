//! Runs a join's tasks on the threads of the current pool.

use std::{
    cell::{Cell, RefCell},
    sync::{
        Arc, Mutex, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use metric_core::{Error, Pair, Result, Results, Search};

use super::sort::PairSorter;
use crate::{
    filter::join::{JoinTasks, PairOutlet, PairSink},
    query::threads::{Operations, counted},
    store::{reader::Reader, sort::Scratch, state::Store},
};

/// The least time between two reports of progress.
const REPORT_EVERY: Duration = Duration::from_millis(20);

struct Job<'a> {
    tasks: &'a dyn JoinTasks,
    search: Search<'a>,
    store: &'a Store,
    operations: &'a dyn Operations,
    scratch: Arc<Scratch>,
    started: AtomicUsize,
    done: AtomicUsize,
    sorter: Mutex<PairSorter>,
    /// The first reason to end early. The other threads see it, and end too.
    ending: OnceLock<Ending>,
}

enum Ending {
    Failed(Error),
    NoTemporarySpace,
}

/// The pairs in order, or `None` if the temporary folder could not take them.
pub(super) fn run(
    tasks: &dyn JoinTasks,
    search: Search<'_>,
    store: &Store,
    operations: &dyn Operations,
) -> Result<Option<Results<'static, Pair>>> {
    let threads = rayon::current_num_threads().min(tasks.count()).max(1);
    let scratch = Scratch::temporary(&store.pager);
    let job = Job {
        tasks,
        search,
        store,
        operations,
        sorter: Mutex::new(PairSorter::new(&scratch, store.header.id_ceiling)),
        scratch,
        started: AtomicUsize::new(0),
        done: AtomicUsize::new(0),
        ending: OnceLock::new(),
    };
    search.report(0.0)?;
    // The calling thread is one of the workers, and the only one that reports.
    rayon::in_place_scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| Worker::new(&job, None).work());
        }
        Worker::new(&job, Some(Instant::now())).work();
    });
    match job.ending.into_inner() {
        Some(Ending::Failed(error)) => return Err(error),
        Some(Ending::NoTemporarySpace) => return Ok(None),
        None => search.report(1.0)?,
    }
    Ok(Some(job.sorter.into_inner().unwrap_or_else(PoisonError::into_inner).finish()))
}

struct Worker<'a> {
    job: &'a Job<'a>,
    sorter: RefCell<PairSorter>,
    /// When it last reported progress, if it is the one that does.
    reported: Option<Cell<Instant>>,
}

impl<'a> Worker<'a> {
    fn new(job: &'a Job<'a>, reported: Option<Instant>) -> Self {
        let sorter = RefCell::new(PairSorter::new(&job.scratch, job.store.header.id_ceiling));
        Self { job, sorter, reported: reported.map(Cell::new) }
    }

    fn work(self) {
        let job = self.job;
        if let Err(error) = self.run_tasks() {
            job.ending.get_or_init(|| Ending::Failed(error));
            return;
        }
        let mut all = job.sorter.lock().unwrap_or_else(PoisonError::into_inner);
        if all.absorb(self.sorter.into_inner()).is_err() {
            job.ending.get_or_init(|| Ending::NoTemporarySpace);
        }
    }

    fn run_tasks(&self) -> Result<()> {
        let job = self.job;
        let (mut pairs, _) = counted(job.operations, |operation| {
            let mut sink = PairSink::new(job.search, operation.space.scale(), self);
            loop {
                let task = job.started.fetch_add(1, Relaxed);
                if task >= job.tasks.count() {
                    return Ok(sink.finish());
                }
                job.tasks.run(task, Reader { store: job.store, operation }, &mut sink)?;
                operation.next_operation();
                job.done.fetch_add(1, Relaxed);
                self.proceed()?;
            }
        })?;
        self.take(&mut pairs)
    }
}

impl PairOutlet for Worker<'_> {
    fn take(&self, pairs: &mut Vec<Pair>) -> Result<()> {
        let mut sorter = self.sorter.borrow_mut();
        if pairs.drain(..).try_for_each(|pair| sorter.push(pair)).is_err() {
            self.job.ending.get_or_init(|| Ending::NoTemporarySpace);
        }
        self.proceed()
    }

    fn proceed(&self) -> Result<()> {
        let job = self.job;
        if job.ending.get().is_some() {
            return Err(Error::Stopped);
        }
        if let Some(reported) = &self.reported
            && reported.get().elapsed() >= REPORT_EVERY
        {
            job.search.report(job.done.load(Relaxed) as f64 / job.tasks.count() as f64)?;
            reported.set(Instant::now());
        }
        Ok(())
    }
}
