//! The papers' networks. They share one small feed-forward [`Network`].

mod branches;
mod network;
pub(crate) mod operator;
pub(crate) mod recurrent;
pub(crate) mod susceptibility;
mod windows;

pub use network::Network;
pub(super) use network::tanh;
