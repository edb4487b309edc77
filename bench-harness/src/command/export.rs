//! `export`

use anyhow::Result;
use clap::Args;

use super::{
    conditions::ConditionOptions,
    file::{IndexFile, OnIndex},
};
use crate::{
    command::{
        console::Progress,
        output,
        results::{RecordTable, json},
    },
    input::export_header,
    library::{collection::Collection, indexes::Access, spaces::Space},
};

const EXAMPLES: &str = "\
Prints JSON Lines: a header that says what the records are, then each record's `id`, `object` and
`fields`. `build` and `insert` read that form.

Examples:
  metric-index export towns.index --where cc=FR --csv
  metric-index export towns.index | metric-index build - copy.index --metric haversine";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Export {
    #[command(flatten)]
    pub(crate) file: IndexFile,

    #[command(flatten)]
    conditions: ConditionOptions,

    /// Print CSV with a header: the id, the object and all fields
    #[arg(long)]
    csv: bool,
}

impl OnIndex for Export {
    fn access(&self) -> Access {
        Access::Read
    }

    fn run(&self, collection: Collection, space: Space) -> Result<()> {
        let conditions = self.conditions.read(&collection)?;
        let _progress = Progress::beside_results("exporting");
        let mut out = Vec::new();
        let mut table = None;
        if self.csv {
            let fields = collection.named(collection.index.field_names())?;
            table = Some(RecordTable::start(&mut out, fields, space.shape)?);
        } else {
            out = header(&collection, space)?.into_bytes();
        }
        let index = &collection.index;
        let with_fields = |record: Result<(u64, _), _>| {
            let (id, object) = record?;
            Ok((id, object, index.fields(id)?.unwrap_or_default()))
        };
        let records = if conditions.is_empty() {
            index.iter_with_fields()
        } else {
            Box::new(index.iter_matching(&conditions).map(with_fields))
        };
        for record in records {
            let (id, object, fields) = collection.named(record)?;
            if let Some(table) = &table {
                table.push(&mut out, id, &object, &fields)?;
            } else {
                out.push(b'{');
                json::push_members(&mut out, id, Some(&object), Some(&fields), space.shape)?;
                out.extend_from_slice(b"}\n");
            }
            if out.len() >= output::PIECE {
                output::drain(&mut out)?;
            }
        }
        output::print(out)
    }
}

/// The first line of JSON Lines.
fn header(collection: &Collection, space: Space) -> Result<String> {
    let key = collection.named(collection.index.key_field())?;
    let reading = collection.remembered_reading()?;
    let metric = space.metric.to_string();
    let header = export_header(&metric, space.shape, key.as_deref(), reading.as_deref());
    Ok(format!("{}\n", header.trim_end()))
}
