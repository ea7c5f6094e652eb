//! Static 2-D fields by an integral equation on the magnetic parts alone (Adly 2013, eqs 32 to 35).
//!
//! ```text
//! H_i = Happ_i + Σ_j C_ij M_j(H_j)
//! ```
//!
//! The parts are cut into rectangular cells, each with one H and one M. The air needs no mesh and
//! no boundary. Forces and losses are per metre of depth. [`Transient`] solves the same scenes over time.
//!
//! ```
//! use model_core::field::{Scene, Solver};
//!
//! let mut solver = Solver::new(&Scene::device("electromagnet")?)?;
//! solver.solve(1.0)?;
//! assert!(solver.force()[1] > 0.0, "the armature is pulled up");
//! # Ok::<(), model_core::Error>(())
//! ```

mod devices;
mod hopfield;
mod kernel;
mod material;
mod mesh;
mod newton;
mod scene;
mod solver;
mod system;
mod transient;

pub use devices::{DEVICES, SCENES};
pub use material::Material;
pub use scene::{Coil, MAX_CELLS, Part, Rectangle, Scene};
pub use solver::{Cell, Method, Solver};
pub use transient::{CellLoss, CellState, Response, Row, Source, Supply, Transient};
