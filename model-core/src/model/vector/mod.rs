//! Models in a plane. Each is also a scalar model, along its x axis.

pub(crate) mod blocks;
pub(crate) mod clusters;
pub(crate) mod directions;
mod run;
mod state;
pub(crate) mod weighted;

pub(crate) use blocks::Blocks;
pub(crate) use clusters::Clusters;
pub(crate) use directions::Directions;
pub use run::VectorTrace;
pub(crate) use state::VectorLaw;
pub use state::{Energies, VectorState};
pub(crate) use weighted::{Operators, Weighted};
