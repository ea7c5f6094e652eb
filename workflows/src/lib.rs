//! Each thing that a user asks, once. The command line, the server and the pages parse a request,
//! call one of these, and show the result, so no two of them can disagree.
//!
//! ```
//! use formats::presets::Preset;
//! use formats::wave::Quantity;
//! use model_core::excitation::{Excitation, Shape};
//! use workflows::{Question, loss};
//!
//! let steel = Preset::named("no20")?.load()?;
//! let mut sine = Excitation::new(Shape::Sine, Quantity::B.drive(), 1.0);
//! sine.frequency = Some(400.0);
//! let answer = loss::study(&steel, &Question::of_excitation(&sine, Quantity::B)?)?.core_loss;
//! assert!(answer.loss.eddy > 0.0 && answer.assessment.warnings.is_empty());
//! assert!(answer.assessment.interval.high.is_some_and(|high| high > answer.loss.energy));
//! # Ok::<(), formats::Error>(())
//! ```
//!
//! The hidden modules serve our own front ends, and are not for other programs.

#![warn(missing_docs)]

#[doc(hidden)]
pub mod batch;
#[doc(hidden)]
pub mod benchmark;
#[doc(hidden)]
pub mod cells;
#[doc(hidden)]
pub mod command;
#[doc(hidden)]
pub mod elements;
#[doc(hidden)]
pub mod field;
#[doc(hidden)]
pub mod field_cycle;
pub mod fit;
#[doc(hidden)]
pub mod inspect;
pub mod loss;
#[doc(hidden)]
pub mod materials;
mod question;
#[doc(hidden)]
pub mod rotation;
#[doc(hidden)]
pub mod scenario;
pub mod simulate;
#[doc(hidden)]
pub mod thinning;
pub mod validate;

pub use formats::{Error, Result};
pub use question::{Conditions, Question};
