//! Connected groups, by a union-find over the records. Memory follows the records, not the pairs.

use std::{borrow::Borrow, hash::BuildHasher};

use rustc_hash::FxBuildHasher;

use crate::{
    error::{Error, Result},
    object::{Object, Owned},
    results::Results,
};

/// The records of a join, and which of them are connected so far.
pub(crate) struct Groups {
    /// Rising. A record is known by its place here.
    ids: Vec<u64>,
    /// The place of an earlier member of the same group, or the record's own if it is the first.
    parents: Vec<u32>,
}

impl Groups {
    /// Each record in a group with the others that have the same object, and the ids of the copies:
    /// all but the first of each such group, rising.
    ///
    /// A copy is at distance zero from the first, and as far as the first from anything else. So a
    /// join can leave the copies out, and n copies cost n steps instead of n² / 2 pairs.
    pub(crate) fn of_equal_objects<O: Object + ?Sized>(
        objects: Results<'_, (u64, Owned<O>)>,
        get: impl Fn(u64) -> Result<Owned<O>>,
    ) -> Result<(Self, Vec<u64>)> {
        let encode = |object: Owned<O>| {
            let mut bytes = Vec::new();
            O::encode(object.borrow(), &mut bytes).map(|()| bytes)
        };
        let mut encoded =
            objects.map(|record| record.and_then(|(id, object)| Ok((id, encode(object)?))));
        Self::of_equal_bytes(&mut encoded, &|id| encode(get(id)?))
    }

    /// An object that comes often is usually still in a small table of recent ones, and is known for
    /// a copy as it is read. The others are sorted by hash, and fetched again where hashes are equal.
    fn of_equal_bytes(
        objects: &mut dyn Iterator<Item = Result<(u64, Vec<u8>)>>,
        get: &dyn Fn(u64) -> Result<Vec<u8>>,
    ) -> Result<(Self, Vec<u64>)> {
        const RECENT: usize = 1024;
        const LONGEST_RECENT: usize = 8192;
        let mut groups = Self { ids: Vec::new(), parents: Vec::new() };
        let mut recent: Vec<Option<(Vec<u8>, u32)>> = vec![None; RECENT];
        let mut hashes = Vec::new();
        for object in objects {
            let (id, bytes) = object?;
            let place = groups.push(id)?;
            let hash = FxBuildHasher.hash_one(&bytes);
            match &mut recent[hash as usize % RECENT] {
                Some((known, first)) if *known == bytes => groups.parents[place as usize] = *first,
                slot => {
                    // In halves, so that it takes 12 bytes and not 16.
                    hashes.push(([hash as u32, (hash >> 32) as u32], place));
                    *slot = (bytes.len() <= LONGEST_RECENT).then_some((bytes, place));
                }
            }
        }
        hashes.sort_unstable();
        for same_hash in hashes.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1) {
            let mut distinct: Vec<(Vec<u8>, u32)> = Vec::new();
            for &(_, place) in same_hash {
                let bytes = get(groups.ids[place as usize])?;
                match distinct.iter().find(|(known, _)| *known == bytes) {
                    Some(&(_, first)) => groups.parents[place as usize] = first,
                    None => distinct.push((bytes, place)),
                }
            }
        }
        let is_copy = |&place: &usize| groups.parents[place] as usize != place;
        let copies = (0..groups.ids.len()).filter(is_copy).map(|place| groups.ids[place]).collect();
        Ok((groups, copies))
    }

    /// Each record in a group of its own.
    pub(crate) fn of_single_records(ids: impl Iterator<Item = Result<u64>>) -> Result<Self> {
        let mut groups = Self { ids: Vec::new(), parents: Vec::new() };
        for id in ids {
            groups.push(id?)?;
        }
        Ok(groups)
    }

    fn push(&mut self, id: u64) -> Result<u32> {
        let place = u32::try_from(self.ids.len())
            .map_err(|_| Error::Limit("groups can be found among at most 2³² records".into()))?;
        self.ids.push(id);
        self.parents.push(place);
        Ok(place)
    }

    /// Makes one group of those of two records.
    pub(crate) fn connect(&mut self, first: u64, second: u64) -> Result<()> {
        let first = self.root(first)?;
        let second = self.root(second)?;
        self.parents[first.max(second)] = first.min(second) as u32;
        Ok(())
    }

    /// The place of the first member of a record's group. The path there is halved on the way.
    fn root(&mut self, id: u64) -> Result<usize> {
        let missing = |_| Error::damaged(format!("object {id} is not in the directory"));
        let mut place = self.ids.binary_search(&id).map_err(missing)?;
        while self.parents[place] as usize != place {
            self.parents[place] = self.parents[self.parents[place] as usize];
            place = self.parents[place] as usize;
        }
        Ok(place)
    }

    /// The groups of two or more, by their smallest ids, each by rising id.
    pub(crate) fn finish(mut self) -> Vec<Vec<u64>> {
        let mut later_members = Vec::new();
        for place in 0..self.ids.len() {
            // A parent comes before its children, so by now it points at the root.
            let root = self.parents[self.parents[place] as usize];
            self.parents[place] = root;
            if root as usize != place {
                later_members.push((root, place as u32));
            }
        }
        later_members.sort_unstable();
        let group = |members: &[(u32, u32)]| {
            let places = [members[0].0].into_iter().chain(members.iter().map(|member| member.1));
            places.map(|place| self.ids[place as usize]).collect()
        };
        later_members.chunk_by(|a, b| a.0 == b.0).map(group).collect()
    }
}
