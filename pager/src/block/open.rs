//! Opening a file: which lock to take, and which protocol the file uses.

use std::sync::Arc;

use metric_core::{Error, Result};

use super::{
    device::Device,
    disk::{Disk, Protocol},
    fork::ChildLock,
    log::{
        LogReader, LogWriter, WriterLock, lock_to_read, looks_logged, remove_stale_log, uses_log,
    },
    main_file::{MainFile, Stage},
    page::field,
    recovery::{read_first_page, recover},
    rollback::RollbackWriter,
    volume::{Mode, Part, Volume},
    wait::{Backoff, Limits},
};

/// Each attempt opens the file anew, since it may be replaced or change its mode during the wait.
pub(super) fn open(volume: &Arc<dyn Volume>, mode: Mode, limits: Limits) -> Result<Disk> {
    let mut backoff = Backoff::default();
    loop {
        match attempt(volume, mode, limits) {
            Err(Error::Locked(_)) if backoff.pause(limits.wait_for_lock()) => {}
            outcome => return outcome,
        }
    }
}

fn attempt(volume: &Arc<dyn Volume>, mode: Mode, limits: Limits) -> Result<Disk> {
    // The log's writer must neither wait for readers nor shut them out. A shared lock is enough to
    // keep the file in its mode.
    if mode == Mode::ReadWrite && looks_logged(&**volume) {
        let device = open_shared(&**volume, mode, limits)?;
        if uses_log(&**volume, &read_first_page(&device)?)? {
            return log_writer(volume, device, limits);
        }
    }
    let mut device = match Device::open(&**volume, Part::Main, mode) {
        Err(Error::Locked(_)) if mode == Mode::ReadOnly && looks_logged(&**volume) => {
            open_shared(&**volume, mode, limits)?
        }
        device => device?,
    };
    let page = read_first_page(&device)?;
    let (protocol, header) = match (uses_log(&**volume, &page)?, mode) {
        (true, Mode::ReadWrite) => return log_writer(volume, device, limits),
        (true, Mode::ReadOnly) => {
            let (reader, header) = LogReader::open(&**volume, &mut device, page)?;
            (Protocol::LogReader(reader), header)
        }
        (false, Mode::ReadWrite) => {
            let (header, _) = recover(&**volume, &mut device, page, mode)?;
            (Protocol::RollbackWriter(RollbackWriter::default()), header)
        }
        (false, Mode::ReadOnly) => {
            let child_lock = ChildLock::new(field(&page, 0));
            let (header, overlay) = recover(&**volume, &mut device, page, mode)?;
            (Protocol::RollbackReader { overlay, child_lock }, header)
        }
    };
    let mut main = MainFile::new(volume.clone(), device, Stage::Committed, header, limits);
    if mode == Mode::ReadWrite {
        remove_stale_log(&mut main)?;
    }
    Ok(Disk { protocol, main })
}

/// Opens the main file under a shared lock, after the checkpoint that may be running.
fn open_shared(volume: &dyn Volume, mode: Mode, limits: Limits) -> Result<Device> {
    loop {
        let device = Device::open_unlocked(volume, mode)?;
        lock_to_read(volume, &device, limits.wait_for_lock())?;
        if device.has_its_name() {
            return Ok(device);
        }
    }
}

/// Exchanges the lock on the main file for the writer's lock.
fn log_writer(volume: &Arc<dyn Volume>, device: Device, limits: Limits) -> Result<Disk> {
    let lock = WriterLock::take(volume)?;
    device.unlock();
    let (writer, main) = LogWriter::open(volume.clone(), device, lock, limits)?;
    Ok(Disk { protocol: Protocol::LogWriter(writer), main })
}

/// Another reader of the very file that `main` is, with a lock of its own, which it holds.
pub(super) fn open_another_reader(main: &MainFile) -> Result<Disk> {
    let volume = main.volume.clone();
    let mut device = open_shared(&*volume, Mode::ReadOnly, main.limits)?;
    main.device.require_its_name()?;
    let page = read_first_page(&device)?;
    let (reader, header) = LogReader::open(&*volume, &mut device, page)?;
    main.require_same_file(&header)?;
    let main = MainFile::new(volume, device, Stage::Committed, header, main.limits);
    Ok(Disk { protocol: Protocol::LogReader(reader), main })
}
