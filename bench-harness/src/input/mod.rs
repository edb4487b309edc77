//! Streaming readers for the files that users bring.
//!
//! The layers, each of which uses only those above it:
//!
//! - `stream` unpacks bytes, decodes them to text and splits that into lines.
//! - `cell` has rows of typed cells, and reads one cell as a number, a vector, a place or bits.
//! - `table` decides, for every format that has columns, what is the header, which columns hold the
//!   object and which are fields.
//! - `formats` has a reader for each format. One with columns only offers its rows to `table`.
//! - `detect` picks the format, and [`Input`] hands out the records.
//! - `arrays` reads the objects that a program holds, and `copy` writes some rows of a file anew.
//!
//! Nothing here prints. What was understood is gathered in one note, [`Input::note`].

mod arrays;
mod cell;
mod copy;
mod data;
mod detect;
mod elements;
mod formats;
mod limits;
mod note;
mod options;
mod reader;
mod record;
mod remembered;
mod request;
mod stream;
mod table;

pub use arrays::{Converter, Datum, ShapeGuess, frame_columns, remember_frame};
pub use cell::{number::id as parse_id, scalar::Scalar, set::set_as_json};
pub use copy::RowCopy;
pub use data::{Data, Stream};
pub use formats::{
    frame::{Frame, FrameColumn},
    json::export::export_header,
};
pub use limits::{MAX_DIMENSION, MAX_JSON_DEPTH, MAX_LINE_BYTES, MAX_OBJECT_BYTES};
pub use options::{
    DecimalMark, DefaultFields, Dtype, FieldOptions, Footer, Format, Header, InputOptions, Quotes,
    Units,
};
pub use reader::Input;
pub use record::{Kind, Position, Record, Shape, Want};
pub use table::whole::{CellKind, ObjectColumns, Written, find_columns};
