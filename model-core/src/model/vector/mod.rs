//! Models in a plane. Each is also a scalar model, along its x axis. The parameters of these
//! kinds are [`Weighted`] operators: [`Directions`], [`Blocks`] or [`Clusters`].

pub mod blocks;
pub mod clusters;
pub mod directions;
mod run;
mod state;
pub mod weighted;

pub use blocks::Blocks;
pub use clusters::Clusters;
pub use directions::Directions;
pub use run::VectorTrace;
pub(crate) use state::VectorLaw;
pub use state::{Energies, VectorState, VectorTrial};
pub(crate) use weighted::Operators;
pub use weighted::Weighted;
