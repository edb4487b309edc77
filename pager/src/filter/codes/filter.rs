//! The codes as one of the index's filters.

use metric_core::{
    Error, Result,
    internal::{
        codes::{Coder, Vectors},
        ensure_sound,
    },
};

use super::{
    cost,
    join::CodeJoin,
    root::{Root, State},
    rows::Rows,
    search,
    trial::{self, Trial},
};
use crate::{
    block::{Class, Feature, PageId},
    filter::{
        filling,
        interface::{
            Filter, FollowsIds, GroupRivals, Outcome, Query, Rivals, StoredFilter, Upkeep,
        },
        join::{JoinRequest, JoinTasks},
        probe::Probe,
        work::Work,
    },
    store::{
        bucket::Bucket, header::Generation, options::FilterChoice, reader::Reader,
        record::RecordKind,
    },
};

/// While the codes are being built or cleared, each insert sees to this many rows.
const ROWS_PER_INSERT: u64 = 8;

/// The next trial comes after this many times as many inserts as the index has objects.
const GROWTH: u64 = 3;

/// Forced codes are built from this many objects on.
const LEAST_FORCED: u64 = 64;

#[derive(Debug)]
pub(crate) struct Codes {
    root: Root,
    /// The index's vectors, if it may have codes.
    vectors: Option<Vectors>,
    /// There in every state but [`State::Absent`].
    coded: Option<Coded>,
    /// The inserts since [`StoredFilter::learn_if_due`] was last called.
    inserts: u64,
}

#[derive(Debug)]
struct Coded {
    coder: Coder,
    rows: Rows,
}

impl Codes {
    pub(crate) fn load(reader: Reader<'_, '_>) -> Result<Self> {
        let (store, tally) = (reader.store, &reader.operation.tally);
        let root = Root::read(&store.pager)?;
        let possible = Vectors::of(reader.operation.space.geometry());
        if store.options.filter == FilterChoice::Codes && possible.is_none() {
            return Err(Error::InvalidOption(
                "`filter=codes` needs dense vectors of up to 16,384 coordinates, under `l2`, `angle` or `cosine`".into(),
            ));
        }
        let present = !matches!(root.state, State::Absent { .. });
        let rows_expected = match root.state {
            State::Absent { .. } => {
                (root.rows, root.page_directory, root.id_directory, root.model.len) == (0, 0, 0, 0)
            }
            State::Ready { .. } => root.rows == reader.objects(),
            _ => root.rows <= reader.objects(),
        };
        ensure_sound!(
            rows_expected && present == store.pager.has_feature(Feature::Codes),
            "its header contradicts itself about the codes"
        );
        let mut coded = None;
        if present {
            let vectors = possible.ok_or_else(|| Error::damaged("it has codes, but no vectors"))?;
            let model = root.model.read(&store.pager, Class::Upkeep, tally)?;
            let coder = Coder::from_bytes(vectors, &model)?;
            coded = Some(Coded { rows: Rows::new(&root, coder.dimension(), &store.pager), coder });
        }
        let allowed = store.generation > Generation::First && store.options.boxes_lead();
        let vectors = possible.filter(|&vectors| match store.options.filter {
            FilterChoice::Auto => allowed && trial::may_pay(vectors),
            choice => allowed && choice == FilterChoice::Codes,
        });
        Ok(Self { root, vectors, coded, inserts: 0 })
    }

    fn ready(&self) -> Option<&Coded> {
        self.coded.as_ref().filter(|_| matches!(self.root.state, State::Ready { .. }))
    }

