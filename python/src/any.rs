//! An open index whose type of object is known only at run time.

use std::any::Any;

use anyhow::{Result, bail};
use bench_harness::library::collection::Collection;
use metric_core::{Object, Place, Value};

macro_rules! any_collection {
    ($($variant:ident: $object:ty,)*) => {
        pub(crate) enum AnyCollection {
            $($variant(Collection<$object>),)*
        }

        impl AnyCollection {
            pub(crate) fn new<O: Object + ?Sized>(collection: Collection<O>) -> Result<Self> {
                let slot: &mut dyn Any = &mut Some(collection);
                $(if let Some(typed) = slot.downcast_mut().and_then(Option::<Collection<$object>>::take) {
                    return Ok(Self::$variant(typed));
                })*
                bail!("objects of type {} have no form in Python", O::type_name())
            }
        }
    };
}

any_collection! {
    Text: str,
    U8: [u8],
    F32: [f32],
    F64: [f64],
    SparseF32: [(u32, f32)],
    SparseF64: [(u32, f64)],
    Place: Place,
    Value: Value,
}

/// Makes a closure over an [`AnyCollection`] from the body of one over a `Collection` of any type.
macro_rules! typed {
    (|$collection:ident| $body:expr) => {
        |any| match any {
            $crate::any::AnyCollection::Text($collection) => $body,
            $crate::any::AnyCollection::U8($collection) => $body,
            $crate::any::AnyCollection::F32($collection) => $body,
            $crate::any::AnyCollection::F64($collection) => $body,
            $crate::any::AnyCollection::SparseF32($collection) => $body,
            $crate::any::AnyCollection::SparseF64($collection) => $body,
            $crate::any::AnyCollection::Place($collection) => $body,
            $crate::any::AnyCollection::Value($collection) => $body,
        }
    };
}
pub(crate) use typed;
