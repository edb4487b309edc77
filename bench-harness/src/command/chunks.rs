//! Cutting a stream of queries into chunks, each of which is answered as one job.

use std::{
    sync::mpsc::{self, Receiver},
    thread,
};

use anyhow::{Context, Result};

/// The first chunk is small, so that the first answers come soon, and the next grow to share more.
const FIRST_QUERIES: usize = 256;
const MOST_QUERIES: usize = 1 << 16;
/// Among several threads chunks stay smaller, so that all finish at about the same time.
const MOST_QUERIES_AMONG_THREADS: usize = 4096;
/// A chunk takes no more queries once they have this many bytes.
const MOST_BYTES: usize = 8 << 20;

/// Queries in order. They end at the first error.
pub(super) type Queries<Q> = Box<dyn Iterator<Item = Result<Q>> + Send>;

/// A query that knows about how much memory it holds.
pub(super) trait Weighed: Send + 'static {
    fn bytes(&self) -> usize;
}

pub(super) struct Chunk<Q> {
    pub(super) queries: Vec<Q>,
    /// The error that came after them, if any. It is the end of the queries.
    pub(super) end: Result<()>,
    /// Whether the sender may be waiting for these answers before it asks more.
    pub(super) is_awaited: bool,
}

enum Source<Q> {
    /// Never has to be waited for.
    File(Queries<Q>),
    /// Read by another thread, so that a chunk can be what has arrived.
    Pipe(Receiver<Result<Q>>),
    Ended,
}

pub(super) struct Chunks<Q> {
    source: Source<Q>,
    size: usize,
    largest: usize,
}

impl<Q: Weighed> Chunks<Q> {
    pub(super) fn of_file(queries: Queries<Q>) -> Self {
        Self::new(Source::File(queries))
    }

    pub(super) fn of_pipe(queries: Queries<Q>) -> Result<Self> {
        let mut queries = queries.peekable();
        // The first query stands for the size of them all.
        let first = queries.peek().and_then(|first| first.as_ref().ok()).map_or(0, Q::bytes);
        let (sender, receiver) = mpsc::sync_channel((MOST_BYTES / first.max(1)).clamp(1, 1024));
        // The thread is not joined, since the command must be able to end while it waits for input.
        thread::Builder::new()
            .spawn(move || queries.try_for_each(|query| sender.send(query).ok()))
            .context("cannot start a thread")?;
        Ok(Self::new(Source::Pipe(receiver)))
    }

    fn new(source: Source<Q>) -> Self {
        Self { source, size: FIRST_QUERIES, largest: MOST_QUERIES }
    }

    pub(super) fn among_threads(self) -> Self {
        Self { largest: MOST_QUERIES_AMONG_THREADS, ..self }
    }
}

impl<Q: Weighed> Iterator for Chunks<Q> {
    type Item = Chunk<Q>;

    fn next(&mut self) -> Option<Chunk<Q>> {
        let is_awaited = matches!(self.source, Source::Pipe(_));
        let mut chunk = Chunk { queries: Vec::new(), end: Ok(()), is_awaited };
        let mut bytes = 0;
        while chunk.queries.len() < self.size && bytes < MOST_BYTES {
            let next = match &mut self.source {
                Source::File(queries) => queries.next(),
                Source::Pipe(arrivals) if chunk.queries.is_empty() => arrivals.recv().ok(),
                Source::Pipe(arrivals) => match arrivals.try_recv() {
                    Err(mpsc::TryRecvError::Empty) => break,
                    arrived => arrived.ok(),
                },
                Source::Ended => None,
            };
            match next.transpose() {
                Ok(Some(query)) => {
                    bytes += query.bytes();
                    chunk.queries.push(query);
                }
                end => {
                    chunk.end = end.map(drop);
                    self.source = Source::Ended;
                    break;
                }
            }
        }
        self.size = (self.size * 4).min(self.largest);
        (!chunk.queries.is_empty() || chunk.end.is_err()).then_some(chunk)
    }
}
