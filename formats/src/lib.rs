//! Hysteron's files and API messages: bytes in, core types out, and back. The browser, the server
//! and the command line all call these functions, so they read a file alike.
//!
//! The hidden modules serve the pages and the benchmark, and are not for other programs.

#![warn(missing_docs)]

pub mod api;
#[doc(hidden)]
pub mod benchmark;
mod error;
pub mod export;
pub mod import;
mod inspection;
mod model_file;
pub mod number;
pub mod presets;
#[doc(hidden)]
pub mod scenario;
pub mod scene_file;
#[doc(hidden)]
pub mod task;
pub mod wave;

pub use error::{Error, Result};
pub use inspection::{Inspection, LoopSummary};
pub use model_file::{ModelFile, Provenance};
