//! Single curves: the magnetisation curve for FEMM and Maxwell, the major loop for Modelica.

use model_core::model::CurvePoints;
use model_core::{Drive, MU0, Model};

use super::{banner, identifier, note_static};
use crate::ModelFile;
use crate::error::Result;

fn flux_densities(model: &Model, lead_in: &[f64], fields: &[f64]) -> Result<Vec<f64>> {
    let input = [lead_in, fields].concat();
    let mut output = vec![0.0; input.len()];
    model.demagnetised()?.run(Drive::H, &input, &mut output)?;
    Ok(output.split_off(lead_in.len()))
}

/// Positive fields up to `top`, closest where the magnetisation curve changes most.
fn fields(model: &Model, top: f64, count: usize) -> Result<Vec<f64>> {
    let fine: Vec<f64> = (0..=2000)
        .map(|k| top * 1e-6_f64.powf(1.0 - f64::from(k) / 2000.0))
        .collect();
    let b = flux_densities(model, &[], &fine)?;
    let saturation = (b[2000] - MU0 * top).max(1e-12);
    let along = |k: usize| {
        (b[k] - MU0 * fine[k]) / saturation
            + (100.0 * fine[k] / model.typical_field()).asinh() / 10.0
    };
    let lengths: Vec<f64> = (0..=2000).map(along).collect();
    let pick = |k: usize| {
        lengths
            .partition_point(|&length| length < lengths[2000] * k as f64 / count as f64)
            .min(2000)
    };
    let mut picked: Vec<usize> = (1..count).map(pick).chain([2000]).collect();
    picked.dedup();
    Ok(picked.into_iter().map(|k| fine[k]).collect())
}

/// Rows of B then H. The format has no comments.
pub(super) fn write_femm(file: &ModelFile, notes: &mut Vec<String>) -> Result<Vec<u8>> {
    notes.push("A B-H table has no hysteresis, so all of the loss is left out: this is the curve through the loops' tips.".into());
    let top = CurvePoints::TAIL_REACH * file.model.typical_field();
    let mut h = fields(&file.model, top, 60)?;
    let b = flux_densities(&file.model, &[], &h)?;
    let mut j: Vec<f64> = b.iter().zip(&h).map(|(b, h)| b - MU0 * h).collect();
    (1..j.len()).for_each(|k| j[k] = j[k].max(j[k - 1]));
    // Solvers go on along the last slope, so J is led into saturation as 1/H.
    let last = j.len() - 1;
    let end = j[last];
    let rest = top * (j[last] - j[last - 1]) / (h[last] - h[last - 1]);
    for ratio in [2.0, 4.0, 10.0, 30.0, 100.0, 300.0] {
        h.push(ratio * top);
        j.push(end + rest * (1.0 - 1.0 / ratio));
    }
    let rows = h
        .iter()
        .zip(j)
        .map(|(h, j)| format!("{:.12e}\t{h:.12e}\n", j + MU0 * h));
    Ok(["0\t0\n".to_string()]
        .into_iter()
        .chain(rows)
        .collect::<String>()
        .into())
}

/// A record for the Tellinen model of `Modelica.Magnetic.FluxTubes`.
pub(super) fn write_modelica(file: &ModelFile, notes: &mut Vec<String>) -> Result<Vec<u8>> {
    notes.push("The tables hold the major loop only. Tellinen's model makes its own minor loops from it, so their losses differ.".into());
    note_static(file, notes);
    let top = file.model.typical_field();
    let positive = fields(&file.model, top, 60)?;
    let h: Vec<f64> = positive
        .iter()
        .rev()
        .map(|h| -h)
        .chain([0.0])
        .chain(positive.iter().copied())
        .collect();
    let rising = flux_densities(&file.model, &[top, -top, top, -top], &h)?;
    let table = |sign: f64| {
        let mut rows: Vec<String> = h
            .iter()
            .zip(&rising)
            .map(|(h, b)| format!("{:.9e}, {:.9e}", sign * h + 0.0, sign * (b - MU0 * h)))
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
