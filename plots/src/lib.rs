//! Figures, tables and reports as data in SI units, and how they are shown in the reader's units.
//! plotters draws a figure on a canvas in the pages, and as SVG everywhere else.
//!
//! This crate serves our own front ends, and is not for other programs.

mod axis;
#[cfg(target_arch = "wasm32")]
pub mod canvas;
mod draw;
mod figure;
mod frame;
mod heat;
pub mod numbers;
mod path;
pub mod report;
pub mod results;
mod shapes;
mod svg;
mod table;
mod theme;
pub mod units;

pub use axis::Axis;
pub use figure::{BREAK, Colour, Figure, HeatMap, Mark, Series, arrow, circle};
pub use frame::{Frame, View, Window};
pub use heat::contour;
pub use svg::{SAVED_SIZE, svg};
pub use table::{Cell, Table};
pub use theme::Theme;
pub use units::Units;
