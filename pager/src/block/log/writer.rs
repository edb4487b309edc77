//! The writer of a file that uses the log: what it does on opening, before a transaction, and on
//! closing.

use std::{ops::Deref, sync::Arc, time::Duration};

use metric_core::Result;

use super::{
    chain::Chain,
    checkpoint::{adopt_log, checkpoint, end_log, lock_out_readers, rewrite_header, start_log},
    last_commit::LastCommit,
    lock::WriterLock,
    transaction::Transaction,
};
use crate::block::{
    device::Device,
    header::{Contents, Header},
    main_file::{MainFile, Stage},
    recovery::read_first_page,
    reserved_name::refuse_block_file,
    tally::{Class, Tally},
    volume::{Mode, Part, Volume},
    wait::{Limits, WAIT_FOR_READERS},
};

/// The size of the log at which a checkpoint is due, unless a quarter of the cap is less.
const CHECKPOINT_BYTES: u64 = 16 << 20;
/// How long a checkpoint waits for readers when it is first due. The wait grows with the log.
const FIRST_WAIT: Duration = Duration::from_millis(50);
const LONGEST_WAIT: Duration = Duration::from_secs(2);
/// How long closing waits for readers, before it leaves the log to the last of them.
const CLOSING_WAIT: Duration = Duration::from_millis(250);

pub(in crate::block) struct LogWriter {
    /// The log is made when the first transaction needs it.
    chain: Option<Chain>,
    transaction: Option<Transaction>,
    /// Below this size of the log, a checkpoint that finds readers in its way does not wait.
    wait_from: u64,
    lock: WriterLock,
}

impl LogWriter {
    /// The writer of a file whose header names no log.
    pub(in crate::block) fn new(lock: WriterLock) -> Self {
        Self { chain: None, transaction: None, wait_from: 0, lock }
    }

    /// Takes over the file from whatever the last writer left.
    pub(in crate::block) fn open(
        volume: Arc<dyn Volume>,
        device: Device,
        lock: WriterLock,
        limits: Limits,
    ) -> Result<(Self, MainFile)> {
        let page = read_first_page(&device)?;
        let LastCommit { stored, header, log } =
            LastCommit::find(&*volume, &device, &page, Mode::ReadWrite)?;
        let mut main = MainFile::new(volume.clone(), device, Stage::Committed, header, limits);

        // A journal is left over from the change of mode, and a log that is not named from a close.
        let mut left_over = Vec::new();
        for part in [Part::Journal].into_iter().chain(log.is_none().then_some(Part::Log)) {
            if Device::find(&*volume, part, Mode::ReadOnly)?.is_some() {
                refuse_block_file(&*volume, part)?;
                left_over.push(part);
            }
        }
        if log.is_some() || !left_over.is_empty() {
            rewrite_header(&mut main, &stored, &Tally::default())?;
        }
        left_over.into_iter().try_for_each(|part| volume.remove(part))?;
        let chain = log.map(|log| adopt_log(log, &stored, &main.header)).transpose()?;
        Ok((Self { chain, ..Self::new(lock) }, main))
    }

    pub(in crate::block) fn has_log(&self) -> bool {
        self.chain.is_some()
    }

    pub(in crate::block) fn is_changed(&self) -> bool {
        self.transaction.is_some()
    }

    /// Fails if the lock file or the log has lost its name. Another writer could then start, or
    /// nobody would find the next commit.
    pub(in crate::block) fn require_own(&self) -> Result<()> {
        self.chain.as_ref().map_or(Ok(()), |chain| chain.file.device.require_own())?;
        self.lock.file.require_own()
    }

    /// Reads the page if the log has it, and tells whether it did.
    pub(in crate::block) fn read(&self, position: u32, page: &mut [u8]) -> Result<bool> {
        let Some(chain) = &self.chain else { return Ok(false) };
        if let Some(open) = &self.transaction
            && open.read(&chain.file.device, position, page)?
        {
            return Ok(true);
        }
        chain.read(position, page)
    }

    /// Makes a checkpoint if one is due and no transaction has frames yet. It returns false if the
    /// log has reached its cap and readers still stand in the way.
    ///
    /// Waiting stops new readers too. So below the cap it waits only each time that the log has
    /// doubled, and a snapshot that is held for ever costs everyone a few short pauses.
    pub(in crate::block) fn make_room(
        &mut self,
        main: &mut MainFile,
        tally: &Tally,
    ) -> Result<bool> {
        let cap = main.limits.log_cap;
        let due = CHECKPOINT_BYTES.min(cap / 4).max(1);
        let Some(chain) = &mut self.chain else { return Ok(true) };
        let size = chain.end;
        if size < due || chain.is_empty() || self.transaction.is_some() {
            return Ok(true);
        }
        let limit = if size >= cap {
            main.limits.wait_for_readers()
        } else if size >= self.wait_from {
            self.wait_from = size * 2;
            FIRST_WAIT.saturating_mul((size / due).min(u32::MAX.into()) as u32).min(LONGEST_WAIT)
        } else {
            Duration::ZERO
        };
        if !lock_out_readers(main, Some(&mut chain.file), limit)? {
            return Ok(size < cap);
        }
        self.wait_from = 0;
        let done = checkpoint(main, chain, 2 * due, tally);
        main.device.unlock();
        done.map(|()| true)
    }

