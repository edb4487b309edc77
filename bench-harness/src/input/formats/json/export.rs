//! The JSON Lines that `export` prints: a header, and then each record's `id`, `object` and `fields`.

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::{
    members::{self, Keys, Members, parse},
    values::Values,
};
use crate::input::{
    cell::{
        hash::Hashes,
        number,
        row::{Cell, Row},
        set,
    },
    options::{DefaultFields, Dtype},
    record::{Kind, Record, Shape},
    remembered::Remembered,
    request::{Parser, Request},
    table::fields::{self, FieldReader},
};

const VERSION: u32 = 1;
const VERSION_KEY: &str = "\"metric-index-export\"";

/// Other keys are for people and for other programs.
#[derive(Serialize, Deserialize)]
struct Header {
    #[serde(rename = "metric-index-export")]
    version: u32,
    metric: String,
    shape: Form,
    #[serde(skip_serializing_if = "Option::is_none")]
    dtype: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    dimension: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bits: Option<usize>,
    key: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    fields: Vec<String>,
    reading: Option<String>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Form {
    Text,
    #[serde(alias = "place")]
    Dense,
    Sparse,
    Bits,
    Set,
}

/// The first line of an export, without its line end.
///
/// Each later line is `{"id":7,"object":..,"fields":{..}}`. The object is a string for text, an
/// array for a vector or a place, the stored bytes in hexadecimal for bits, and
/// `{"indices":[..],"values":[..]}` for a sparse vector.
pub fn export_header(
    metric: &str,
    shape: Shape,
    key: Option<&str>,
    remembered: Option<&str>,
) -> String {
    let (form, dtype, dimension, bits) = match shape {
        Shape::Text => (Form::Text, None, None, None),
        Shape::Dense(dtype, dimension) => (Form::Dense, Some(dtype), Some(dimension), None),
        Shape::Sparse(dtype) => (Form::Sparse, Some(dtype), None, None),
        Shape::Set => (Form::Set, None, None, None),
        Shape::Bits(bits) => (Form::Bits, None, None, Some(bits)),
    };
    let header = Header {
        version: VERSION,
        metric: metric.to_owned(),
        shape: form,
        dtype: dtype.map(|dtype| format!("{dtype:?}").to_lowercase()),
        dimension,
        bits,
        key: key.map(str::to_owned),
        fields: Vec::new(),
        reading: remembered.map(str::to_owned),
    };
    serde_json::to_string(&header).unwrap_or_default()
}

impl Header {
    fn shape(&self) -> Option<Shape> {
        let dtype =
            self.dtype.as_ref().map_or(Ok(Dtype::F64), |d| Dtype::from_str(d, true)).ok()?;
        Some(match self.shape {
            Form::Text => Shape::Text,
            Form::Dense => Shape::Dense(dtype, self.dimension.unwrap_or(2)),
            Form::Sparse => Shape::Sparse(dtype),
            Form::Set => Shape::Set,
            Form::Bits => Shape::Bits(self.bits?),
        })
    }
}

pub(crate) fn is_export(first_line: &str) -> bool {
    first_line.starts_with('{')
        && first_line.contains(VERSION_KEY)
        && parse::<Members>(first_line).is_ok_and(|m| m.get("metric-index-export").is_some())
}

pub(crate) struct Export {
    values: Values,
    shape: Shape,
    remembered: Remembered,
    keys: Keys,
    fields: FieldReader,
    row: Row,
}

impl Export {
    pub(crate) fn new(mut values: Values, request: &Request) -> Result<Self> {
        let (position, json) = values.next()?.context("the header is missing")?;
        let header: Header = parse(json).context(position)?;
        ensure!(header.version == VERSION, "{position}: this export is from a later release");
        let shape =
            header.shape().with_context(|| format!("{position}: the shape is not valid"))?;
        let kind = request.kind();
        let fits = match shape {
            Shape::Text => kind == Kind::Text,
            Shape::Set => kind == Kind::Set,
            Shape::Sparse(_) if kind == Kind::Set => true,
            Shape::Bits(_) => kind == Kind::Bits,
            Shape::Dense(_, 2) if kind == Kind::Place => true,
            Shape::Dense(..) | Shape::Sparse(_) => kind == Kind::Vector,
        };
        ensure!(fits, "each record of the export is {shape}, but the metric is for {kind}");
        request.note.set_format("an export");

        let mut options = request.options.clone();
        ensure!(options.columns.is_empty(), "--columns does not apply to an export");
        let has_own_ids = options.id_column.as_deref().is_none_or(|name| name == "id");
        options.id_column.take_if(|_| has_own_ids);
        if options.fields.by_default == DefaultFields::All && !options.fields.keep_is("none") {
            options.fields.key = options.fields.key.or(header.key);
        }
        // Any record may bring a new field, so a name that a flag gives is taken on trust.
        let mut keys = Keys::default();
        for name in header.fields.iter().map(String::as_str).chain(options.named_columns()) {
            keys.column(name);
        }
        let names: Vec<_> = keys.names.iter().map(String::as_str).collect();
        let request = Request { options: &options, ..request.clone() };
        let fields = FieldReader::for_names(&names, &[], &request)?;
        let remembered =
            Remembered::parse(&header.reading.unwrap_or_default()).context(position)?;
        Ok(Self { values, shape, remembered, keys, fields, row: Row::default() })
    }
}

/// An `f32` is parsed as one, since rounding its digits to `f64` first may give its neighbor.
fn read_numbers(json: &str, dtype: Dtype, numbers: &mut Vec<f64>) -> Result<()> {
    numbers.clear();
    for item in parse::<Vec<&RawValue>>(json)? {
        let narrow = (dtype == Dtype::F32).then(|| item.get().parse::<f32>().ok()).flatten();
        let wide = item.get().parse::<f64>().ok();
        let value = narrow.map(f64::from).or(wide).filter(|value| value.is_finite());
        numbers.push(value.map_or_else(|| number::finite(item.get()), Ok)?);
    }
    Ok(())
}

fn read_object(json: &str, shape: Shape, record: &mut Record) -> Result<()> {
    match shape {
        Shape::Set => set::read(Cell::Json(json), record)?,
        Shape::Text => record.text = parse(json)?,
        Shape::Dense(dtype, dimension) => {
            read_numbers(json, dtype, &mut record.numbers)?;
            ensure!(record.numbers.len() == dimension, "the object is not {shape}");
        }
        Shape::Sparse(dtype) => {
            let members: Members = parse(json)?;
            let (Some(indices), Some(values)) = (members.get("indices"), members.get("values"))
            else {
                bail!("a sparse vector has \"indices\" and \"values\"")
            };
            record.indices = parse(indices)?;
            read_numbers(values, dtype, &mut record.numbers)?;
            ensure!(
                record.indices.len() == record.numbers.len()
                    && record.indices.is_sorted_by(|a, b| a < b),
                "a sparse vector has ascending indices, and a value for each"
            );
        }
        Shape::Bits(bits) => {
            Hashes::Hex.decode(&parse::<String>(json)?, record)?;
            ensure!(record.fits_bits(bits), "the object is not {shape}");
        }
    }
    record.shape = shape;
    Ok(())
}

impl Parser for Export {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        let Some((position, json)) = self.values.next()? else { return Ok(false) };
        record.position = position;
        self.row.start(position);
        let mut fill = || {
            let line: Members = parse(json)?;
            let member = |key| line.get(key).with_context(|| format!("the key {key:?} is missing"));
            record.id = Some(fields::id(Cell::Number(member("id")?))?);
            let read = member("object").and_then(|object| read_object(object, self.shape, record));
            record.refuse_if(read);
            for (name, json) in parse::<Members>(line.get("fields").unwrap_or("{}"))?.0 {
                if self.keys.find(&name).is_none() {
                    self.fields.offer(Some(&name), self.keys.names.len());
                }
                members::set(&mut self.row, self.keys.column(&name), json)?;
            }
            self.fields.fill(&self.row, record)
        };
        fill().context(position)?;
        Ok(true)
    }

    fn key(&self) -> Option<&str> {
        self.fields.key()
    }

    fn remembered(&self) -> Remembered {
        self.remembered.clone()
    }
}
