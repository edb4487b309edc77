//! Bulk work on several threads, with results that do not depend on their number.

use std::{
    collections::BTreeMap,
    panic,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    thread,
};

use metric_core::{Cost, Result};

use super::operation::Operation;

/// One thread appends all the pages, so more than these would only wait and take memory.
const MOST_THREADS: usize = 8;

/// The threads for one job. The caller's own is one of them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Workers<'a, 'm> {
    threads: usize,
    operation: &'a Operation<'m>,
}

impl<'a, 'm> Workers<'a, 'm> {
    /// For so many tasks: the threads of the current `rayon` pool, or outside one all cores.
    ///
    /// They are started for the job. Those of a pool could not wait for each other, and starting
    /// the global pool would keep a program from setting it up later.
    pub(crate) fn for_tasks(tasks: u64, operation: &'a Operation<'m>) -> Self {
        let threads = match rayon::current_thread_index() {
            _ if tasks < 2 => 1,
            Some(_) => rayon::current_num_threads(),
            None => thread::available_parallelism().map_or(1, usize::from),
        };
        Self { threads: threads.min(tasks.clamp(1, MOST_THREADS as u64) as usize), operation }
    }

    /// Any thread takes the `next` task and `make`s its result, with a state of its own. The calling
    /// thread `take`s the results in the order of the tasks. Gives the states.
    pub(crate) fn run<S: Send, T, R: Send>(
        self,
        next: impl FnMut() -> Result<Option<T>> + Send,
        state: impl Fn() -> S + Sync,
        make: impl Fn(&mut S, T, &Operation<'_>) -> Result<R> + Sync,
        mut take: impl FnMut(R) -> Result<()>,
    ) -> Result<Vec<S>> {
        let source = Mutex::new((0, next));
        let queue = Queue::new(2 * self.threads);
        let metric = self.operation.space.metric();
        let run_task = |state: &mut S| {
            let (number, task) = {
                let (started, next) = &mut *source.lock().unwrap_or_else(PoisonError::into_inner);
                *started += 1;
                (*started - 1, next())
            };
            let operation = Operation::new(metric.space());
            let result =
                task.and_then(|task| task.map(|task| make(state, task, &operation)).transpose());
            queue.finish(number, (result, operation.cost()));
        };
        let work = || {
            let _stop = StopOnPanic(&queue);
            let mut state = state();
            while queue.wait_for_room() {
                run_task(&mut state);
            }
            state
        };
        let mut lead = || -> Result<S> {
            let _stop = StopOnPanic(&queue);
            let mut state = state();
            loop {
                match queue.wait_for_step() {
                    Step::Run => run_task(&mut state),
                    Step::Take((result, cost)) => {
                        self.operation.add_cost(cost);
                        let Some(result) = result? else { return Ok(state) };
                        take(result)?;
                    }
                    Step::Stop => return Ok(state),
                }
            }
        };
        thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the others.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
            let others: Vec<_> = (1..self.threads).filter_map(spawn).collect();
            let own = lead();
            queue.stop();
            let joined = others.into_iter().map(|other| other.join());
            let mut states: Vec<S> =
                joined.map(|state| state.unwrap_or_else(|it| panic::resume_unwind(it))).collect();
            states.push(own?);
            Ok(states)
        })
    }
}

/// What a task gave, or `None` past the last task; and what it cost.
type Outcome<R> = (Result<Option<R>>, Cost);

enum Step<R> {
    Run,
    Take(Outcome<R>),
    /// Another thread has panicked.
    Stop,
}

struct Queue<R> {
    progress: Mutex<Progress<R>>,
    changed: Condvar,
}

struct Progress<R> {
    /// The tasks that may still be started before another result is taken. It bounds the memory.
    room: usize,
    taken: u64,
    finished: BTreeMap<u64, Outcome<R>>,
    is_stopped: bool,
}

impl<R> Queue<R> {
    fn new(room: usize) -> Self {
        let progress = Progress { room, taken: 0, finished: BTreeMap::new(), is_stopped: false };
        Self { progress: Mutex::new(progress), changed: Condvar::new() }
    }

    fn lock(&self) -> MutexGuard<'_, Progress<R>> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says whether to run another task.
    fn wait_for_room(&self) -> bool {
        let waited = self.changed.wait_while(self.lock(), |it| it.room == 0 && !it.is_stopped);
        let mut progress = waited.unwrap_or_else(PoisonError::into_inner);
        progress.room = progress.room.saturating_sub(1);
        !progress.is_stopped
    }

    fn wait_for_step(&self) -> Step<R> {
        let mut progress = self.lock();
        while !progress.is_stopped {
            let next = progress.taken;
            if let Some(outcome) = progress.finished.remove(&next) {
                progress.taken += 1;
                progress.room += 1;
                self.changed.notify_all();
                return Step::Take(outcome);
            }
            if progress.room > 0 {
                progress.room -= 1;
                return Step::Run;
            }
            progress = self.changed.wait(progress).unwrap_or_else(PoisonError::into_inner);
        }
        Step::Stop
    }

    fn finish(&self, number: u64, outcome: Outcome<R>) {
        self.lock().finished.insert(number, outcome);
        self.changed.notify_all();
    }

    fn stop(&self) {
        self.lock().is_stopped = true;
        self.changed.notify_all();
    }
}

/// Keeps the other threads from waiting for a result that will never come.
struct StopOnPanic<'q, R>(&'q Queue<R>);

impl<R> Drop for StopOnPanic<'_, R> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.stop();
        }
    }
}

#[cfg(test)]
mod tests {
    use metric_core::{Error, Levenshtein, internal::Space};

    use super::*;

    /// What three threads give for the numbers below 200, and the distances that they count.
    fn run(make: impl Fn(u64) -> Result<u64> + Sync) -> (Result<()>, Vec<u64>, u64) {
        let operation = Operation::new(Space::new(&Levenshtein));
        let mut tasks = 0..200;
        let mut taken = Vec::new();
        let outcome = Workers { threads: 3, operation: &operation }.run(
            || Ok(tasks.next()),
            || (),
            |(), task, operation| operation.space.distance(b"a", b"b").and_then(|_| make(task)),
            |result| {
                taken.push(result);
                Ok(())
            },
        );
        (outcome.map(drop), taken, operation.cost().distances)
    }

    #[test]
    fn results_come_in_order_up_to_the_first_error() {
        let (outcome, taken, distances) = run(Ok);
        assert!(outcome.is_ok());
        assert_eq!((taken, distances), ((0..200).collect(), 200));

        let (outcome, taken, _) =
            run(|it| if it < 90 { Ok(it) } else { Err(Error::UnknownId(it)) });
        assert!(matches!(outcome, Err(Error::UnknownId(90))));
        assert_eq!(taken, Vec::from_iter(0..90));
    }

    #[test]
    #[should_panic = "task 50"]
    fn a_panic_on_any_thread_reaches_the_caller() {
        let _ = run(|task| if task == 50 { panic!("task {task}") } else { Ok(task) });
    }
}
