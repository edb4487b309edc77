//! What `compare` and `reproduce` have in common. It all works on encoded objects, so it is
//! compiled once and not for each type of object.

mod contender;
mod data;
mod flags;
mod mean;
mod spread;

pub(crate) use self::{
    contender::{BuiltBaseline, Contender, Static},
    data::{DataSet, Selection},
    flags::at_least,
    mean::Mean,
    spread::{SHARES, Spread},
};
