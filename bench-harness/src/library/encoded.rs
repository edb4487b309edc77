//! The one type of object that the library knows, and any metric as a metric on it.
//!
//! The type of an object is erased here and nowhere else, so the indexes, the commands and the
//! Python package are each compiled once.

use std::{
    borrow::Borrow,
    hash::{Hash, Hasher},
    ops::Deref,
    sync::Arc,
};

use metric_core::{
    Element, Error, MAX_OBJECT_BYTES, Metric, Object, Prepared, Result, Slack, TfIdf,
    internal::{Geometry, Scale, Similarity},
};
use smallvec::SmallVec;

/// A metric chosen at run time.
pub type AnyMetric<O = Encoded> = Arc<dyn Metric<Object = O>>;

/// The bytes of an object of any type, as its [`Object::encode`] writes them. A short one takes no
/// allocation.
#[derive(Clone, Debug, Default)]
pub struct Encoded {
    bytes: SmallVec<[u8; 32]>,
    stored: StoredForm,
}

/// What a metric has made of an object.
#[derive(Clone, Copy, Debug, Default)]
enum StoredForm {
    #[default]
    Unknown,
    Same,
    /// Another, such as folded text. It follows the object's own bytes, which are this many.
    After(u32),
}

impl Encoded {
    /// An object that the metric has yet to see.
    #[inline]
    pub fn new(bytes: &[u8]) -> Self {
        Self { bytes: SmallVec::from_slice(bytes), stored: StoredForm::Unknown }
    }

    /// The same for an object of a known type.
    pub fn of<O: Object + ?Sized>(object: &O) -> Result<Self> {
        let mut bytes = Vec::new();
        object.encode(&mut bytes)?;
        Ok(Self::new(&bytes))
    }

    /// An object that the metric takes, or the reason why it does not. The object keeps its stored
    /// form, so an index under this metric need not encode it again. It suits no other metric.
    #[inline]
    pub fn accepted(bytes: &[u8], metric: &AnyMetric, scratch: &mut Vec<u8>) -> Result<Self> {
        let mut object = Self::new(bytes);
        scratch.clear();
        metric.encode(&object, scratch)?;
        let size = scratch.len().max(bytes.len());
        if size > MAX_OBJECT_BYTES {
            let cause = format!("it takes {size} bytes, and the limit is 16 MiB");
            return Err(Error::InvalidObject(cause));
        }
        object.stored = StoredForm::Same;
        if scratch != bytes {
            object.bytes.extend_from_slice(scratch);
            object.stored = StoredForm::After(bytes.len() as u32);
        }
        Ok(object)
    }

    /// An object that is given in the form in which its metric stores it.
    pub fn from_stored(stored: &[u8]) -> Self {
        Self { bytes: SmallVec::from_slice(stored), stored: StoredForm::Same }
    }

    /// What the metric stores and measures, if it has accepted the object.
    #[inline]
    pub fn stored(&self) -> Option<&[u8]> {
        match self.stored {
            StoredForm::Unknown => None,
            StoredForm::Same => Some(&self.bytes),
            StoredForm::After(given) => Some(&self.bytes[given as usize..]),
        }
    }
}

/// The object as it was given.
impl Deref for Encoded {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self.stored {
            StoredForm::After(given) => &self.bytes[..given as usize],
            _ => &self.bytes,
        }
    }
}

impl PartialEq for Encoded {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Encoded {}

impl Hash for Encoded {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (**self).hash(hasher);
    }
}

impl Object for Encoded {
    type Owned = Self;

    /// No file has this name: [`erase`] records that of the metric's own type.
    fn type_name() -> String {
        "Encoded".to_owned()
    }

    fn encode(&self, out: &mut Vec<u8>) -> Result<()> {
        out.extend_from_slice(self);
        Ok(())
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        Ok(Self::new(bytes))
    }
}

/// Any metric, on the bytes of its objects. Its files are those of the metric itself.
pub fn erase<M: Metric + 'static>(metric: M) -> AnyMetric {
    Arc::new(Erased { metric, encode: decode_and_encode })
}

/// [`erase`] for text, which is read in place.
pub fn erase_text<M: Metric<Object = str> + 'static>(metric: M) -> AnyMetric {
    let encode = |metric: &M, given: &[u8], out: &mut Vec<u8>| match str::from_utf8(given) {
        Ok(text) => metric.encode(text, out),
        Err(_) => decode_and_encode(metric, given, out),
    };
    Arc::new(Erased { metric, encode })
}

