//! The parts that several pages share. Pages and their large parts are components. The small parts
//! here are plain functions that give `AnyView`, which keeps the types small, and with them the
//! build time and the download. For the same reason, a generic part hands its closures on in boxes.

pub mod cells;
pub mod form;
pub mod library;
pub mod plot;
pub mod report;
pub mod show;
pub mod table;
