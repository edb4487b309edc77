//! Static indexes in memory, which the papers measure themselves against.

mod baseline;
mod clusters;
mod global_pivots;
mod pivots;

pub(crate) use self::{
    baseline::Baseline, clusters::ListOfClusters, global_pivots::GlobalPivotDsat,
    pivots::PivotTable,
};
