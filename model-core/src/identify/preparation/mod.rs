//! From measurements, or from a known model, to what the methods fit on.

pub(super) mod area_law;
mod datasheet;
pub(super) mod dynamics;
pub(super) mod family;
pub(super) mod observation;
pub(super) mod outline;
pub(super) mod problem;
mod sheet;
pub(super) mod synthetic;
pub(super) mod timing;
pub(super) mod travel;
