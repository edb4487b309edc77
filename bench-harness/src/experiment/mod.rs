//! What `compare` and `reproduce` have in common. It all works on encoded objects, so it is
//! compiled once and not for each type of object.

mod contender;
mod data;
mod mean;
mod spread;

pub(crate) use self::{
    contender::{Contender, Fixed, Static},
    data::{DataSet, Selection},
    mean::Mean,
    spread::{SHARES, Spread},
};