    fn own_join(&self) -> Option<CodeJoin<'_>> {
        self.ready().map(|Coded { coder, rows }| CodeJoin { coder, rows })
    }

    /// Whether an object must have a row.
    fn covers(&self, id: u64) -> bool {
        match self.root.state {
            State::Ready { .. } => true,
            State::Building { next_id } => id < next_id,
            State::Absent { .. } | State::Clearing => false,
        }
    }

    /// Starts building if the codes are forced or would pay, and clearing if they no longer do.
    fn hold_trial(&mut self, vectors: Vectors, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let forced = upkeep.store.options.filter == FilterChoice::Codes;
        let objects = upkeep.read().objects();
        let trial_in = GROWTH * objects;
        if let Some(Coded { coder, .. }) = &self.coded {
            let keep = forced || Trial::draw(upkeep)?.pays(coder, upkeep.read())?;
            self.root.state = if keep { State::Ready { trial_in } } else { State::Clearing };
            return Ok(());
        }
        if objects < if forced { LEAST_FORCED } else { trial::LEAST_OBJECTS } {
            return Ok(());
        }
        let trial = Trial::draw(upkeep)?;
        let coder = trial.learn(vectors);
        if !forced && !trial.pays(&coder, upkeep.read())? {
            self.root.state = State::Absent { trial_in };
            return Ok(());
        }
        let pager = &mut upkeep.store.pager;
        pager.set_feature(Feature::Codes, true)?;
        self.root.model.write(&coder.to_bytes(), pager, Class::Upkeep, &upkeep.operation.tally)?;
        self.root.state = State::Building { next_id: 0 };
        self.coded = Some(Coded { rows: Rows::new(&self.root, coder.dimension(), pager), coder });
        Ok(())
    }

    /// Takes out up to `budget` rows, and after the last the model.
    fn clear(&mut self, budget: u64, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let (pager, tally) = (&mut upkeep.store.pager, &upkeep.operation.tally);
        if let Some(Coded { rows, .. }) = &mut self.coded {
            for _ in 0..budget.min(rows.len()) {
                rows.pop(pager, tally)?;
            }
            if rows.len() > 0 {
                return Ok(());
            }
            rows.save(&mut self.root, pager, tally)?;
            self.root.model.write(&[], pager, Class::Upkeep, tally)?;
            pager.set_feature(Feature::Codes, false)?;
        }
        self.coded = None;
        self.root.state = State::Absent { trial_in: 0 };
        Ok(())
    }
}

impl Coded {
    fn add(&mut self, id: u64, object: &[u8], upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        self.rows.push(
            &self.coder.row(id, object),
            &mut upkeep.store.pager,
            &upkeep.operation.tally,
        )
    }

    /// Codes up to `budget` objects from an id on, and gives the id to go on from if any are left.
    fn add_from(
        &mut self,
        first: u64,
        budget: u64,
        upkeep: &mut Upkeep<'_, '_>,
    ) -> Result<Option<u64>> {
        let at_once = self.rows.len() == 0 && budget >= upkeep.read().objects();
        let add: filling::Add<'_> = &mut |upkeep, id, object| self.add(id, object, upkeep);
        if at_once {
            return filling::all(upkeep, add).map(|()| None);
        }
        filling::some(upkeep, first, budget, add)
    }
}

impl Filter for Codes {
    fn choice(&self) -> FilterChoice {
        FilterChoice::Codes
    }

    fn is_built(&self) -> bool {
        self.ready().is_some()
    }

    /// It counts on few candidates whatever the radius, since that of a search for the nearest is
    /// far from its last when this is asked. A search that meets many gives up.
    fn estimate(&self, reader: Reader<'_, '_>, query: &Query<'_>, _: f64) -> Result<Work> {
        Ok(self.ready().map_or(Work::INFINITY, |Coded { coder, rows }| {
            rows.len() as f64 * cost::row(coder.dimension(), query.batch)
                + cost::TYPICAL_CANDIDATES * cost::candidate(reader)
        }))
    }

    fn search(
        &self,
        query: &Query<'_>,
        probe: &mut Probe<'_, '_>,
        rivals: Rivals<'_>,
    ) -> Result<Outcome> {
        Ok(self.search_many(&mut [(query, probe)], &|_, radius| rivals(radius))?[0])
    }

    fn shares_pages(&self, _: Reader<'_, '_>) -> bool {
        true
    }

