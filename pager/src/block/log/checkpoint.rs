//! The steps that write to the main file: starting a log, recovering one, and copying one back.

use std::{
    io::{self, ErrorKind},
    time::Duration,
};

use metric_core::{Error, Result};

use super::{
    chain::Chain,
    file::{FIRST_FRAME, LogFile, LogName},
    last_commit::FoundLog,
};
use crate::block::{
    device::{BATCH_BYTES, Batch},
    header::{self, Feature, Header, LogMark, new_stamp},
    main_file::MainFile,
    reserved_name::refuse_block_file,
    tally::{Class, Tally},
    volume::{Mode, Part},
    wait::Backoff,
};

/// Takes the main file's exclusive lock, if that can be done within `limit`. Meanwhile the gate of
/// the log, if there is one, keeps new readers out.
pub(super) fn lock_out_readers(
    main: &MainFile,
    mut log: Option<&mut LogFile>,
    limit: Duration,
) -> Result<bool> {
    let mut locked = main.device.try_lock(Mode::ReadWrite)?;
    if locked || limit.is_zero() {
        return Ok(locked);
    }
    let mut backoff = Backoff::default();
    while !locked {
        log.as_deref_mut().map_or(Ok(()), LogFile::close_gate)?;
        if !backoff.pause(limit) {
            break;
        }
        locked = main.device.try_lock(Mode::ReadWrite)?;
    }
    log.map_or(Ok(()), LogFile::open_gate).inspect_err(|_| main.device.unlock())?;
    Ok(locked)
}

/// Writes and syncs a header that describes the same pages as the stored one.
///
/// That is safe beside readers. But where locks are mandatory, as on Windows and on an SMB share,
/// nobody may write to a file on which another holds a shared lock.
pub(super) fn rewrite_header(main: &mut MainFile, header: &Header, tally: &Tally) -> Result<()> {
    let page = header.encode();
    let is_locked = main.device.is_locked();
    if is_locked || !cfg!(windows) {
        match main.write_header(&page, tally) {
            Err(Error::Io { cause, .. })
                if cause.kind() == ErrorKind::PermissionDenied && !is_locked => {}
            written => return written.and_then(|()| main.device.sync()),
        }
    }
    if !lock_out_readers(main, None, main.limits.wait_for_readers())? {
        let cause = "locks are mandatory on this file system, so with `journal=wal` a writer needs a \
                     moment in which no reader is in a call or holds a snapshot";
        let action = format!("write {}", main.device.name());
        return Err(Error::io(action, io::Error::new(ErrorKind::ResourceBusy, cause)));
    }
    let written = main.write_header(&page, tally).and_then(|()| main.device.sync());
    main.device.unlock();
    written
}

/// Makes an empty log, and then names it in the header (rule 7).
pub(super) fn start_log(main: &mut MainFile, tally: &Tally) -> Result<Chain> {
    let volume = &*main.volume.clone();
    refuse_block_file(volume, Part::Log)?;
    volume.remove(Part::Log)?;
    let mark = LogMark { id: new_stamp(), generation: 0 };
    let header = Header { log: Some(mark), ..main.header.clone() };
    let name = LogName { identity: header.identity, id: mark.id };
    let mut chain = Chain::empty(LogFile::create(volume, name)?);
    chain.publish(&header, false)?;
    chain.file.save_header_copy(header.stamp, &header)?;
    volume.sync_directory()?;
    rewrite_header(main, &header, tally)?;
    main.header = header;
    Ok(chain)
}

/// Makes durable the log that an earlier writer left, and publishes its last commit (rule 10). The
/// header `stored` must be synced already (rule 9).
pub(super) fn adopt_log(found: FoundLog, stored: &Header, last: &Header) -> Result<Chain> {
    let FoundLog { mut chain, synced, .. } = found;
    // After a sync has failed, the system may keep bytes in memory that it will never write again.
    let mut buffer = Vec::new();
    for offset in (synced..chain.end).step_by(BATCH_BYTES) {
        buffer.resize((chain.end - offset).min(BATCH_BYTES as u64) as usize, 0);
        chain.file.device.read(offset, &mut buffer)?;
        chain.file.device.write(offset, &buffer)?;
    }
    chain.file.device.set_len(chain.end)?;
    chain.file.save_header_copy(stored.stamp, stored)?;
    chain.publish(last, false)?;
    Ok(chain)
}

/// Copies the chain's pages to the main file, and moves `main.header` to the next generation. The
/// caller must then store that header, or one that names no log (rule 8). Readers are locked out.
fn copy_pages(main: &mut MainFile, chain: &mut Chain, tally: &Tally) -> Result<()> {
    let page_count = main.header.contents.page_count;
    let page_size = main.header.page_size;
    let mut positions: Vec<u32> = chain.pages.keys().copied().collect();
    positions.retain(|&position| position < page_count);
    positions.sort_unstable();
    let mut replaces = [0; 8];
    main.device.read(header::STAMP as u64, &mut replaces)?;

    // The checksums are copied too, so that a damaged page is still known for one.
    let mut batch = Batch::new(&mut main.device);
    for position in positions {
        let bytes = batch.at(u64::from(position) * page_size as u64)?;
        let at = bytes.len();
        bytes.resize(at + page_size, 0);
        chain.read(position, &mut bytes[at..])?;
        tally.read(position, Class::Upkeep);
        tally.wrote(position, Class::Upkeep);
    }
    batch.finish()?;
    main.truncate(page_count)?;
    main.device.sync()?;

    if let Some(mark) = &mut main.header.log {
        mark.generation = mark.generation.saturating_add(1);
    }
    chain.file.save_header_copy(replaces, &main.header)
}

/// Empties the log into the main file. It keeps up to `keep` bytes of its length, since a sync is
/// cheaper when the file does not grow. Readers are locked out.
pub(super) fn checkpoint(
    main: &mut MainFile,
    chain: &mut Chain,
    keep: u64,
    tally: &Tally,
) -> Result<()> {
    copy_pages(main, chain, tally)?;
    rewrite_header(main, &main.header.clone(), tally)?;
    chain.pages = Default::default();
    chain.end = FIRST_FRAME;
    chain.publish(&main.header, false)?;
    if chain.file.device.len()? > keep.max(FIRST_FRAME) {
        chain.file.device.set_len(keep.max(FIRST_FRAME))?;
    }
    Ok(())
}

/// Empties the log into the main file and removes it. The file then goes on using the log or not,
/// as `uses_log` says. Readers are locked out.
pub(super) fn end_log(
    main: &mut MainFile,
    mut chain: Chain,
    uses_log: bool,
    tally: &Tally,
) -> Result<()> {
    if !chain.is_empty() {
        copy_pages(main, &mut chain, tally)?;
    }
    let mut header = Header { log: None, ..main.header.clone() };
    header.contents.set_feature(Feature::Log, uses_log);
    rewrite_header(main, &header, tally)?;
    main.header = header;
    chain.file.device.remove_if_own(&*main.volume, Part::Log)
}
