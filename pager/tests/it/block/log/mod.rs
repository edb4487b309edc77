//! The write-ahead log.

mod damage;
mod files;
mod helpers;
mod mandatory;
mod sharing;
