//! What a loop says about a material, and how well a model agrees with a measurement.

mod branch;
mod correction;
mod density;
mod diagnosis;
mod figures;
mod indicators;
mod magnet;
mod major_branch;
mod period;
mod score;
mod shape;
mod vector;

pub(crate) use branch::Branch;
pub use correction::{Correction, remove_drift};
pub use density::{Density, forc_diagram, preisach_density};
pub use diagnosis::{Diagnosis, diagnose, recognise_reversal_curves};
pub use figures::LoopFigures;
pub use indicators::Indicators;
pub use magnet::{HighField, MagnetFigures, for_demagnetising_field, within_field};
pub(crate) use major_branch::MajorBranch;
pub use score::{Score, Scorecard, Summary, natural_drive, predict};
pub use shape::{RecordShape, last_cycle};
pub(crate) use shape::{diagonal, turning_points};
pub(crate) use vector::is_closed_in_plane;

pub use crate::loops::loop_area;
