//! Answering chunks of queries on one thread or several, in order and in bounded memory.

use std::{
    mem,
    sync::{Mutex, PoisonError, mpsc},
};

use anyhow::{Context, Result, anyhow};
use rayon::ThreadPoolBuilder;

use super::chunks::{Chunks, Weighed};
use crate::command::{output::ClosedPipe, results::Printer};

/// A worker hands over its rows when they reach this size, even in the middle of a chunk.
const MAX_PIECE: usize = 1 << 20;

/// Where rows go.
pub(super) trait Sink {
    /// The buffer to append whole rows to.
    fn rows(&mut self) -> &mut Vec<u8>;

    /// Passes the rows on if they are due.
    fn pass_on(&mut self) -> Result<()>;
}

impl Sink for Printer<'_> {
    fn rows(&mut self) -> &mut Vec<u8> {
        &mut self.rows
    }

    fn pass_on(&mut self) -> Result<()> {
        self.flush_if_due()
    }
}

/// Writes the answers to some queries.
pub(super) type Answer<'a, Q> = &'a (dyn Fn(&[Q], &mut dyn Sink) -> Result<()> + Sync);

/// Answers all the chunks. The threads are a `rayon` pool, which the searches use too.
pub(super) fn answer_all<Q: Weighed>(
    threads: usize,
    mut chunks: Chunks<Q>,
    answer: Answer<Q>,
    printer: &mut Printer,
) -> Result<()> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.context("cannot start a thread")?;
    if threads == 1 {
        return pool.install(|| {
            chunks.try_for_each(|chunk| {
                answer(&chunk.queries, printer)?;
                if chunk.is_awaited {
                    printer.flush()?;
                }
                chunk.end
            })
        });
    }
    let (line, waiting) = mpsc::sync_channel(4 * threads);
    let feed = Mutex::new(Some((chunks.among_threads(), line)));
    pool.in_place_scope(|scope| {
        scope.spawn_broadcast(|_, _| while answer_next(&feed, answer).is_some() {});
        // Leaving early drops the receivers, which stops the workers.
        for mut piece in waiting.into_iter().flatten() {
            printer.rows.append(&mut piece.rows);
            piece.end?;
            if piece.is_awaited { printer.flush() } else { printer.flush_if_due() }?;
        }
        Ok(())
    })
}

/// Some rows, and the error that followed them, if any.
struct Piece {
    rows: Vec<u8>,
    end: Result<()>,
    is_awaited: bool,
}

/// The chunks, and the line in which their rows wait to be printed. `None` once either has ended.
type Feed<Q> = Mutex<Option<(Chunks<Q>, mpsc::SyncSender<mpsc::Receiver<Piece>>)>>;

/// The rows of one chunk, on their way to the thread that prints.
struct Handover {
    rows: Vec<u8>,
    sender: mpsc::SyncSender<Piece>,
}

impl Sink for Handover {
    fn rows(&mut self) -> &mut Vec<u8> {
        &mut self.rows
    }

    fn pass_on(&mut self) -> Result<()> {
        if self.rows.len() < MAX_PIECE {
            return Ok(());
        }
        let piece = Piece { rows: mem::take(&mut self.rows), end: Ok(()), is_awaited: false };
        self.sender.send(piece).map_err(|_| anyhow!(ClosedPipe))
    }
}

/// Answers one chunk, unless there is no more to do.
fn answer_next<Q: Weighed>(feed: &Feed<Q>, answer: Answer<Q>) -> Option<()> {
    let (sender, receiver) = mpsc::sync_channel(1);
    let chunk = {
        // Under one lock, so that the chunks stand in line in the order of their queries.
        let mut feed = feed.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut chunks, line) = feed.take()?;
        let chunk = chunks.next()?;
        line.send(receiver).ok()?;
        *feed = Some((chunks, line));
        chunk
    };
    let mut handover = Handover { rows: Vec::new(), sender };
    let end = answer(&chunk.queries, &mut handover).and(chunk.end);
    handover.sender.send(Piece { rows: handover.rows, end, is_awaited: chunk.is_awaited }).ok()
}
