//! Magnetic hysteresis models, their identification from measured loops, and loop analysis.
//!
//! Everything is in SI units: H in A/m, B and J in T, energy in J/m³. The crate does no I/O and
//! reads no clock, so it gives the same numbers natively and as WebAssembly.
//!
//! ```
//! use model_core::excitation::{Excitation, Shape};
//! use model_core::{Drive, Model};
//!
//! let steel = Model::m4t27();
//! let waveform = Excitation::new(Shape::Sine, Drive::H, 140.0).waveform()?;
//! let loss = steel.loss(&waveform)?;
//! assert!((loss.energy - 58.4).abs() < 0.1);
//! # Ok::<(), model_core::Error>(())
//! ```

#![warn(missing_docs)]

pub mod analysis;
mod circuit;
pub mod convert;
mod dataset;
mod denoise;
mod error;
pub mod excitation;
pub mod field;
pub mod identify;
mod loops;
mod loss_point;
pub mod model;
mod numeric;
mod optimize;
mod parameter;
pub mod trust;
mod warning;
mod waveform;
mod work;
#[cfg(test)]
mod work_snapshots;
mod wound_core;

pub use circuit::{Circuit, CircuitTrace};
pub use dataset::{Dataset, OwnUnits, Record};
pub use error::{Error, Result};
pub use loss_point::{LossPoint, TableShape};
pub use model::{
    Batch, Claims, Energies, HopfieldPair, Hysteresis, Kind, KindParameters, Loss, Model, Network,
    RateTerms, RelaySum, State, Trial, VectorState, VectorTrace, VectorTrial,
};
#[doc(hidden)]
pub use numeric::parallel_map;
pub use parameter::Parameter;
pub use warning::{Aspect, Input, Misfit, Warning};
pub use waveform::{Drive, Trace, Waveform};
pub use wound_core::{Core, Operation};

/// The permeability of free space in H/m.
pub const MU0: f64 = 4e-7 * std::f64::consts::PI;