/// [`erase`] for dense vectors and bit strings, which are read in place if they are aligned.
pub fn erase_slices<T: Element, M: Metric<Object = [T]> + 'static>(metric: M) -> AnyMetric {
    let encode = |metric: &M, given: &[u8], out: &mut Vec<u8>| match bytemuck::try_cast_slice(given)
    {
        Ok(elements) if cfg!(target_endian = "little") => metric.encode(elements, out),
        _ => decode_and_encode(metric, given, out),
    };
    Arc::new(Erased { metric, encode })
}

fn decode_and_encode<M: Metric>(metric: &M, given: &[u8], out: &mut Vec<u8>) -> Result<()> {
    metric.encode(M::Object::decode(given)?.borrow(), out)
}

struct Erased<M> {
    metric: M,
    /// From the bytes of an object as it is given to its stored form.
    encode: fn(&M, &[u8], &mut Vec<u8>) -> Result<()>,
}

/// Methods that do not depend on the type of the objects.
macro_rules! forward {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        fn $name(&self, $($argument: $type),*) -> $output {
            self.metric.$name($($argument),*)
        }
    )*};
}

// A method left to its default would hide what the metric says of itself.
#[deny(clippy::missing_trait_methods)]
impl<M: Metric> Metric for Erased<M> {
    type Object = Encoded;

    forward! {
        fn name() -> &str;
        fn parameters() -> String;
        fn accepts_parameters(stored: &str) -> bool;
        fn object_type() -> String;
        fn typical_size() -> usize;
        fn keeps_spelling() -> bool;
        fn slack() -> Slack;
        fn geometry() -> Geometry;
        fn fitted() -> Option<&TfIdf>;
        fn distance_scale() -> Scale;
        fn similarity_kind() -> Option<Similarity>;
        fn similarity(distance: f64) -> Option<f64>;
        fn radius_for_similarity(least: f64) -> Result<f64>;
    }

    fn encode(&self, object: &Encoded, out: &mut Vec<u8>) -> Result<()> {
        let Some(stored) = object.stored() else { return (self.encode)(&self.metric, object, out) };
        out.extend_from_slice(stored);
        Ok(())
    }

    fn prepare<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        self.metric.prepare(encoded)
    }

    fn prepare_unscaled<'a>(&'a self, encoded: &[u8]) -> Result<Box<dyn Prepared + 'a>> {
        self.metric.prepare_unscaled(encoded)
    }

    fn distance(&self, a: &Encoded, b: &Encoded) -> f64 {
        self.distance_within(a, b, f64::INFINITY)
    }

    /// NaN if the metric refuses either object.
    fn distance_within(&self, a: &Encoded, b: &Encoded, bound: f64) -> f64 {
        let measure = || {
            let mut stored = Vec::new();
            self.encode(a, &mut stored)?;
            let mut origin = self.prepare(&stored)?;
            stored.clear();
            self.encode(b, &mut stored)?;
            origin.distance(&stored, bound)
        };
        measure().unwrap_or(f64::NAN)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use metric_core::{Folded, Folding, Levenshtein, MetricIndex, Scan};

    use super::*;

    struct Counting(Arc<AtomicUsize>);

    impl Metric for Counting {
        type Object = str;

        fn name(&self) -> &str {
            "counting"
        }

        fn distance(&self, a: &str, b: &str) -> f64 {
            Levenshtein.distance(a, b)
        }

        fn encode(&self, text: &str, out: &mut Vec<u8>) -> Result<()> {
            self.0.fetch_add(1, Relaxed);
            text.encode(out)
        }
    }

    #[test]
    fn an_accepted_object_is_encoded_once_and_keeps_its_spelling() -> Result<()> {
        let calls = Arc::new(AtomicUsize::new(0));
        let metric = erase_text(Folded::new(Counting(calls.clone()), Folding::CaseAndAccents));
        let object = Encoded::accepted("José".as_bytes(), &metric, &mut Vec::new())?;
        assert_eq!(object.stored(), Some(&b"jose"[..]));
        let mut scan = Scan::new(metric.clone());
        scan.insert(1, &object)?;
        assert_eq!(calls.load(Relaxed), 1);
        assert_eq!(scan.get(1)?, Some(Encoded::of("José")?));
        assert_eq!(metric.distance(&object, &Encoded::of("JOSEF")?), 1.0);
        assert_eq!(metric.object_type(), "str");
        Ok(())
    }
}
