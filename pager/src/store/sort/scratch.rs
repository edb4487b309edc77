//! The memory of one job, and the file that takes what does not fit.

use std::{
    env,
    path::Path,
    sync::{
        Arc, Mutex, PoisonError, RwLock,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
};

use metric_core::{Cost, Error, Result, internal::ensure_sound};

use crate::block::{FileVolume, Pager, Part, Storage, Volume};

/// The most that a job takes beside the cache.
const MOST_OWN: usize = 16 << 20;

const LEAST_BLOCK: usize = 64;

/// Some whole records.
#[derive(Debug)]
pub(super) enum Block {
    Held(Vec<u8>),
    Stored { offset: u64, len: u32, checksum: u32 },
}

#[derive(Debug, Default)]
struct ScratchFile {
    /// Made when it is first needed.
    storage: Option<Box<dyn Storage>>,
    len: u64,
    /// The places of blocks of the usual size that have been taken out.
    vacant: Vec<u64>,
}

/// Threads share one. Buffers and places in the file are used again, so the steps of a job together
/// take no more of either than the largest.
#[derive(Debug)]
pub struct Scratch {
    volume: Arc<dyn Volume>,
    own: usize,
    /// What the cache has lent.
    borrowed: AtomicUsize,
    held: AtomicUsize,
    spare: Mutex<Vec<Vec<u8>>>,
    file: RwLock<ScratchFile>,
    bytes_read: AtomicU64,
    bytes_written: AtomicU64,
}

impl Scratch {
    /// For a change. The file lies beside the index, where there is known to be room for such things.
    pub(crate) fn beside(pager: &Pager) -> Arc<Self> {
        Self::new(pager.volume(), pager.cache_budget())
    }

    /// For a reader, which may have no right to write beside the index.
    pub(crate) fn temporary(pager: &Pager) -> Arc<Self> {
        Self::in_temporary_folder(pager.cache_budget())
    }

    /// For a job that has no index, with the memory that it would have beside this cache.
    pub fn in_temporary_folder(cache: usize) -> Arc<Self> {
        Self::new(Arc::new(FileVolume::new(env::temp_dir().join("scratch"))), cache)
    }

    /// A small cache gets little beside it, which lets a test of a few hundred records reach the file.
    pub(super) fn new(volume: Arc<dyn Volume>, cache: usize) -> Arc<Self> {
        Arc::new(Self {
            volume,
            own: cache.saturating_mul(4).min(MOST_OWN),
            borrowed: AtomicUsize::new(0),
            held: AtomicUsize::new(0),
            spare: Mutex::default(),
            file: RwLock::default(),
            bytes_read: AtomicU64::new(0),
            bytes_written: AtomicU64::new(0),
        })
    }

    /// The memory that it has without the cache's. The sizes of a job's pieces follow from this.
    pub(crate) fn own_memory(&self) -> usize {
        self.own
    }

    /// The bytes of records that are worked on at a time.
    pub(crate) fn piece_bytes(&self) -> usize {
        self.own / 16
    }

    /// The most spools that may be filled side by side: a power of two.
    pub(crate) fn fan_out(&self) -> usize {
        1 << (self.own / 4 / self.block_bytes()).clamp(4, 256).ilog2()
    }

    pub(super) fn block_bytes(&self) -> usize {
        (self.own / 1024).max(LEAST_BLOCK)
    }

    /// Adds memory that the cache has given up.
    pub(crate) fn borrow(&self, bytes: usize) {
        self.borrowed.fetch_add(bytes, Relaxed);
    }

    /// What it has read and written so far, as upkeep pages of this size.
    pub(crate) fn cost(&self, page_size: usize) -> Cost {
        let mut cost = Cost::default();
        cost.upkeep_reads = self.bytes_read.load(Relaxed).div_ceil(page_size as u64);
        cost.upkeep_writes = self.bytes_written.load(Relaxed).div_ceil(page_size as u64);
        cost
    }

    /// A buffer of a block's length, whose bytes mean nothing.
    pub(super) fn buffer(&self) -> Vec<u8> {
        let spare = self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop();
        spare.unwrap_or_else(|| vec![0; self.block_bytes()])
    }

    pub(super) fn recycle(&self, mut buffer: Vec<u8>) {
        if buffer.capacity() == self.block_bytes() {
            buffer.resize(self.block_bytes(), 0);
            self.spare.lock().unwrap_or_else(PoisonError::into_inner).push(buffer);
        }
    }

    /// Keeps a block in memory if there is room. New records leave a quarter of it to those that
    /// are dealt a second time, which would otherwise all go to the file again.
    pub(super) fn keep(&self, buffer: Vec<u8>, is_dealt_again: bool) -> Result<Block> {
        let memory = self.own + self.borrowed.load(Relaxed);
        let room = if is_dealt_again { memory } else { memory - memory / 4 };
        if self.held.load(Relaxed) + buffer.capacity() <= room {
            self.held.fetch_add(buffer.capacity(), Relaxed);
            return Ok(Block::Held(buffer));
        }
        let checksum = crc32fast::hash(&buffer);
        let offset = self.write(&buffer)?;
        let len = buffer.len() as u32;
        self.recycle(buffer);
        Ok(Block::Stored { offset, len, checksum })
    }

    fn write(&self, bytes: &[u8]) -> Result<u64> {
        let file = &mut *self.file.write().unwrap_or_else(PoisonError::into_inner);
        let storage = match &mut file.storage {
            Some(storage) => storage,
            none => none.insert(self.volume.scratch()?),
        };
        let vacant = if bytes.len() <= self.block_bytes() { file.vacant.pop() } else { None };
        let offset = vacant.unwrap_or(file.len);
        storage.write_at(offset, bytes).map_err(|cause| self.failure("write", cause))?;
        file.len = file.len.max(offset + bytes.len().max(self.block_bytes()) as u64);
        self.bytes_written.fetch_add(bytes.len() as u64, Relaxed);
        Ok(offset)
    }

    /// Appends the records of a block to `out`.
    pub(super) fn read(&self, block: &Block, out: &mut Vec<u8>) -> Result<()> {
        let (offset, len, checksum) = match *block {
            Block::Held(ref buffer) => {
                out.extend_from_slice(buffer);
                return Ok(());
            }
            Block::Stored { offset, len, checksum } => (offset, len, checksum),
        };
        let start = out.len();
        out.resize(start + len as usize, 0);
        if let Some(storage) = &self.file.read().unwrap_or_else(PoisonError::into_inner).storage {
            let read = storage.read_at(offset, &mut out[start..]);
            read.map_err(|cause| self.failure("read", cause))?;
        }
        self.bytes_read.fetch_add(len.into(), Relaxed);
        ensure_sound!(crc32fast::hash(&out[start..]) == checksum, "a scratch file was overwritten");
        Ok(())
    }

    /// Frees the room of a block.
    pub(super) fn release(&self, block: Block) {
        match block {
            Block::Held(buffer) => {
                self.held.fetch_sub(buffer.capacity(), Relaxed);
                self.recycle(buffer);
            }
            Block::Stored { offset, .. } => {
                self.file.write().unwrap_or_else(PoisonError::into_inner).vacant.push(offset);
            }
        }
    }

    fn failure(&self, verb: &str, cause: std::io::Error) -> Error {
        let path = self.volume.path(Part::Main);
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let folder = folder.unwrap_or(Path::new(".")).display();
        Error::io(format!("{verb} a scratch file in {folder}"), cause)
    }
}
