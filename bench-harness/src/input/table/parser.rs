//! Streaming the records of a table.

use std::collections::VecDeque;

use anyhow::{Context, Result, bail, ensure};

use super::{
    content::{Column, Content, loosely},
    fields::FieldReader,
    footer::FooterTest,
    layout::Layout,
    names,
    object::ObjectReader,
    queue::Queue,
    rows::{Rows, Structure},
    whole::View,
};
use crate::input::{
    cell::{
        number,
        row::{Cell, Row},
    },
    note::{Note, quote},
    options::{Dtype, Footer},
    record::{Kind, Record, Shape},
    remembered::{Columns, Remembered},
    request::{Parser, Request},
};

/// Reads any format with columns.
pub(crate) fn open(rows: impl Rows + 'static, request: &Request) -> Result<Box<dyn Parser>> {
    let mut queue = Queue::with_sample(Box::new(rows));
    let structure = queue.rows.structure();
    let sample = queue.ahead.make_contiguous();
    let layout = match sample {
        [] => Ok(None),
        _ => Layout::new(sample, structure, queue.rows.names(), queue.rows.roles(), request)
            .map(Some),
    };
    match (layout, queue.end.take()) {
        (Ok(Some(layout)), end) if !layout.object.is_empty() => {
            queue.end = end;
            Ok(Box::new(Table::new(queue, layout, request)?))
        }
        // The rows before a fault may be too few to make sense of.
        (_, Some(Err(error))) | (Err(error), _) => Err(error),
        (_, Some(Ok(()))) => Ok(Box::new(NoRecords::of(&queue))),
        (_, None) => bail!("no data was found in the first {} rows", queue.ahead.len()),
    }
}

/// A table of names alone.
struct NoRecords {
    columns: Vec<Column>,
    row: Row,
    ahead: VecDeque<Row>,
}

impl NoRecords {
    fn of(queue: &Queue) -> Self {
        let names: Vec<_> = match queue.ahead.iter().rfind(|row| !row.is_comment) {
            Some(header) => header.texts().collect(),
            None => queue.rows.names().iter().map(String::as_str).collect(),
        };
        let columns = names.into_iter().map(|name| Column::named(name, Content::Empty)).collect();
        Self { columns, row: Row::default(), ahead: VecDeque::new() }
    }
}

impl Parser for NoRecords {
    fn read(&mut self, _: &mut Record) -> Result<bool> {
        Ok(false)
    }

    fn key(&self) -> Option<&str> {
        None
    }

    fn view(&self) -> Option<View<'_>> {
        let Self { columns, row, ahead } = self;
        Some(View { columns, chosen: &[], row, ahead, structure: Structure::Schema })
    }
}

struct Table {
    queue: Queue,
    row: Row,
    structure: Structure,
    kind: Kind,
    columns: Vec<Column>,
    chosen: Vec<usize>,
    object: ObjectReader,
    fields: FieldReader,
    footer: Option<Footer>,
    footer_test: FooterTest,
    /// The header is among the rows, and may be again where files were joined.
    has_header: bool,
    /// The vector is all the numbers that the sampled JSON objects have, so these other keys must
    /// not turn out to have some.
    unread_keys: Option<Vec<usize>>,
    /// A row of plain numbers is a record and no more, so it need not be split into cells.
    is_plain: bool,
    skips_invalid: bool,
    note: Note,
}

