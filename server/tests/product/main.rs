//! The real binary: its command line, and its server on SQLite and PostgreSQL.

mod access;
mod administration;
mod api;
mod command_line;
mod durability;
mod harness;
mod jobs;
mod limits;
mod load;
mod load_at_limits;
mod loss;
mod monitoring;
mod pictures;
mod postgres;
mod synthetic;
mod upgrade;
mod windings;

/// Runs each test once on each database.
macro_rules! on_both_databases {
    ($($name:ident),* $(,)?) => {
        mod on_sqlite {
            $(#[test] fn $name() { super::$name(crate::harness::Lab::sqlite()) })*
        }
        mod on_postgres {
            $(#[test] fn $name() { crate::harness::Lab::postgres().into_iter().for_each(super::$name) })*
        }
    };
}
use on_both_databases;
