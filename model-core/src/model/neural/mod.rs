//! The papers' networks. They share one small feed-forward [`Network`].

mod network;
pub(crate) mod operator;
pub(crate) mod recurrent;
pub(crate) mod susceptibility;
mod windows;

pub(crate) use network::Network;

use super::Claims;

/// A trained network guarantees only what its structure does.
const NO_CLAIMS: Claims = Claims {
    odd_symmetry: false,
    rate_independence: false,
    wiping_out: false,
    congruency: false,
    passivity: false,
    invertibility: false,
};
