//! `exp` and `ln` of many values at once.
//!
//! The system's functions take one value at a time. These have no branch and no table, so they use
//! vector instructions. They have no fused multiply-add either, so they round the same everywhere.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// Adding it rounds a number to a whole one, which then stands in the lowest bits.
const ROUNDING: f64 = (3_u64 << 51) as f64;
/// ln 2 in two parts. A whole multiple of the first is exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;

/// `signᵏ / (first + stride · k)!` for k from 0 on: the series of exp, cos and sin.
pub(crate) const fn taylor_series<const N: usize>(
    first: usize,
    stride: usize,
    sign: f64,
) -> [[f64; 4]; N] {
    let mut terms = [[0.0; 4]; N];
    let mut term = 1.0;
    let mut factor = 1;
    let mut k = 0;
    while k < 4 * N {
        while factor <= first + stride * k {
            term /= factor as f64;
            factor += 1;
        }
        terms[k / 4][k % 4] = term;
        term *= sign;
        k += 1;
    }
    terms
}

const EXP_SERIES: [[f64; 4]; 4] = taylor_series(0, 1, 1.0);

/// 2/(2k + 1), of ln((1 + s)/(1 − s))/s in powers of s².
const LN_SERIES: [[f64; 4]; 3] = {
    let mut terms = [[0.0; 4]; 3];
    let mut k = 0;
    while k < 12 {
        terms[k / 4][k % 4] = 2.0 / (2 * k + 1) as f64;
        k += 1;
    }
    terms
};

/// Terms in ascending powers, four at a time: by Horner's rule alone, each would wait for the last.
#[inline(always)]
pub(crate) fn polynomial<const N: usize>(terms: &[[f64; 4]; N], x: f64) -> f64 {
    let square = x * x;
    let cubic = |[a, b, c, d]: [f64; 4]| (a + b * x) + (c + d * x) * square;
    let mut sum = cubic(terms[N - 1]);
    for k in (0..N - 1).rev() {
        sum = sum * (square * square) + cubic(terms[k]);
    }
    sum
}

/// eˣ. It is zero below e⁻⁷⁰⁸, and infinite above e⁷⁰⁹.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let rounded = x * LOG2_E + ROUNDING;
    let doublings = rounded - ROUNDING;
    let rest = (x - doublings * LN_2_HIGH) - doublings * LN_2_LOW;
    let scale = f64::from_bits(rounded.to_bits().wrapping_add(EXPONENT_BIAS) << MANTISSA_BITS);
    let value = polynomial(&EXP_SERIES, rest) * scale;
    let value = if x < -708.0 { 0.0 } else { value };
    if x > 709.0 { f64::INFINITY } else { value }
}

/// The natural logarithm of a positive, finite number.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    // x is a power of two times a mantissa between √½ and √2.
    let least = FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits().wrapping_add(1.0_f64.to_bits() - least);
    let mantissa = f64::from_bits((shifted & ((1 << MANTISSA_BITS) - 1)).wrapping_add(least));
    let doublings = f64::from_bits(ROUNDING.to_bits() | (shifted >> MANTISSA_BITS))
        - (ROUNDING + EXPONENT_BIAS as f64);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    doublings * LN_2_HIGH + (s * polynomial(&LN_SERIES, s * s) + doublings * LN_2_LOW)
}

/// Runs loops with the widest vectors of the processor. `work` has to be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn with_wide_vectors<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_ln_agree_with_the_systems_to_the_last_digits() {
        for k in -70_000..70_000 {
            for x in [1.0113e-2, 1.3e-5, 1e-12].map(|step| step * f64::from(k)) {
                let power = x.exp();
                assert!((exp(x) / power - 1.0).abs() < 1e-15, "exp({x})");
                assert!((ln(power) - power.ln()).abs() <= 1e-15 * x.abs(), "{x}");
            }
        }
        assert_eq!([-1e300, 0.0, 1e300].map(exp), [0.0, 1.0, f64::INFINITY]);
        assert!(exp(f64::NAN).is_nan());
    }
}
