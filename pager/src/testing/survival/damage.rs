//! Accidental damage: the right answer or an error that names the cause, and a check that finds it.

use metric_core::{Error, Neighbor, Result, internal::Random};

use super::{
    fixture::{Contents, Fixture, PAGE, Stored, contents, small_cache},
    records,
};
use crate::block::{
    Class, FORMAT_VERSION, MemoryVolume, Mode, Pager, Part, Tally,
    testing::{FaultVolume, reseal},
};

/// The first bytes of a leaf of the fields, of an index on one, of the id directory and of the sketch filter.
const FIELDS_LEAF: [u8; 2] = [7, 0];
const FIELD_INDEX_LEAF: [u8; 2] = [28, 0];
const DIRECTORY_LEAF: [u8; 2] = [4, 0];
const FILTER_LEAF: [u8; 2] = [6, 0];

struct SoundFile<'a, O: Stored + ?Sized> {
    fixture: &'a Fixture<O>,
    image: Vec<u8>,
    contents: Contents<O>,
    answers: Vec<Result<Vec<Neighbor>>>,
}

pub(super) fn all<O: Stored + ?Sized>(fixture: &Fixture<O>) {
    let (image, contents) = fixture.image();
    let answers = fixture.answers(&fixture.scan(&contents).unwrap(), 1);
    let file = SoundFile { fixture, image, contents, answers };
    file.accidents();
    file.foreign_files();
    file.wrong_structure();
    if fixture.uses_log() {
        damaged_log(fixture);
    }
}

/// A flipped bit or a cut in each stretch of a log with two commits gives the later one or an error.
fn damaged_log<O: Stored + ?Sized>(fixture: &Fixture<O>) {
    let volume = FaultVolume::default();
    let ids: Vec<u64> = fixture.fill(volume.clone()).into_keys().collect();
    let mut writer = fixture.open(volume.clone(), small_cache()).unwrap();
    for removed in ids[..6].chunks(3) {
        removed.iter().for_each(|&id| assert!(writer.remove(id).unwrap()));
        writer.commit().unwrap();
    }
    let latest = contents(&*writer).unwrap();
    let [main, log] = [Part::Main, Part::Log].map(|part| volume.bytes(part).unwrap());
    let read = |log| {
        let volume = FaultVolume::with_log(main.clone(), log);
        let index = fixture.open(volume, small_cache().read_only())?;
        index.check().and_then(|_| contents(&*index))
    };
    assert_eq!(read(Some(log.clone())).unwrap(), latest);
    assert!(read(None).is_err_and(|error| names_damage(&error)));
    for at in (0..log.len()).step_by(PAGE - 1) {
        let mut flipped = log.clone();
        flipped[at] ^= 1 << (at % 8);
        for damaged in [flipped, log[..at].to_vec()] {
            assert!(read(Some(damaged)).map_or_else(|it| names_damage(&it), |it| it == latest));
        }
    }
}

fn names_damage(error: &Error) -> bool {
    matches!(error, Error::Damaged(_) | Error::NotAnIndex | Error::Unsupported(_))
}

