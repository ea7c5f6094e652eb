//! Written by `cargo xtask calibrate`.

use super::Sources;

pub(super) const WEIGHTS: Sources = Sources {
    floor: 0.025,
    misfit: 3.387,
    trial: 0.196,
    deviation: 1.645,
    between_amplitudes: 0.150,
    smaller: 0.089,
    larger: 1.235,
    between_frequencies: 0.038,
    slower: 0.457,
    faster: 0.095,
    shape: 0.524,
    minor_loops: 0.468,
    bias: 0.616,
    conditions: 0.469,
    by_field: 0.081,
    small_by_field: 0.089,
    rival_above: 1.146,
    rival_below: 0.778,
};