    fn search_many(
        &self,
        group: &mut [(&Query<'_>, &mut Probe<'_, '_>)],
        rivals: GroupRivals<'_>,
    ) -> Result<Vec<Outcome>> {
        match self.ready() {
            Some(Coded { coder, rows }) => search::search(coder, rows, group, rivals),
            None => Ok(vec![Outcome::GaveUp; group.len()]),
        }
    }

    fn estimate_join(&self, reader: Reader<'_, '_>, request: JoinRequest<'_>) -> Result<Work> {
        self.own_join().map_or(Ok(Work::INFINITY), |join| join.estimate(reader, request))
    }

    fn join<'s>(
        &'s self,
        _: Reader<'s, '_>,
        _: JoinRequest<'_>,
    ) -> Result<Option<Box<dyn JoinTasks + 's>>> {
        Ok(self.own_join().map(|join| Box::new(join) as _))
    }
}

impl FollowsIds for Codes {
    fn inserted(&mut self, upkeep: &mut Upkeep<'_, '_>, id: u64, object: &[u8]) -> Result<()> {
        self.inserts += 1;
        if let State::Absent { trial_in } | State::Ready { trial_in } = &mut self.root.state {
            *trial_in = trial_in.saturating_sub(1);
        }
        let covered = self.covers(id);
        match &mut self.coded {
            Some(coded) if covered => coded.add(id, object, upkeep),
            _ => Ok(()),
        }
    }

    fn removed(&mut self, upkeep: &mut Upkeep<'_, '_>, id: u64, _: &[u8]) -> Result<()> {
        // What refills an emptied index may be nothing like what the last trial saw.
        if let State::Absent { trial_in } | State::Ready { trial_in } = &mut self.root.state {
            *trial_in = (*trial_in).min(GROWTH * upkeep.read().objects().max(LEAST_FORCED));
        }
        self.coded.as_mut().map_or(Ok(()), |coded| {
            coded.rows.remove(id, &mut upkeep.store.pager, &upkeep.operation.tally)
        })
    }
}

impl StoredFilter for Codes {
    fn resident_bytes(&self) -> u64 {
        0
    }

    fn forget(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        self.clear(u64::MAX, upkeep)
    }

    fn learn_if_due(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let budget = std::mem::take(&mut self.inserts).saturating_mul(ROWS_PER_INSERT);
        let Some(vectors) = self.vectors else { return Ok(()) };
        if let State::Absent { trial_in: 0 } | State::Ready { trial_in: 0 } = self.root.state {
            self.hold_trial(vectors, upkeep)?;
        }
        match (self.root.state, &mut self.coded) {
            (State::Clearing, _) => self.clear(budget, upkeep)?,
            (State::Building { next_id }, Some(coded)) => {
                self.root.state = match coded.add_from(next_id, budget, upkeep)? {
                    Some(next_id) => State::Building { next_id },
                    None => State::Ready { trial_in: GROWTH * upkeep.read().objects() },
                };
            }
            _ => {}
        }
        Ok(())
    }

    fn save(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let pager = &mut upkeep.store.pager;
        if let Some(coded) = &mut self.coded {
            coded.rows.save(&mut self.root, pager, &upkeep.operation.tally)?;
        }
        self.root.write(pager)
    }

    fn check(
        &self,
        reader: Reader<'_, '_>,
        own: &mut dyn FnMut(PageId) -> Result<()>,
    ) -> Result<u64> {
        let Some(Coded { rows, .. }) = &self.coded else { return Ok(0) };
        let (pager, tally) = (&reader.store.pager, &reader.operation.tally);
        self.root.model.pages(pager, Class::Upkeep, tally)?.into_iter().try_for_each(&mut *own)?;
        rows.check(pager, tally, own)?;
        Ok(rows.len())
    }

    fn check_bucket(&self, reader: Reader<'_, '_>, bucket: &Bucket<'_>) -> Result<u64> {
        let Some(Coded { coder, rows }) = &self.coded else { return Ok(0) };
        let mut count = 0;
        for record in bucket.records() {
            let record = record?;
            if record.kind != RecordKind::Object {
                continue;
            }
            let id = record.id;
            let found = rows.find(id, &reader.store.pager, &reader.operation.tally)?;
            let right = match &found {
                Some((_, row)) => {
                    (self.covers(id) || self.root.state == State::Clearing)
                        && *row == coder.row(id, &reader.load(record.body)?)
                }
                None => !self.covers(id),
            };
            ensure_sound!(right, "the code of object {id} is wrong or missing");
            count += u64::from(found.is_some());
        }
        Ok(count)
    }
}
