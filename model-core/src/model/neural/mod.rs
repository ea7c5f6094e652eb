//! The papers' networks. They share one small feed-forward [`Network`].

mod branches;
mod fixed_step;
mod network;
pub mod operator;
pub mod recurrent;
pub mod susceptibility;
mod windows;

pub use network::Network;
pub(super) use network::tanh;

/// A network sees a field as the inverse hyperbolic sine of its scaled value, over this.
pub const WARP: f64 = 3.0;