impl<O: Stored + ?Sized> SoundFile<'_, O> {
    fn pages(&self) -> usize {
        self.image.len() / PAGE
    }

    /// The error from opening or checking a damaged copy, which must give no wrong answer first.
    fn error_after(&self, damage: impl FnOnce(&mut Vec<u8>)) -> Error {
        let mut image = self.image.clone();
        damage(&mut image);
        let index = match self.fixture.open(MemoryVolume::from_bytes(image), small_cache()) {
            Ok(index) => index,
            Err(error) => return error,
        };
        for (found, right) in self.fixture.answers(&*index, 1).iter().zip(&self.answers) {
            assert!(found.as_ref().map_or_else(names_damage, |it| it == right.as_ref().unwrap()));
        }
        assert!(contents(&*index).map_or_else(|it| names_damage(&it), |it| it == self.contents));
        assert!(records::are_intact(&*index).unwrap_or_else(|it| names_damage(&it)));
        index.check().expect_err("the check missed the damage")
    }

    fn accidents(&self) {
        let random = &mut Random::new(3);
        for page in 0..self.pages() {
            let (start, at, bit) = (page * PAGE, random.below(PAGE), random.below(8));
            let other = (page + 1 + random.below(self.pages() - 1)) % self.pages() * PAGE;
            let errors = [
                self.error_after(|image| image[start + at] ^= 1 << bit),
                self.error_after(|image| image.truncate(start)),
                self.error_after(|image| image.truncate(start + at)),
                self.error_after(|image| {
                    (0..PAGE).for_each(|at| image.swap(start + at, other + at))
                }),
            ];
            assert!(errors.iter().all(names_damage), "page {page}: {errors:?}");
        }
    }

    fn foreign_files(&self) {
        let text = self.error_after(|image| *image = b"id,word\n".repeat(200));
        assert!(matches!(text, Error::NotAnIndex), "{text}");
        let later = self.error_after(|image| {
            image[8..12].copy_from_slice(&(FORMAT_VERSION + 1).to_le_bytes());
            reseal(image, PAGE, 0);
        });
        assert!(matches!(later, Error::Unsupported(_)), "{later}");

        // The journal or the log of another index, in the middle of a transaction.
        let other = FaultVolume::default();
        self.fixture.fill(other.clone());
        let mut writer = self.fixture.open(other.clone(), small_cache()).unwrap();
        self.contents.keys().for_each(|&id| assert!(writer.remove(id).unwrap()));
        let side_file = |part| Some(other.bytes(part).filter(|it| it.len() > PAGE).unwrap());
        let volume = if self.fixture.uses_log() {
            FaultVolume::with_log(self.image.clone(), side_file(Part::Log))
        } else {
            FaultVolume::from_parts(Some(self.image.clone()), side_file(Part::Journal))
        };
        let index = self.fixture.open(volume, small_cache()).unwrap();
        assert_eq!(contents(&*index).unwrap(), self.contents);
        index.check().unwrap();
    }

    /// What the check says of a copy whose checksums are all valid.
    fn check_error(&self, image: Vec<u8>) -> String {
        let index = self.fixture.open(MemoryVolume::from_bytes(image), small_cache()).unwrap();
        index.check().expect_err("the check missed the fault").to_string()
    }

    /// What it says after a change to each page of some kind, in turn.
    fn check_errors(&self, start: [u8; 2], change: impl Fn(&mut [u8])) -> Vec<String> {
        let pages = (0..self.pages()).filter(|page| self.image[page * PAGE..].starts_with(&start));
        let check_error = |page: usize| {
            let mut image = self.image.clone();
            change(&mut image[page * PAGE..][..PAGE]);
            reseal(&mut image, PAGE, page as u32);
            self.check_error(image)
        };
        pages.map(check_error).collect()
    }

    fn wrong_structure(&self) {
        let (volume, tally) = (MemoryVolume::from_bytes(self.image.clone()), Tally::default());
        let mut pager = Pager::open(Box::new(volume.clone()), Mode::ReadWrite, 0).unwrap();
        pager.allocate(Class::Data, &tally).unwrap();
        pager.commit(&tally).unwrap();
        drop(pager);
        assert!(self.check_error(volume.to_bytes()).contains("leaked"));

        // The page of the leaf's first key. The blocks of sketches have a directory too.
        let misdirected = self.check_errors(DIRECTORY_LEAF, |page| page[17] ^= 0x40);
        assert!(misdirected.iter().any(|check_error| check_error.contains("not by the directory")));

        // The first key of a leaf of rows or of keys, and then the text of one record's key.
        let misplaced = self.check_errors(FIELDS_LEAF, |page| page[4] ^= 1);
        assert!(!misplaced.is_empty() && misplaced.iter().all(|error| error.contains("order")));
        let mut image = self.image.clone();
        let at = image.windows(5).position(|bytes| bytes == b"k113\x02").unwrap();
        image[at] = b'K';
        reseal(&mut image, PAGE, (at / PAGE) as u32);
        assert!(self.check_error(image).contains("key of record 113"));

        // The id of a leaf's first entry, after the key of the text `nnn` or within a longer one.
        let misindexed = self.check_errors(FIELD_INDEX_LEAF, |page| page[16] ^= 2);
        assert!(!misindexed.is_empty() && misindexed.iter().all(|it| it.contains("index on")));

        // Every box and every sketch of a leaf, so that the boxes still cover the sketches.
        let missketched = self.check_errors(FILTER_LEAF, |page| page[64..].fill(0xff));
        let index = self.fixture.open(MemoryVolume::from_bytes(self.image.clone()), small_cache());
        assert_eq!(missketched.is_empty(), index.unwrap().info().sketch_bytes == 0);
        assert!(missketched.iter().all(|check_error| check_error.contains("sketch")));
    }
}
