//! The log on a file system whose locks are mandatory, such as an SMB share.

use std::{
    io::{self, ErrorKind},
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    },
    thread,
};

use metric_core::Result;
use pager::block::{Hold, MemoryVolume, Mode, Pager, Part, Storage, Volume};

use super::helpers::{IMPATIENT, commit, follower, latest, pin, version, writer};
use crate::block::TINY;

/// It refuses to read or write the main file where another handle's lock forbids that.
#[derive(Clone, Debug, Default)]
struct Share {
    volume: MemoryVolume,
    refused_writes: Arc<AtomicUsize>,
}

#[derive(Debug)]
struct MainFile {
    file: Box<dyn Storage>,
    share: Share,
    is_exclusive: AtomicBool,
}

impl Share {
    fn wrap(&self, file: Box<dyn Storage>, part: Part, is_exclusive: bool) -> Box<dyn Storage> {
        let is_exclusive = is_exclusive.into();
        match part {
            Part::Main => Box::new(MainFile { file, share: self.clone(), is_exclusive }),
            _ => file,
        }
    }
}

impl MainFile {
    fn allow(&self, mode: Mode) -> io::Result<()> {
        if self.is_exclusive.load(SeqCst) || self.share.volume.open(Part::Main, mode).is_ok() {
            return Ok(());
        }
        self.share.refused_writes.fetch_add(usize::from(mode == Mode::ReadWrite), SeqCst);
        Err(ErrorKind::PermissionDenied.into())
    }
}

impl Storage for MainFile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.allow(Mode::ReadOnly).and_then(|()| self.file.read_at(offset, buffer))
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.allow(Mode::ReadWrite).and_then(|()| self.file.write_at(offset, bytes))
    }

    fn len(&self) -> io::Result<u64> {
        self.file.len()
    }

    fn set_len(&mut self, len: u64) -> io::Result<()> {
        self.allow(Mode::ReadWrite).and_then(|()| self.file.set_len(len))
    }

    fn sync(&mut self) -> io::Result<()> {
        self.file.sync()
    }

    fn try_lock(&self, mode: Mode) -> io::Result<bool> {
        let locked = self.file.try_lock(mode)?;
        self.is_exclusive.store(locked && mode == Mode::ReadWrite, SeqCst);
        Ok(locked)
    }

    fn unlock(&self) {
        self.is_exclusive.store(false, SeqCst);
        self.file.unlock();
    }
}

impl Volume for Share {
    fn path(&self, part: Part) -> PathBuf {
        self.volume.path(part)
    }

    fn create(&self, part: Part) -> Result<Box<dyn Storage>> {
        Ok(self.wrap(self.volume.create(part)?, part, true))
    }

    fn open(&self, part: Part, mode: Mode) -> Result<Box<dyn Storage>> {
        Ok(self.wrap(self.volume.open(part, mode)?, part, mode == Mode::ReadWrite))
    }

    fn remove(&self, part: Part) -> Result<()> {
        self.volume.remove(part)
    }

    fn sync_directory(&self) -> Result<()> {
        self.volume.sync_directory()
    }

    fn scratch(&self) -> Result<Box<dyn Storage>> {
        self.volume.scratch()
    }

    fn supports_log(&self) -> bool {
        true
    }

    fn open_unlocked(&self, mode: Mode) -> Result<Box<dyn Storage>> {
        Ok(self.wrap(self.volume.open_unlocked(mode)?, Part::Main, false))
    }
}

#[test]
fn the_first_commit_waits_for_a_call_to_end() {
    let share = Share::default();
    let mut pager = writer(share.clone());
    let reader = follower(share.clone(), TINY);
    let call = pin(&reader, Hold::Call).unwrap();
    thread::scope(|scope| {
        let committing = scope.spawn(|| commit(&mut pager, 1));
        while share.refused_writes.load(SeqCst) == 0 {
            assert!(!committing.is_finished(), "no write was refused");
            thread::yield_now();
        }
        drop(call);
        committing.join().unwrap().unwrap();
    });
    // Later commits go on beside a snapshot, and checkpoints between calls.
    pager.set_limits(IMPATIENT);
    let snapshot = pin(&reader, Hold::Long).unwrap();
    commit(&mut pager, 2).unwrap();
    assert_eq!(version(&snapshot).unwrap(), 1);
    drop(snapshot);
    for number in 3..12 {
        commit(&mut pager, number).unwrap();
        assert_eq!(latest(&reader).unwrap(), number);
    }
}

#[test]
fn beside_a_snapshot_the_first_commit_fails_with_the_cause() {
    let share = Share::default();
    let mut pager = writer(share.clone());
    pager.set_limits(IMPATIENT);
    let reader = follower(share.clone(), TINY);
    let snapshot = pin(&reader, Hold::Long).unwrap();
    let error = commit(&mut pager, 1).unwrap_err().to_string();
    assert!(error.contains("locks are mandatory") && error.contains("snapshot"), "{error}");
    drop((pager, snapshot));
    assert_eq!(latest(&reader).unwrap(), 0);
    commit(&mut Pager::open(Box::new(share), Mode::ReadWrite, TINY).unwrap(), 2).unwrap();
    assert_eq!(latest(&reader).unwrap(), 2);
}
