//! An estimate from the four numbers of a datasheet.
//!
//! The major loop of an energy-based model is its anhysteretic curve shifted by the mean pinning
//! field. So Hc fixes that mean, and Br and Bsat are two points of Fröhlich's curve
//! `1/J = p/H + q`. Pinning fields are spread evenly, which gives Rayleigh's law at low fields.

use crate::error::{Error, Result, check_range, short};
use crate::identify::{Anhysteretic, Cells};
use crate::numeric::asinh_space;
use crate::{MU0, Model};

const CELLS: usize = 16;

/// An energy-based model whose major loop has this coercivity and remanence, and reaches
/// `b_saturation` at `h_saturation`; in A/m and T. Everything inside that loop is a guess.
pub fn estimate_from_datasheet(
    coercivity: f64,
    remanence: f64,
    b_saturation: f64,
    h_saturation: f64,
) -> Result<Model> {
    check_range("Hc", coercivity, 1e-3, 1e7)?;
    check_range("Hsat", h_saturation, 1e-3, 1e8)?;
    check_range("Bsat", b_saturation, 1e-4, 10.0)?;
    check_range("Br", remanence, 1e-6, 10.0)?;
    if h_saturation <= 2.05 * coercivity {
        return Err(Error::invalid(
            "Hsat",
            format!("well over twice Hc = {coercivity}"),
            short(h_saturation),
        ));
    }
    let (top_field, top) = (h_saturation - coercivity, b_saturation - MU0 * h_saturation);
    if remanence >= top {
        return Err(Error::invalid(
            "Br",
            format!("below Bsat − µ0 Hsat = {top:.4} T"),
            short(remanence),
        ));
    }
    let p = (remanence.recip() - top.recip()) / (coercivity.recip() - top_field.recip());
    let q = top.recip() - p / top_field;
    let mut h = asinh_space(coercivity.min(p / q.abs()), top_field, 80);
    h.retain(|field| (field / coercivity - 1.0).abs() > 1e-6);
    h.insert(h.partition_point(|&field| field < coercivity), coercivity);
    let j = h.iter().map(|h| h / (p + q * h)).collect();
    // Every cell has to turn round before H is back at zero.
    let spread = (h_saturation / (2.0 * coercivity) - 1.0).min(1.0);
    let field =
        |k: usize| coercivity * (1.0 + spread * (2.0 * k as f64 / (CELLS - 1) as f64 - 1.0));
    Cells::new(
        (0..CELLS).map(|k| (1.0, field(k))),
        (h_saturation, coercivity),
    )
    .model(&Anhysteretic::through(h, j)?)
}
