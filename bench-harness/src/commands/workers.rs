//! Answering a stream of queries on one thread or several, in order and in bounded memory.

use std::{
    io::{self, Read},
    mem,
    sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use metric_core::Cost;

use crate::{input::Stream, output};

/// A chunk of queries should take about this long: long enough to hide the handing over, and short
/// enough that all threads finish together.
const CHUNK_TIME: Duration = Duration::from_millis(2);
const MAX_CHUNK: usize = 1024;
/// A worker hands over its answers when they reach this size, even in the middle of a chunk.
const MAX_PIECE: usize = 1 << 20;

/// Gives the next query.
pub(super) type Next<'a, Q> = &'a mut (dyn FnMut() -> Result<Option<Q>> + Send);
/// Appends the answer to a query, and gives its cost.
pub(super) type Answer<'a, Q> = &'a (dyn Fn(Q, &mut Vec<u8>) -> Result<Cost> + Sync);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Answers that have yet to be printed.
#[derive(Clone, Default)]
pub(super) struct Pending(Arc<Mutex<Vec<u8>>>);

impl Pending {
    /// A stream that prints the pending answers before it waits for more queries, so that a person
    /// or a program can ask one at a time.
    pub(super) fn printed_before_reading(&self, stream: Stream) -> Stream {
        Box::new(Prompt(self.clone(), stream))
    }

    /// Answers the queries on this thread.
    pub(super) fn serial<Q>(&self, next: Next<Q>, answer: Answer<Q>) -> Result<Cost> {
        let mut cost = Cost::default();
        let piece = if output::is_terminal() { 0 } else { output::PIECE };
        let mut answer_all = || {
            while let Some(query) = next()? {
                let mut out = lock(&self.0);
                cost += answer(query, &mut out)?;
                if out.len() >= piece {
                    output::drain(&mut out)?;
                }
            }
            anyhow::Ok(())
        };
        let answered = answer_all();
        output::drain(&mut lock(&self.0)).and(answered).map(|()| cost)
    }
}

struct Prompt(Pending, Stream);

impl Read for Prompt {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut out = lock(&self.0.0);
        if output::print(&*out).is_err() {
            // Ending the input leads to the last print, which fails likewise and reports it.
            return Ok(0);
        }
        out.clear();
        drop(out);
        self.1.read(buffer)
    }
}

/// Some answers, and their cost or the error that followed them.
type Piece = (Vec<u8>, Result<Cost>);

/// The queries, and the line in which chunks wait to be printed. `None` after the last query.
type Feed<'a, Q> = Mutex<Option<(Next<'a, Q>, mpsc::SyncSender<mpsc::Receiver<Piece>>)>>;

/// Answers the queries on `threads` workers, while this thread prints.
pub(super) fn parallel<Q>(threads: usize, next: Next<Q>, answer: Answer<Q>) -> Result<Cost> {
    let (line, chunks) = mpsc::sync_channel(4 * threads);
    let feed = &Mutex::new(Some((next, line)));
    thread::scope(move |scope| {
        for _ in 0..threads {
            let worker = thread::Builder::new().spawn_scoped(scope, move || work(feed, answer));
            worker.context("cannot start a thread")?;
        }
        let mut total = Cost::default();
        // Leaving early drops the receivers, which stops the workers.
        for (answers, cost) in chunks.into_iter().flatten() {
            output::print(answers)?;
            total += cost?;
        }
        Ok(total)
    })
}

fn work<Q>(feed: &Feed<Q>, answer: Answer<Q>) -> Option<()> {
    let mut size = 1;
    loop {
        let (sender, receiver) = mpsc::sync_channel(1);
        let mut chunk = Vec::with_capacity(size);
        {
            let mut feed = lock(feed);
            let (next, line) = feed.take()?;
            line.send(receiver).ok()?;
            while chunk.len() < size && chunk.last().is_none_or(Result::is_ok) {
                let Some(query) = next().transpose() else { break };
                chunk.push(query);
            }
            if chunk.len() == size && chunk.iter().all(Result::is_ok) {
                *feed = Some((next, line));
            }
        }
        let start = Instant::now();
        let (mut out, mut total) = (Vec::new(), Cost::default());
        for query in chunk {
            match query.and_then(|query| answer(query, &mut out)) {
                Ok(cost) => total += cost,
                Err(error) => return sender.send((out, Err(error))).ok(),
            }
            if out.len() >= MAX_PIECE {
                sender.send((mem::take(&mut out), Ok(mem::take(&mut total)))).ok()?;
            }
        }
        size =
            if start.elapsed() < CHUNK_TIME { (size * 2).min(MAX_CHUNK) } else { size.div_ceil(2) };
        sender.send((out, Ok(total))).ok()?;
    }
}
