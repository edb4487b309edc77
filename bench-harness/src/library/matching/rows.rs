//! The rows of any source, one at a time, as cells and as objects.
//!
//! A format with columns has its own. A record of any other, or of an index, has the columns `id`,
//! if it brings one, `object`, and those of its fields.

use std::borrow::Cow;

use anyhow::{Context, Result, bail, ensure};
use metric_core::{Fields, Results, Value};

use super::{measure::Measure, source::Source};
use crate::{
    input::{
        CellKind, DefaultFields, Input, InputOptions, Kind, ObjectColumns, Position, Record, Shape,
        Want, Written, find_columns,
    },
    library::{
        collection::Collection, encoded::Encoded, objects::bytes_of, observer::Observer,
        written::push_plain,
    },
};

/// What users may call the object, where it has no name.
const OBJECT: [&str; 4] = ["object", "text", "hash", "sequence"];

/// Where the value of one measure is.
pub(super) enum Place {
    /// These cells, with spaces between them.
    Text(Vec<usize>),
    Columns(Box<ObjectColumns>),
    Object,
}

/// A record that has no columns of its own.
#[derive(Default)]
pub(super) struct Loose {
    pub(super) id: Option<u64>,
    pub(super) object: Option<(Encoded, Shape)>,
    pub(super) fields: Fields,
}

/// The columns of such records.
#[derive(Clone, Debug, Default)]
pub(super) struct LooseColumns {
    has_id: bool,
    fields: Vec<String>,
}

impl LooseColumns {
    pub(super) fn of_index(index: &Collection) -> Result<Self> {
        Ok(Self { has_id: true, fields: index.named(index.index.field_names())? })
    }

    fn object(&self) -> usize {
        self.has_id.into()
    }

    pub(super) fn len(&self) -> usize {
        self.object() + 1 + self.fields.len()
    }

    pub(super) fn names(&self) -> Vec<String> {
        let own = &["id", "object"][1 - self.object()..];
        let field = |name: &String| match own.contains(&name.as_str()) {
            true => format!("fields.{name}"),
            false => name.clone(),
        };
        own.iter().map(ToString::to_string).chain(self.fields.iter().map(field)).collect()
    }

    pub(super) fn cell<'a>(&self, record: &'a Loose, at: usize) -> Written<'a> {
        match (at.checked_sub(self.object()), &record.object) {
            (None, _) => Written::of(&record.id.into()).into_owned(),
            (Some(0), None) => Written::of(&Value::Null),
            (Some(0), Some((text, Shape::Text))) => {
                Written { kind: CellKind::Text, text: String::from_utf8_lossy(text) }
            }
            (Some(0), Some((object, shape))) => {
                let mut text = Vec::new();
                push_plain(&mut text, object, *shape);
                Written {
                    kind: CellKind::Text,
                    text: String::from_utf8_lossy(&text).into_owned().into(),
                }
            }
            (Some(after), _) => Written::of(&record.fields[&self.fields[after - 1]]),
        }
    }
}

enum Reader<'a> {
    File(Box<Input>),
    Index(&'a Collection, Shape, Results<'a, (u64, Encoded, Fields)>),
}

pub(super) struct Rows<'a> {
    name: &'a str,
    reader: Reader<'a>,
    /// `None` for a format with columns.
    loose: Option<LooseColumns>,
    record: Loose,
    buffer: Vec<u8>,
}

impl<'a> Rows<'a> {
    /// The header and the format are judged for the first measure, whose `columns` these are.
    pub(super) fn open(
        source: &'a Source,
        (want, columns): (Want, &[String]),
        options: &InputOptions,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let rows = |reader, loose| Self {
            name: &source.name,
            reader,
            loose,
            record: Loose::default(),
            buffer: Vec::new(),
        };
        if let Some((index, space)) = source.collection() {
            let reader = Reader::Index(index, space.shape, index.index.iter_with_fields());
            return Ok(rows(reader, Some(LooseColumns::of_index(index)?)));
        }
        let open = |columns: &[String]| -> Result<_> {
            let mut options = InputOptions { whole_rows: true, ..options.clone() };
            options.fields.by_default = DefaultFields::All;
            options.sets &= want.kind == Kind::Set;
            options.bits = options.bits.filter(|_| want.kind == Kind::Bits);
            if !columns.is_empty() {
                options.columns =
                    columns[..if want.kind == Kind::Text { 1 } else { columns.len() }].to_vec();
            }
            let mut data = source.data()?;
            data.stream = observer.follow(data.stream, data.length);
            let input = Input::from_data(data, want, &options)?;
            let first = input.latest();
            let fields = first.fields.iter().map(|field| field.0.to_owned()).collect();
            let loose = LooseColumns { has_id: first.id.is_some(), fields };
            let loose = input.column_names().is_none().then_some(loose);
            Ok(rows(Reader::File(Box::new(input)), loose))
        };
        // A format without columns refuses to have them named, and may still have what is meant.
        let without_names = || {
            let has_all = |rows: &Self| columns.iter().all(|column| rows.find(column).is_ok());
            open(&[]).ok().filter(has_all)
        };
        match columns {
            [] => open(&[]),
            [only] if only == "object" => without_names().map_or_else(|| open(columns), Ok),
            _ => open(columns)
                .or_else(|error| without_names().filter(|it| it.loose.is_some()).ok_or(error)),
        }
    }

    pub(super) fn input(&self) -> Option<&Input> {
        match &self.reader {
            Reader::File(input) => Some(input),
            Reader::Index(..) => None,
        }
    }

