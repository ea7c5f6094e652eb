//! Single curves: the magnetisation curve for FEMM and Maxwell, the major loop for Modelica.

use model_core::model::CurvePoints;
use model_core::{Drive, MU0, Model};

use super::{banner, identifier, note_static};
use crate::ModelFile;
use crate::error::Result;

/// The tables of the Modelica library end at this field in A/m.
const MODELICA_REACH: f64 = 1e7;

fn flux_densities(model: &Model, lead_in: &[f64], fields: &[f64]) -> Result<Vec<f64>> {
    let input = [lead_in, fields].concat();
    let mut output = vec![0.0; input.len()];
    model.demagnetised()?.run(Drive::H, &input, &mut output)?;
    Ok(output.split_off(lead_in.len()))
}

/// Positive fields up to `top`, closest where `curve`, which gives B at ascending fields, changes most.
fn fields(
    model: &Model,
    top: f64,
    count: usize,
    curve: impl Fn(&[f64]) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    const STEPS: usize = 4000;
    let fine: Vec<f64> = (0..=STEPS)
        .map(|k| top * 1e-7_f64.powf(1.0 - k as f64 / STEPS as f64))
        .collect();
    let b = curve(&fine)?;
    let saturation = (b[STEPS] - MU0 * top).max(1e-12);
    let along = |k: usize| {
        (b[k] - MU0 * fine[k]) / saturation
            + (100.0 * fine[k] / model.typical_field()).asinh() / 10.0
    };
    let lengths: Vec<f64> = (0..=STEPS).map(along).collect();
    let pick = |k: usize| {
        lengths
            .partition_point(|&length| length < lengths[STEPS] * k as f64 / count as f64)
            .min(STEPS)
    };
    let mut picked: Vec<usize> = (1..count).map(pick).chain([STEPS]).collect();
    picked.dedup();
    Ok(picked.into_iter().map(|k| fine[k]).collect())
}

/// J where B is known, kept from falling.
fn polarisations(h: &[f64], b: &[f64]) -> Vec<f64> {
    let mut j: Vec<f64> = b.iter().zip(h).map(|(b, h)| b - MU0 * h).collect();
    (1..j.len()).for_each(|k| j[k] = j[k].max(j[k - 1]));
    j
}

/// The initial magnetisation curve after the origin, with a line of text for each H and B.
fn curve_rows(
    model: &Model,
    notes: &mut Vec<String>,
    row: impl Fn(f64, f64) -> String,
) -> Result<String> {
    notes.push("A B-H table has no hysteresis, so all of the loss is left out: this is the curve through the loops' tips.".into());
    let top = CurvePoints::TAIL_REACH * model.typical_field();
    let from_rest = |fields: &[f64]| flux_densities(model, &[], fields);
    let mut h = fields(model, top, 60, from_rest)?;
    let mut j = polarisations(&h, &from_rest(&h)?);
    // Solvers go on along the last slope, so J is led into saturation as 1/H.
    let last = j.len() - 1;
    let end = j[last];
    let rest = top * (j[last] - j[last - 1]) / (h[last] - h[last - 1]);
    for ratio in [2.0, 4.0, 10.0, 30.0, 100.0, 300.0] {
        h.push(ratio * top);
        j.push(end + rest * (1.0 - 1.0 / ratio));
    }
    Ok(h.iter().zip(j).map(|(&h, j)| row(h, j + MU0 * h)).collect())
}

/// Rows of B then H. The format has no comments.
pub(super) fn write_femm(file: &ModelFile, notes: &mut Vec<String>) -> Result<Vec<u8>> {
    let rows = curve_rows(&file.model, notes, |h, b| format!("{b:.12e}\t{h:.12e}\n"))?;
    Ok(format!("0\t0\n{rows}").into())
}

/// Rows of H then B, under a header with Maxwell's names of the units.
pub(super) fn write_maxwell(file: &ModelFile, notes: &mut Vec<String>) -> Result<Vec<u8>> {
    let rows = curve_rows(&file.model, notes, |h, b| format!("{h:.12e}\t{b:.12e}\n"))?;
    Ok(format!("\"H (A_per_meter)\"\t\"B (tesla)\"\n0\t0\n{rows}").into())
}

/// H and J on the rising branch of the loop into full saturation, at opposite pairs of fields.
fn limiting_branch(model: &Model) -> Result<Vec<(f64, f64)>> {
    let top = CurvePoints::TAIL_REACH * model.typical_field();
    let mirrored = |positive: &[f64]| -> Vec<f64> {
        let negative = positive.iter().rev().map(|h| -h);
        negative
            .chain([0.0])
            .chain(positive.iter().copied())
            .collect()
    };
    let rising = |h: &[f64]| flux_densities(model, &[top, -top, top, -top], h);
    let half_rise = |positive: &[f64]| {
        let (b, zero) = (rising(&mirrored(positive))?, positive.len());
        Ok((1..=zero)
            .map(|k| (b[zero + k] - b[zero - k]) / 2.0)
            .collect())
    };
    let mut positive = fields(model, top, 120, half_rise)?;
    let h = mirrored(&positive);
    let j = polarisations(&h, &rising(&h)?);
    // The library extrapolates from the last two rows, and its splines look at one more.
    positive.extend([2.0 * top, 4.0 * top, MODELICA_REACH.max(8.0 * top)]);
    let last = j.len() - 1;
    let tip = (j[last] - j[0]) / 2.0;
    // The falling branch is this one's mirror image, and must never lie below it.
    let below_falling = |k: usize| j[k].min((j[k] - j[last - k]) / 2.0).clamp(-tip, tip);
    let j = [-tip; 4]
        .into_iter()
        .chain((1..last).map(below_falling))
        .chain([tip; 4]);
    Ok(mirrored(&positive).into_iter().zip(j).collect())
}

/// A record for the Tellinen model of `Modelica.Magnetic.FluxTubes`.
pub(super) fn write_modelica(file: &ModelFile, notes: &mut Vec<String>) -> Result<Vec<u8>> {
    notes.push("The tables hold the loop into full saturation only. Tellinen's model makes its own minor loops from it, so their losses differ.".into());
    note_static(file, notes);
    let branch = limiting_branch(&file.model)?;
    let table = |sign: f64| {
        let mut rows: Vec<String> = branch
            .iter()
            .map(|(h, j)| format!("{:.9e}, {:.9e}", sign * h + 0.0, sign * j))
            .collect();
        if sign < 0.0 {
            rows.reverse();
        }
        rows.join(";\n      ")
    };
    let banner = banner("//", file, notes);
    let name = identifier(&file.name);
    let rising = table(1.0);
    let falling = table(-1.0);
    Ok(format!(
        "{banner}// Rows are H and the polarisation J, although the base record calls it B.
record {name}
  extends Modelica.Magnetic.FluxTubes.Material.HysteresisTableData.BaseData(
    tabris=[
      {rising}],
    tabfal=[
      {falling}]);
end {name};
"
    )
    .into())
}
