//! Queries in one tenant of an upload service. Each has another tenant, and a commit comes before each.

use std::time::Instant;

use anyhow::{Result, ensure};
use boldsc::{Boldsc, Journal, prelude::*};
use metric_core::internal::Random;

use crate::{
    Scale,
    common::report::{Figure, Report, Table},
};

const CONDITIONS: Table = Table {
    title: "Conditions: hashes of 256 bits, 300 for each tenant",
    columns: "Records | Query | Median µs | Beside | Median µs | Ratio",
};

const RECORDS_OF_A_TENANT: u64 = 300;
const QUERIES: u64 = 101;

fn hash(id: u64) -> Vec<u8> {
    let mut random = Random::new(id);
    (0..4).flat_map(|_| random.bits().to_le_bytes()).collect()
}

struct Uploads {
    index: Boldsc<Hamming>,
    tenants: u64,
    random: Random,
}

/// A stored hash with some of its bits flipped, and what is known of its record.
struct Query {
    id: u64,
    hash: Vec<u8>,
    key: String,
    tenant: [Condition; 1],
}

/// It gives the id that it finds nearest.
type Way<'a> = (&'a str, &'a dyn Fn(&Boldsc<Hamming>, &Query) -> Result<Option<u64>>);

impl Uploads {
    fn query(&mut self) -> Query {
        let id = self.random.bits() % self.index.len();
        let mut hash = hash(id);
        (0..20).for_each(|_| hash[self.random.below(32)] ^= 1 << self.random.below(8));
        let tenant = [Condition::equal("tenant", format!("t{}", id % self.tenants))];
        Query { id, hash, key: format!("upload-{id}"), tenant }
    }

    /// Times two ways in turns.
    fn compare(&mut self, ways: [Way<'_>; 2], report: &Report) -> Result<()> {
        let mut times = [Vec::new(), Vec::new()];
        for number in 0..QUERIES {
            for ((name, way), times) in ways.iter().zip(&mut times) {
                self.index.set_property("last", Some(&number.to_string()))?;
                self.index.commit()?;
                let query = self.query();
                let start = Instant::now();
                let found = way(&self.index, &query)?;
                times.push(start.elapsed().as_secs_f64() * 1e6);
                ensure!(found == Some(query.id), "{name} missed record {}", query.id);
            }
        }
        let [own, other] = times.map(|mut times| {
            times.sort_by(f64::total_cmp);
            times[times.len() / 2]
        });
        let figures = [own, other, own / other].map(Figure);
        let [own, other, ratio] = &figures;
        let [(name, _), (beside, _)] = ways;
        let records = self.index.len();
        report
            .row(&CONDITIONS, format!("{records} | {name} | {own} | {beside} | {other} | {ratio}"));
        Ok(())
    }
}

fn nearest(index: &Boldsc<Hamming>, query: &Query, search: Search<'_>) -> Result<Option<u64>> {
    Ok(index.search(&query.hash, search)?.neighbors.first().map(|found| found.id))
}

pub(crate) fn tenants(scale: &Scale, report: &Report) -> Result<()> {
    let near: Way<'_> =
        ("r = 31 in all", &|index, query| nearest(index, query, Search::range(31.0)));
    let near_in_tenant = |index: &_, query: &Query| {
        nearest(index, query, Search::range(31.0).matching(&query.tenant))
    };
    let ten: Way<'_> = ("10-NN in all", &|index, query| nearest(index, query, Search::knn(10)));
    let ten_in_tenant =
        |index: &_, query: &Query| nearest(index, query, Search::knn(10).matching(&query.tenant));
    let by_key = |index: &_, query: &Query| {
        nearest(index, query, Search::knn(1).matching(&[Condition::equal("name", &*query.key)]))
    };
    let by_id_of = |index: &Boldsc<Hamming>, query: &Query| {
        let Some(id) = index.id_of(&query.key)? else { return Ok(None) };
        let distance = index.get(id)?.map(|stored| index.metric().distance(&stored, &query.hash));
        Ok(distance.filter(|&distance| distance <= 20.0).map(|_| id))
    };
    for tenants in [1000, 10_000].map(|tenants| tenants / scale.common.shrink() as u64) {
        let folder = tempfile::tempdir()?;
        let mut index = Boldsc::create(folder.path().join("uploads"), Hamming::new(256))?;
        index.set_key_field("name")?;
        index.load_with((0..tenants * RECORDS_OF_A_TENANT).map(|id| {
            let tenant = format!("t{}", id % tenants);
            (id, hash(id), Fields::from([("name", format!("upload-{id}")), ("tenant", tenant)]))
        }))?;
        index.set_journal(Journal::Wal)?;
        let mut uploads = Uploads { index, tenants, random: Random::new(1) };
        uploads.compare([("r = 31 in a tenant", &near_in_tenant), near], report)?;
        uploads.compare([("10-NN in a tenant", &ten_in_tenant), ten], report)?;
        uploads.compare(
            [("equality on the key", &by_key), ("`id_of`, `get` and a distance", &by_id_of)],
            report,
        )?;
        uploads.index.set_indexed_fields(&["tenant"])?;
        uploads.compare([("r = 31 in a tenant, with the index", &near_in_tenant), near], report)?;
        uploads.compare([("10-NN in a tenant, with the index", &ten_in_tenant), ten], report)?;
    }
    Ok(())
}
