//! Hysteron's files and API messages: bytes in, core types out, and back. The browser, the server
//! and the command line all call these functions, so they read a file alike.

#![warn(missing_docs)]

pub mod api;
mod error;
pub mod export;
pub mod import;
mod inspection;
mod model_file;
pub mod number;
pub mod presets;
pub mod scene_file;
pub mod wave;

#[doc(hidden)]
pub use error::quoted;
pub use error::{Error, Result};
pub use inspection::{FigureUnits, Inspection, LoopSummary};
pub use model_file::{ModelFile, Provenance};
