//! Tests of the readers and of the binary.

mod binary;
mod building;
mod commands;
mod compare;
mod conditions;
mod format;
mod format_features;
mod fuzz;
mod input;
mod journal;
mod library;
mod limits;
mod manual;
mod output;
mod permissions;
mod processes;
mod readers;
mod reading;
mod records;
mod reproduce;
mod text;
