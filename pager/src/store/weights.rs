//! The weights that a metric was fitted with. They are written when the index is made.

use metric_core::{Error, Result, TfIdf};

use super::{
    catalog::{Catalog, Structure},
    chain::Chain,
    state::Store,
};
use crate::block::{Class, PageId, Pager, Tally};

const WEIGHTS: Structure<Chain> = Structure::named("weights");

pub(crate) fn write(fitted: &TfIdf, store: &mut Store, tally: &Tally) -> Result<()> {
    let mut chain = Chain::default();
    chain.write(&fitted.to_bytes()?, &mut store.pager, Class::Upkeep, tally)?;
    store.catalog.set(&WEIGHTS, Some(&chain))?;
    store.catalog.save(&mut store.pager, tally)
}

/// Gives a metric the file's weights, or verifies that it has them.
pub(crate) fn read_into(fitted: &TfIdf, pager: &Pager, tally: &Tally) -> Result<()> {
    let chain = Catalog::load(pager, tally)?.get(&WEIGHTS)?;
    let chain = chain.ok_or_else(|| Error::damaged("the weights of `tfidf` are missing"))?;
    fitted.adopt(&chain.read(pager, Class::Upkeep, tally)?)
}

pub(crate) fn pages(store: &Store, tally: &Tally) -> Result<Vec<PageId>> {
    store.catalog.get(&WEIGHTS)?.unwrap_or_default().pages(&store.pager, Class::Upkeep, tally)
}
