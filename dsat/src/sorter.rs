//! Detached nodes in the order of their timestamps, in bounded memory.
//!
//! Those that do not fit wait in a queue, which is dealt into shorter ones by ranges of timestamps.

use metric_core::Result;

use crate::node::{Home, Loose};

const PILES: u64 = 16;

#[derive(Default)]
struct Pile<Q> {
    queue: Q,
    /// The least and the greatest timestamp.
    times: Option<(u64, u64)>,
    bytes: usize,
}

impl<Q> Pile<Q> {
    fn push<'m, H: Home<'m, Queue = Q>>(
        &mut self,
        home: &mut H,
        loose: Loose<H::Object>,
    ) -> Result<()> {
        let time = loose.node.time;
        let (least, greatest) = self.times.unwrap_or((time, time));
        self.times = Some((least.min(time), greatest.max(time)));
        self.bytes += footprint::<H>(&loose);
        home.enqueue(&mut self.queue, loose)
    }
}

fn footprint<'m, H: Home<'m>>(loose: &Loose<H::Object>) -> usize {
    size_of_val(loose) + H::body(&loose.object).size_with(loose.pivots.len())
}

/// All nodes are pushed before any is popped.
pub(crate) struct Sorter<'m, H: Home<'m>> {
    held: Vec<Loose<H::Object>>,
    held_bytes: usize,
    sorted: std::vec::IntoIter<Loose<H::Object>>,
    /// The oldest last.
    piles: Vec<Pile<H::Queue>>,
}

impl<'m, H: Home<'m>> Default for Sorter<'m, H> {
    fn default() -> Self {
        Self { held: Vec::new(), held_bytes: 0, sorted: Default::default(), piles: Vec::new() }
    }
}

impl<'m, H: Home<'m>> Sorter<'m, H> {
    pub(crate) fn push(&mut self, home: &mut H, loose: Loose<H::Object>) -> Result<()> {
        if let Some(pile) = self.piles.last_mut() {
            return pile.push(home, loose);
        }
        self.held_bytes += footprint::<H>(&loose);
        self.held.push(loose);
        if self.held_bytes > home.memory() {
            let mut pile = Pile::default();
            std::mem::take(&mut self.held)
                .into_iter()
                .try_for_each(|loose| pile.push(home, loose))?;
            self.piles.push(pile);
        }
        Ok(())
    }

    pub(crate) fn pop(&mut self, home: &mut H) -> Result<Option<Loose<H::Object>>> {
        loop {
            if !self.held.is_empty() {
                self.held.sort_by_cached_key(|loose| loose.node.time);
                self.sorted = std::mem::take(&mut self.held).into_iter();
            }
            if let Some(loose) = self.sorted.next() {
                return Ok(Some(loose));
            }
            let Some(mut pile) = self.piles.pop() else { return Ok(None) };
            let Some((least, greatest)) = pile.times else { continue };
            if least == greatest {
                if let Some(loose) = home.dequeue(&mut pile.queue)? {
                    self.piles.push(pile);
                    return Ok(Some(loose));
                }
            } else if pile.bytes <= home.memory() {
                while let Some(loose) = home.dequeue(&mut pile.queue)? {
                    self.held.push(loose);
                }
            } else {
                let width = (greatest - least) / PILES + 1;
                let mut dealt: Vec<Pile<_>> = (0..PILES).map(|_| Pile::default()).collect();
                while let Some(loose) = home.dequeue(&mut pile.queue)? {
                    let index = (loose.node.time.clamp(least, greatest) - least) / width;
                    dealt[index as usize].push(home, loose)?;
                }
                self.piles.extend(dealt.into_iter().rev());
            }
        }
    }
}