    fn chain(&mut self, main: &mut MainFile, tally: &Tally) -> Result<&mut Chain> {
        match &mut self.chain {
            Some(chain) => Ok(chain),
            none => Ok(none.insert(start_log(main, tally)?)),
        }
    }

    fn take_transaction(&mut self, main: &mut MainFile, tally: &Tally) -> Result<Transaction> {
        match self.transaction.take() {
            Some(open) => Ok(open),
            None => Ok(Transaction::after(self.chain(main, tally)?, &main.header)),
        }
    }

    pub(in crate::block) fn write<P: Deref<Target = [u8]>>(
        &mut self,
        main: &mut MainFile,
        pages: impl Iterator<Item = Result<(u32, Class, P)>>,
        tally: &Tally,
    ) -> Result<()> {
        let mut open = self.take_transaction(main, tally)?;
        open.write(&mut self.chain(main, tally)?.file.device, pages, tally)?;
        self.transaction = Some(open);
        Ok(())
    }

    pub(in crate::block) fn commit(
        &mut self,
        main: &mut MainFile,
        contents: &Contents,
        tally: &Tally,
    ) -> Result<()> {
        let open = self.take_transaction(main, tally)?;
        tally.wrote(0, Class::Upkeep);
        main.header = open.commit(self.chain(main, tally)?, &main.header, contents)?;
        Ok(())
    }

    /// Frames without a commit frame mean nothing, and the next transaction writes over them.
    pub(in crate::block) fn rollback(&mut self) {
        self.transaction = None;
    }

    /// Takes the main file's exclusive lock, or returns false if readers do not let go in time.
    pub(in crate::block) fn lock_out_readers(
        &mut self,
        main: &mut MainFile,
        tally: &Tally,
    ) -> Result<bool> {
        // The gate is in the log.
        let chain = self.chain(main, tally)?;
        lock_out_readers(main, Some(&mut chain.file), main.limits.wait_for_readers())
    }

    /// Durably makes the index one file, with no byte left in a log. Readers are locked out.
    pub(in crate::block) fn end_log(
        &mut self,
        main: &mut MainFile,
        uses_log: bool,
        tally: &Tally,
    ) -> Result<()> {
        self.transaction = None;
        self.chain.take().map_or(Ok(()), |chain| end_log(main, chain, uses_log, tally))?;
        main.volume.sync_directory()
    }

    /// Makes the index one file, or leaves that to the last reader. This also saves the commits of
    /// a log that was deleted, or of an index that was moved away from its log.
    pub(in crate::block) fn close(&mut self, main: &mut MainFile) -> Result<()> {
        let Some(mut chain) = self.chain.take() else { return Ok(()) };
        let has_its_name = chain.file.device.has_its_name();
        if has_its_name && !self.lock.file.has_its_name() {
            // Another writer may have taken over the log.
            return Ok(());
        }
        // The next opening will not find a log that has lost its name, so this is its last chance.
        let is_findable = has_its_name && main.device.has_its_name();
        let limit = if is_findable {
            CLOSING_WAIT
        } else {
            main.limits.wait_for_readers().max(WAIT_FOR_READERS)
        };
        let is_alone =
            main.device.is_locked() || lock_out_readers(main, Some(&mut chain.file), limit)?;
        if !is_findable && has_been_succeeded(main, &chain)? {
            return Ok(());
        }
        if is_alone {
            return end_log(main, chain, true, &Tally::default());
        }
        chain.publish(&main.header, true)?;
        // The last reader may have closed just before that was written.
        if main.device.try_lock(Mode::ReadWrite)? {
            end_log(main, chain, true, &Tally::default())?;
        }
        Ok(())
    }
}

/// Whether another writer has committed to this log, or has emptied it. One can start once the lock
/// file is gone, or under the new name of a moved index, and this writer's pages are then out of date.
fn has_been_succeeded(main: &MainFile, chain: &Chain) -> Result<bool> {
    let stored = Header::decode(&read_first_page(&main.device)?)?;
    let status = chain.file.status_and_gate()?.0.decode();
    Ok(stored.log != main.header.log || status.is_none_or(|it| it.stamp != main.header.stamp))
}
