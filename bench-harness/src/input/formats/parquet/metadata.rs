//! What pandas and GeoParquet say of a file's columns.

use parquet::{basic::LogicalType, file::metadata::FileMetaData, schema::types::ColumnDescriptor};
use serde_json::Value;

use crate::input::{
    cell::{place::Axis, reference_system},
    table::rows::Role,
};

pub(super) struct Metadata<'a> {
    file: &'a FileMetaData,
    pandas: Value,
    geo: Value,
}

fn entry<'a>(file: &'a FileMetaData, key: &str) -> Option<&'a str> {
    file.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref()
}

impl<'a> Metadata<'a> {
    pub(super) fn of(file: &'a FileMetaData) -> Self {
        let json = |key| entry(file, key).and_then(|text| serde_json::from_str(text).ok());
        Self {
            file,
            pandas: json("pandas").unwrap_or_default(),
            geo: json("geo").unwrap_or_default(),
        }
    }

    pub(super) fn role(&self, column: &ColumnDescriptor) -> Role {
        let [name, inner @ ..] = column.path().parts() else { return Role::Plain };
        let indexes = self.pandas["index_columns"].as_array();
        if indexes.is_some_and(|indexes| indexes.iter().any(|index| index == name.as_str())) {
            return Role::Index;
        }
        let Some(is_degrees) = self.is_geometry_in_degrees(name, column) else {
            return Role::Plain;
        };
        let is_primary = self.geo["primary_column"].as_str().is_none_or(|primary| primary == name);
        let is_point = column.max_rep_level() == 0;
        match inner {
            _ if !is_degrees => Role::Projected { is_primary },
            _ if !is_primary => Role::Plain,
            [] => Role::Geometry,
            [axis] if axis == "x" && is_point => Role::Coordinate(Axis::Longitude),
            [axis] if axis == "y" && is_point => Role::Coordinate(Axis::Latitude),
            _ => Role::Plain,
        }
    }

    /// `None` if the column is no geometry.
    fn is_geometry_in_degrees(&self, name: &str, column: &ColumnDescriptor) -> Option<bool> {
        if let Some(geometry) = self.geo["columns"].get(name) {
            return Some(reference_system::is_json_of_degrees(&geometry["crs"]));
        }
        let system = match column.logical_type_ref()? {
            LogicalType::Geometry(geometry) => geometry.crs.as_deref(),
            LogicalType::Geography(_) => None,
            _ => return None,
        };
        Some(system.is_none_or(|system| {
            let stored = system.strip_prefix("projjson:").and_then(|key| entry(self.file, key));
            reference_system::is_degrees(stored.unwrap_or(system))
        }))
    }
}
