//! The parts that several pages share. Pages and their large parts are components. The small parts
//! here are plain functions that give `AnyView`, which keeps the types small, and with them the
//! build time and the download.

pub mod cells;
pub mod form;
pub mod library;
pub mod loss;
pub mod plot;
pub mod report;
pub mod show;