    /// Those so far: JSON may bring more.
    pub(super) fn names(&self) -> Vec<String> {
        match &self.loose {
            Some(loose) => loose.names(),
            None => self.input().and_then(Input::column_names).unwrap_or_default(),
        }
    }

    /// The columns of a name, a number or a range of numbers.
    pub(super) fn find(&self, spec: &str) -> Result<Vec<usize>> {
        let found = find_columns(&self.names(), spec);
        match &self.loose {
            Some(loose) if found.is_err() && OBJECT.contains(&spec) => Ok(vec![loose.object()]),
            _ => found.with_context(|| self.name.to_owned()),
        }
    }

    /// Where a measure's values are, and the names of those columns.
    pub(super) fn place(
        &self,
        measure: &Measure,
        specs: &[String],
        options: &InputOptions,
    ) -> Result<(Place, String)> {
        let mut columns =
            specs.iter().map(|it| self.find(it)).collect::<Result<Vec<_>>>()?.concat();
        if specs.is_empty() {
            columns = match &self.loose {
                Some(loose) => vec![loose.object()],
                None => self.input().map(Input::object_columns).unwrap_or_default(),
            };
        }
        let names = self.names();
        let name = columns.iter().map(|&at| &*names[at]).collect::<Vec<_>>().join(",");
        let want = measure.want();
        let place = match (&self.loose, self.input()) {
            (None, Some(input)) if want.kind != Kind::Text => {
                let found = input.columns_as_object(&columns, want, options);
                Place::Columns(Box::new(found.with_context(|| self.name.to_owned())?))
            }
            (Some(loose), _) if columns == [loose.object()] => Place::Object,
            _ if want.kind == Kind::Text => {
                if let Some(input) = self.input().filter(|_| measure.is_by_default) {
                    input.require_text(&columns).with_context(|| self.name.to_owned())?;
                }
                Place::Text(columns)
            }
            _ => bail!("{}: `{name}` is a field, which can only be compared as text", self.name),
        };
        Ok((place, name))
    }

    pub(super) fn advance(&mut self) -> Result<bool> {
        match &mut self.reader {
            Reader::Index(index, shape, records) => {
                let Some(record) = records.next() else { return Ok(false) };
                let (id, object, fields) = index.named(record)?;
                self.record = Loose { id: Some(id), object: Some((object, *shape)), fields };
            }
            Reader::File(input) => {
                let Some(record) = input.read()? else { return Ok(false) };
                let Some(loose) = &mut self.loose else { return Ok(true) };
                let shape = record.shape();
                let object =
                    record.refusal.is_none().then(|| bytes_of(record, shape, &mut self.buffer));
                let object = object.transpose()?.map(|bytes| (Encoded::new(bytes), shape));
                self.record = Loose { id: record.id, object, fields: input.take_fields() };
                for (at, (name, _)) in self.record.fields.iter().enumerate() {
                    let is_known = |known: &String| known == name;
                    if !loose.fields.get(at).is_some_and(is_known)
                        && !loose.fields.iter().any(is_known)
                    {
                        loose.fields.push(name.to_owned());
                    }
                }
            }
        }
        Ok(true)
    }

    pub(super) fn width(&self) -> usize {
        self.loose.as_ref().map_or_else(|| self.input().map_or(0, Input::width), LooseColumns::len)
    }

    pub(super) fn cell(&self, at: usize) -> Written<'_> {
        match (&self.loose, self.input()) {
            (Some(loose), _) => loose.cell(&self.record, at),
            (None, input) => input.map_or(Written::of(&Value::Null), |input| input.cell(at)),
        }
    }

    /// The line on which the row starts, in a format of text.
    pub(super) fn line(&self) -> Option<u64> {
        match self.input()?.latest().position {
            Position::Line(line) => Some(line),
            _ => None,
        }
    }

    pub(super) fn location(&self) -> String {
        let of_index = || format!("{}: id {}", self.name, self.record.id.unwrap_or(0));
        self.input().map_or_else(of_index, Input::location)
    }

    /// The bytes of the row's value as it is given, or `None` if it is missing.
    pub(super) fn value<'v>(
        &'v self,
        place: &'v mut Place,
        measure: &mut Measure,
        options: &InputOptions,
        buffer: &'v mut Vec<u8>,
    ) -> Result<Option<Cow<'v, [u8]>>> {
        let record: &Record = match (place, self.input()) {
            (Place::Text(columns), _) => {
                let mut texts = columns.iter().filter_map(|&at| self.cell(at).compared());
                let first = texts.next();
                let joined = first.map(|first| texts.fold(first, |all, text| all + " " + text));
                return Ok(joined.map(|text| match text {
                    Cow::Borrowed(text) => text.as_bytes().into(),
                    Cow::Owned(text) => text.into_bytes().into(),
                }));
            }
            (Place::Columns(columns), Some(input)) => match columns.read(input)? {
                Some(record) => record,
                None => return Ok(None),
            },
            (_, Some(input)) => input.latest().accepted()?,
            (_, None) => {
                let Some((object, shape)) = &self.record.object else { return Ok(None) };
                measure.adopt_shape(*shape, None)?;
                let wanted = measure.space.shape;
                ensure!(*shape == wanted, "this is {shape}, but the other table has {wanted}");
                return Ok((!object.is_empty()).then_some(Cow::Borrowed(object)));
            }
        };
        measure.adopt_shape(record.shape(), options.dtype)?;
        let bytes = bytes_of(record, measure.space.shape, buffer);
        let bytes = bytes.map_err(|error| {
            anyhow::anyhow!(error.to_string().replace("the index takes", "the rows before have"))
        })?;
        Ok((!bytes.is_empty()).then_some(bytes.into()))
    }
}
