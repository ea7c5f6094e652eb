//! From measurements, or from a known model, to what the methods fit on.

pub(super) mod area_law;
pub(super) mod dynamics;
pub(super) mod family;
pub(super) mod observation;
pub(super) mod problem;
pub(super) mod synthetic;
pub(super) mod travel;
