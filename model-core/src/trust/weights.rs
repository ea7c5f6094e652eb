//! Written by `cargo xtask calibrate`.

use super::Sources;

pub(super) const WEIGHTS: Sources = Sources {
    floor: 0.03,
    misfit: 1.5,
    trial: 0.5,
    deviation: 1.645,
    between_amplitudes: 0.1,
    smaller: 0.15,
    larger: 0.4,
    between_frequencies: 0.05,
    slower: 0.2,
    faster: 0.2,
    shape: 0.2,
    minor_loops: 0.3,
    bias: 0.6,
    conditions: 0.3,
    by_field: 0.05,
    small_by_field: 0.1,
    rival_above: 1.0,
    rival_below: 1.0,
};