impl Table {
    fn new(mut queue: Queue, layout: Layout, request: &Request) -> Result<Self> {
        let Layout { start, columns, object: chosen, id } = layout;
        let kind = request.want.kind;
        let structure = queue.rows.structure();
        if let Some(last) = queue.ahead.drain(..start).next_back() {
            while queue.rows.take_empty_row(Some(last.position)).is_some() {}
        }
        let sample = queue.ahead.make_contiguous();
        let object = ObjectReader::new(&chosen, &columns, sample, structure, request)
            .with_context(|| sample[0].position)?;
        let mut used = chosen.clone();
        used.extend(object.hemispheres.into_iter().flatten());
        let whole_rows = request.options.whole_rows;
        let all: Vec<_> = (0..columns.len()).filter(|_| whole_rows).collect();
        let fields =
            FieldReader::new(&columns, if whole_rows { &all } else { &used }, id, request)?;
        fields.describe();
        used.extend(fields.columns());
        if !whole_rows {
            queue.rows.read_only(&used);
        }

        let has_header = start > 0 && columns[0].name.is_some();
        let is_all_numbers = structure == Structure::Keys
            && matches!(kind, Kind::Vector | Kind::Bits)
            && request.options.columns.is_empty()
            && request.earlier.columns.is_none()
            && chosen.iter().all(|&at| columns[at].content == Content::Number);
        let is_unread = |&at: &usize| columns[at].content != Content::Number && Some(at) != id;
        let unread_keys = is_all_numbers.then(|| (0..columns.len()).filter(is_unread).collect());
        let may_repeat = |name: &str| number::plain(name).is_some() && !names::is_automatic(name);
        let is_plain = object.is_whole_row(columns.len())
            && !whole_rows
            && !request.options.fields.skip_invalid
            && fields.is_idle()
            && request.options.footer != Some(Footer::Yes)
            && !columns.iter().any(|column| column.is_named(may_repeat));
        Ok(Self {
            is_plain,
            skips_invalid: request.options.fields.skip_invalid,
            queue,
            row: Row::default(),
            structure,
            kind,
            footer: request.options.footer,
            footer_test: FooterTest::new(&chosen, &columns, has_header, kind),
            columns,
            chosen,
            object,
            fields,
            has_header,
            unread_keys,
            note: request.note.clone(),
        })
    }

    /// Whether the row and all after it are a footer, which is then used up.
    fn skip_footer(&mut self) -> bool {
        let test = &self.footer_test;
        let is_footer = match self.footer {
            Some(Footer::No) => false,
            Some(Footer::Yes) => self.queue.ends_with(|row| row.is_comment),
            None => {
                test.may_start(&self.row)
                    && self.queue.ends_with(|row| test.is_remark(row) || test.may_start(row))
            }
        };
        if is_footer {
            for row in [&self.row].into_iter().chain(&self.queue.ahead) {
                self.note.leave_out("as a footer (--footer no reads it)", row.position);
            }
            self.queue.ahead.clear();
        } else if self.footer.is_none()
            && FooterTest::is_named_total(&self.row)
            && self.queue.ends_with(|row| row.is_comment)
        {
            let label = quote(self.row.text(0));
            self.note.remark(format!("the last row, {label}, is data (--footer overrides)"));
        }
        is_footer
    }

    /// Puts a row of empty cells before the one that was just read, if there was one.
    fn takes_empty_row(&mut self, has_row: bool, record: &mut Record) -> bool {
        let before = has_row.then_some(self.row.position);
        let Some(position) = self.queue.rows.take_empty_row(before) else { return false };
        if has_row {
            self.queue.ahead.push_front(std::mem::take(&mut self.row));
        }
        self.row.start(position);
        self.row.pad(self.columns.len(), Cell::Text(""));
        record.position = position;
        record.refusal = Some("the row is empty".to_owned());
        true
    }

    fn repeats_header(&self) -> bool {
        let is_name = |(at, column): (usize, &Column)| column.is_named(|n| n == self.row.text(at));
        // In a list of words, the word `name` may well occur.
        self.has_header
            && (self.columns.len() > 1 || self.kind != Kind::Text)
            && self.columns.iter().enumerate().all(is_name)
            && self.columns.iter().any(|column| !column.is_named(names::is_automatic))
    }

    /// Follows the keys that JSON objects bring after the sample.
    fn add_new_keys(&mut self) -> Result<()> {
        for (at, name) in self.queue.rows.names().iter().enumerate().skip(self.columns.len()) {
            self.columns.push(Column::named(name, Content::Empty));
            self.fields.offer(Some(name), at);
            self.unread_keys.iter_mut().for_each(|keys| keys.push(at));
        }
        for &at in self.unread_keys.iter().flatten() {
            let name = self.columns[at].name.as_deref().unwrap_or_default();
            ensure!(
                loosely(self.row.get(at)).is_none() || names::is_label(name) || names::is_id(name),
                "the key {} has a number here, but not in the first records; give --columns",
                quote(name)
            );
        }
        Ok(())
    }

