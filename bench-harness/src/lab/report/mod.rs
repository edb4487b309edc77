//! Results as a document, and the document as terminal text, CSV, SVG and HTML.
//!
//! Any text in a report may come from a user, so each renderer escapes all of it.

mod axis;
mod document;
mod figure;
mod html;
mod palette;
mod publish;
mod svg;
mod table;
mod terminal;
mod text;
mod unit;

pub(crate) use self::{
    document::Report,
    figure::{Figure, Form},
    publish::{create_folder, write_file},
    table::{Cell, Table},
    unit::Unit,
};
