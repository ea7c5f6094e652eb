//! A wound core as a subcircuit, in ngspice's dialect.
//!
//! A play is a capacitor that a behavioural current drags along, with a time constant far below
//! the period. H comes from the winding's current, and the winding's voltage from a 1 H inductor
//! that carries a current equal to B.

use model_core::model::CurvePoints;

use super::plays::Plays;
use super::{banner, identifier};
use crate::ModelFile;
use crate::error::Result;

/// A source that sums a curve's plays, and one that adds its J to the node b.
fn curve_sources(k: usize, inputs: &[(usize, f64)], curve: &CurvePoints) -> [String; 2] {
    let input: Vec<String> = inputs
        .iter()
        .map(|(play, weight)| format!("{weight:e} * V(q{play})"))
        .collect();
    // ngspice continues a table along its last slope, so a flat piece ends it.
    let end = (2.0 * curve.h[curve.h.len() - 1], curve.j[curve.j.len() - 1]);
    let half: Vec<(f64, f64)> = curve
        .h
        .iter()
        .copied()
        .zip(curve.j.iter().copied())
        .chain([end])
        .collect();
    let points = half[1..]
        .iter()
        .rev()
        .map(|(h, j)| (-h, -j))
        .chain(half.iter().copied());
    let points: Vec<String> = points.map(|(h, j)| format!("{h:e}, {j:e}")).collect();
    let rows: Vec<String> = points.chunks(3).map(|row| row.join(", ")).collect();
    [
        format!("Bx{k} x{k} 0 V = {}", input.join("\n+ + ")),
        format!("Bj{k} 0 b I = pwl(V(x{k}),\n+ {})", rows.join(",\n+ ")),
    ]
}

pub(super) fn write(file: &ModelFile, notes: &mut Vec<String>) -> Result<Vec<u8>> {
    let plays = Plays::of(file, notes)?;
    let rate = file
        .model
        .rate_terms()
        .filter(|rate| rate.knows_frequency());
    let amplitude = file
        .valid_range
        .b_amplitude
        .map_or(1.0, |(low, high)| (low + high) / 2.0);
    match rate {
        Some(_) => notes.push(format!(
            "The eddy-current and excess coefficients are those at {amplitude:.3} T."
        )),
        None => super::note_static(file, notes),
    }
    let name = identifier(&file.name);
    let mut lines = vec![
        "* area in m2, path in m. Set freq to the fundamental in Hz: the cells settle in 1e-5 of its period.".to_string(),
        "* Run with .options method=gear and .tran ... uic. Node h is H in A/m, node b is B in T.".into(),
        format!(".subckt {name} p n params: turns=100 area=1e-4 path=0.1 freq=50"),
        "Vsense p w 0".into(),
        "Bh h 0 V = i(Vsense) * {turns / path}".into(),
    ];
    for (k, radius) in plays.radii.iter().enumerate() {
        lines.push(format!("Bq{k} 0 q{k} I = max(V(h) - V(q{k}) - {radius:e}, 0) + min(V(h) - V(q{k}) + {radius:e}, 0)"));
        lines.push(format!("Cq{k} q{k} 0 {{1e-5 / freq}}"));
        lines.push(format!("Rq{k} q{k} 0 1e15"));
    }
    for (k, (inputs, curve)) in plays.curves.iter().enumerate() {
        lines.extend(curve_sources(k, inputs, curve));
    }
    lines.extend([
        format!("Bair 0 b I = {:e} * V(h)", plays.background),
        "Rb b 0 1".into(),
        "Gflux 0 rate b 0 1".into(),
        "Lflux rate 0 1".into(),
        "Ewinding w n rate 0 {turns * area}".into(),
    ]);
    if let Some((eddy, excess)) = rate.map(|rate| rate.coefficients(amplitude)) {
        let root = "V(rate) / sqrt(sqrt(V(rate) * V(rate) + 1e-2))";
        lines.push(format!(
            "Bloss p n I = ({eddy:e} * V(rate) + {excess:e} * {root}) * {{path / turns}}"
        ));
    }
    lines.push(format!(".ends {name}\n"));
    Ok((banner("*", file, notes) + &lines.join("\n")).into())
}
