//! Finding the last commit of a file that uses the log. Nothing here writes.

use metric_core::{Error, Result, ensure_sound};

use super::{
    chain::Chain,
    file::{FIRST_FRAME, LogFile, LogName, StatusBytes},
};
use crate::block::{
    device::Device,
    header::{self, Header, MIN_PAGE_SIZE, is_torn_between},
    page::{field, is_sealed},
    recovery::{journal_applies, require_pages},
    volume::{Mode, Part, Volume},
};

/// A guess, made without a lock, at whether the file uses the log.
pub(in crate::block) fn looks_logged(volume: &dyn Volume) -> bool {
    if !volume.supports_log() {
        return false;
    }
    let start = Device::open_unlocked(volume, Mode::ReadOnly).map(|main| main.start(MIN_PAGE_SIZE));
    match start {
        Ok(Ok(start)) => Header::has_log_feature(&start),
        // Where locks are mandatory, a file cannot be read while a checkpoint has it locked.
        Ok(Err(_)) => matches!(Device::find(volume, Part::Lock, Mode::ReadOnly), Ok(Some(_))),
        Err(_) => false,
    }
}

/// Whether the file whose first page this is uses the log. The main file must be locked.
pub(in crate::block) fn uses_log(volume: &dyn Volume, page: &[u8]) -> Result<bool> {
    if !is_sealed(0, page) {
        // A change of mode may have torn it, in either direction.
        return Ok(volume.supports_log()
            && !journal_applies(volume, page)?
            && header_from_log(volume, page)?.is_some());
    }
    let uses_log = Header::has_log_feature(page);
    if uses_log && !volume.supports_log() {
        return Err(Error::InvalidOption(
            "the file has `journal=wal`, which this volume does not support".into(),
        ));
    }
    Ok(uses_log)
}

/// The log's copy of a header that fails its checksum, if the copy is that header's (rule 9).
fn header_from_log(volume: &dyn Volume, page: &[u8]) -> Result<Option<Header>> {
    let Some(log) = LogFile::find(volume, Mode::ReadOnly)? else { return Ok(None) };
    if log.name()?.is_none_or(|name| name.identity != field(page, header::IDENTITY)) {
        return Ok(None);
    }
    let copy = log.header_copy(page.len())?;
    let fits = |old, new| is_torn_between(field(page, header::STAMP), old, new);
    Ok(copy.filter(|copy| fits(copy.replaces, copy.header.stamp)).map(|copy| copy.header))
}

pub(super) struct LastCommit {
    /// The header that the main file has, or should have.
    pub(super) stored: Header,
    /// The header of the last commit.
    pub(super) header: Header,
    /// The log, if the header names one.
    pub(super) log: Option<FoundLog>,
}

pub(super) struct FoundLog {
    pub(super) chain: Chain,
    /// As it was before the chain was read.
    pub(super) status: StatusBytes,
    /// The offset up to which the chain is known to be synced.
    pub(super) synced: u64,
}

impl LastCommit {
    /// Given the first page of a file that [uses the log](uses_log).
    pub(super) fn find(
        volume: &dyn Volume,
        main: &Device,
        page: &[u8],
        mode: Mode,
    ) -> Result<Self> {
        let copy = if is_sealed(0, page) { None } else { header_from_log(volume, page)? };
        let stored = copy.map_or_else(|| Header::decode(page), Ok)?;
        ensure_sound!(stored.pending.is_none(), "the header names both a log and a journal");
        let mut header = stored.clone();
        let log = read_log(volume, &mut header, mode)?;
        let in_log =
            |position| log.as_ref().is_some_and(|it| it.chain.pages.contains_key(&position));
        require_pages(main.len()?, &header, in_log)?;
        Ok(Self { stored, header, log })
    }
}

/// Opens the log that the main file's `header` names, and advances the header to its last commit.
fn read_log(volume: &dyn Volume, header: &mut Header, mode: Mode) -> Result<Option<FoundLog>> {
    let Some(mark) = header.log else { return Ok(None) };
    let unusable = |cause| {
        let path = volume.path(Part::Log);
        Error::damaged(format!("its latest commits are in the log {}, {cause}", path.display()))
    };
    let file = LogFile::find(volume, mode)?.ok_or_else(|| unusable("which is missing"))?;
    if file.name()? != Some(LogName { identity: header.identity, id: mark.id }) {
        return Err(unusable("which is damaged or another's"));
    }
    // The copy is synced before the header, and the status is written after it.
    let copied = file.header_copy(header.page_size)?.and_then(|copy| copy.header.log);
    if copied.is_some_and(|copied| copied.generation < mark.generation) {
        return Err(unusable("which is older than the index"));
    }
    let (status, _) = file.status_and_gate()?;
    let mut chain = Chain::empty(file);
    let mut synced = FIRST_FRAME;
    match status.decode() {
        Some(status) if status.generation > mark.generation => {
            return Err(unusable("which belongs to a later copy of the index"));
        }
        Some(status) if status.generation == mark.generation => {
            chain.advance_to(status, header)?;
            synced = chain.end;
        }
        _ => {}
    }
    chain.advance_past_status(header)?;
    Ok(Some(FoundLog { chain, status, synced }))
}