    fn fill(&mut self, record: &mut Record) -> Result<()> {
        if let Some(fault) = self.row.fault {
            bail!(fault);
        }
        let expected = self.columns.len();
        match self.structure {
            Structure::Keys => self.add_new_keys()?,
            Structure::Schema => {}
            Structure::Delimited { .. } | Structure::Sheet => {
                if self.row.len() < expected
                    || self.row.len() > expected && self.row.width() > expected
                {
                    let width = self.row.width();
                    let cause = format!(
                        "the number of columns is {width} here, but {expected} in the table"
                    );
                    ensure!(self.skips_invalid, cause);
                    record.refusal = Some(cause);
                }
            }
        }
        let read = self.object.fill(&self.row, &self.columns, record);
        record.refuse_if(read);
        if self.skips_invalid && self.kind == Kind::Text && self.row.get(self.chosen[0]).is_empty()
        {
            record.refusal = Some("the value is missing".to_owned());
        }
        if record.refusal.is_none() { self.fields.fill(&self.row, record) } else { Ok(()) }
    }

    /// A line that starts like a comment is a record if it reads as one, and the `#` is in a label.
    fn fill_from_comment(&mut self, record: &mut Record) -> bool {
        let starts_with_label = self.columns[0].content == Content::Text || self.kind == Kind::Text;
        let is_read = starts_with_label && self.fill(record).is_ok();
        record.refusal.take().is_none() && is_read
    }
}

impl Parser for Table {
    fn read(&mut self, record: &mut Record) -> Result<bool> {
        let width = self.columns.len();
        if self.is_plain
            && let Some(rows) = self.queue.direct()
            && rows.next_numbers(width, self.object.may_have_points(), record)
        {
            record.shape = Shape::Dense(Dtype::F64, width);
            self.footer_test.add(&self.row, record);
            return Ok(true);
        }
        loop {
            let has_row = self.queue.next(&mut self.row)?;
            if self.takes_empty_row(has_row, record) {
                return Ok(true);
            }
            if !has_row {
                break;
            }
            let position = self.row.position;
            record.position = position;
            if self.structure == Structure::Sheet {
                self.row.pad(self.columns.len(), Cell::Text(""));
            }
            if self.row.is_comment {
                if self.fill_from_comment(record) {
                    return Ok(true);
                }
                self.note.leave_out("as a comment", position);
                continue;
            }
            if self.structure.may_have_titles() || self.footer.is_some() {
                let may_be_footer = self.footer.is_some() || self.footer_test.stands_out(&self.row);
                if may_be_footer && self.skip_footer() {
                    break;
                }
                if self.repeats_header() {
                    self.note.leave_out("as the header repeated", position);
                    continue;
                }
            }
            self.fill(record).context(position)?;
            if record.refusal.is_none() {
                self.footer_test.add(&self.row, record);
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn key(&self) -> Option<&str> {
        self.fields.key()
    }

    fn view(&self) -> Option<View<'_>> {
        let Self { columns, chosen, row, queue, structure, .. } = self;
        Some(View { columns, chosen, row, ahead: &queue.ahead, structure: *structure })
    }

    fn remembered(&self) -> Remembered {
        let names: Option<Vec<_>> = self.columns.iter().map(|column| column.name.clone()).collect();
        let count = self.columns.len();
        let says_nothing = names.is_none() && self.chosen.iter().copied().eq(0..count);
        let columns =
            Columns { count, names: names.unwrap_or_default(), object: self.chosen.clone() };
        let mut remembered = Remembered::default();
        if !says_nothing {
            remembered.columns = Some(columns);
        }
        self.object.remember(&mut remembered);
        remembered
    }
}
