//! The density of relays: of any model, and of measured first-order reversal curves.

use crate::error::{Error, Result, check_count, check_range};
use crate::numeric::{extremes, lerp, linspace, sort_key};
use crate::optimize::solve_least_squares;
use crate::{Model, Record};

/// A density over pairs of switching fields.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Density {
    /// The ends of the horizontal axis in A/m.
    pub x: (f64, f64),
    /// The ends of the vertical axis.
    pub y: (f64, f64),
    /// Equal cells in T/(A/m)², by rows from the bottom; `None` where it is not defined.
    pub values: Vec<Vec<Option<f64>>>,
}

/// Half the mixed difference of B over a square of `cells` × `cells` between ±`extent` in A/m.
/// For a Preisach model this is the mean density of relays in each cell. The field that
/// switches a relay up runs along x, the one that switches it down along y.
pub fn preisach_density(model: &Model, extent: f64, cells: usize) -> Result<Density> {
    check_range("the extent", extent, 1e-9, 1e10)?;
    check_count("the number of cells", cells, 2, 512)?;
    let edges: Vec<f64> = linspace(-extent, extent, cells).collect();
    let mut saturated = model.demagnetised()?;
    saturated.step_h(model.typical_field().max(extent))?;
    let reversal_curve = |down: usize| {
        let mut state = saturated.clone();
        (0..=cells)
            .map(|up| state.step_h(edges[up.max(down)]))
            .collect::<Result<Vec<f64>>>()
    };
    let curves = (0..=cells)
        .map(reversal_curve)
        .collect::<Result<Vec<_>>>()?;
    let area = (edges[1] - edges[0]).powi(2);
    let cell = |down: usize, up: usize| {
        let rise = |curve: &[f64]| curve[up + 1] - curve[up];
        (up > down).then(|| (rise(&curves[down]) - rise(&curves[down + 1])) / (2.0 * area))
    };
    let values = (0..cells)
        .map(|down| (0..cells).map(|up| cell(down, up)).collect())
        .collect();
    Ok(Density {
        x: (-extent, extent),
        y: (-extent, extent),
        values,
    })
}

const FORC_CELLS: usize = 90;

/// The FORC diagram `ρ = −½ ∂²B/∂Hr∂H` of measured reversal curves, over the coercive field
/// `(H − Hr)/2` along x and the interaction field `(H + Hr)/2` along y. Each cell comes from a
/// quadratic surface fitted to `2 · smoothing + 1` curves and as many points of each (Pike 1999).
pub fn forc_diagram(records: &[Record], smoothing: usize) -> Result<Density> {
    check_count("the smoothing factor", smoothing, 1, 20)?;
    records.iter().try_for_each(Record::check)?;
    let mut curves: Vec<&Record> = records
        .iter()
        .filter(|record| record.saturating_field.is_some())
        .collect();
    curves.sort_by_cached_key(|curve| sort_key(curve.h[0]));
    let reversals: Vec<f64> = curves.iter().map(|curve| curve.h[0]).collect();
    if curves.len() < 3 || reversals[0] == reversals[curves.len() - 1] {
        return Err(Error::unsuitable(
            "a FORC diagram needs at least 3 reversal curves",
        ));
    }
    let ends = |sign: f64| {
        curves
            .iter()
            .map(|c| (c.h[c.h.len() - 1] + sign * c.h[0]) / 2.0)
            .collect::<Vec<_>>()
    };
    let x = (0.0, extremes(&ends(-1.0)).1);
    let y = (
        extremes(&ends(1.0))
            .0
            .min(reversals[curves.len() / 2])
            .min(reversals[0] / 2.0),
        extremes(&ends(1.0)).1,
    );
    let spacing = (reversals[curves.len() - 1] - reversals[0]) / (curves.len() - 1) as f64;
    let around = |values: &[f64], at: f64| {
        let nearest = values.partition_point(|&value| value < at - spacing / 2.0);
        nearest.saturating_sub(smoothing)..(nearest + smoothing + 1).min(values.len())
    };
    let cell = |row: usize, column: usize| {
        let [coercive, interaction] = [(x, column), (y, row)]
            .map(|(ends, k)| lerp(ends.0, ends.1, (k as f64 + 0.5) / FORC_CELLS as f64));
        let (field, reversal) = (interaction + coercive, interaction - coercive);
        let near = &curves[around(&reversals, reversal)];
        let is_measured = reversal >= reversals[0]
            && near.len() >= 3
            && near
                .iter()
                .all(|c| c.h[c.h.len() - 1] >= field - smoothing as f64 * spacing);
        if !is_measured {
            return None;
        }
        let mut rows = Vec::new();
        for curve in near {
            for k in around(&curve.h, field) {
                let (u, v) = (
                    (curve.h[k] - field) / spacing,
                    (curve.h[0] - reversal) / spacing,
                );
                rows.push((vec![u * v, 1.0, u, v, u * u, v * v], curve.b[k]));
            }
        }
        (rows.len() >= 9).then_some(())?;
        Some(-solve_least_squares(&rows)?[0] / (2.0 * spacing * spacing))
    };
    let values = (0..FORC_CELLS)
        .map(|row| (0..FORC_CELLS).map(|column| cell(row, column)).collect())
        .collect();
    Ok(Density { x, y, values })
}
