//! A wound core as a subcircuit, in ngspice's dialect.
//!
//! A play is a capacitor that a behavioural current drags along, with a time constant far below
//! the period. For a model in H, H comes from the winding's current, and the winding's voltage from
//! a 1 H inductor that carries a current equal to B. For the stop model, B is the integral of the
//! voltage, each stop is the travel less a play, and the current follows from H.

use model_core::MU0;
use model_core::model::stop;

use super::plays::Plays;
use super::{banner, identifier};
use crate::ModelFile;
use crate::error::Result;

/// A curve from the origin on, mirrored with a sign, that goes on with `slope` beyond its end.
fn table(input: &str, x: &[f64], y: &[f64], mirror: f64, slope: f64) -> String {
    // ngspice continues a table along its last piece.
    let last = x.len() - 1;
    let end = (2.0 * x[last], y[last] + slope * x[last]);
    let half: Vec<(f64, f64)> = x
        .iter()
        .copied()
        .zip(y.iter().copied())
        .chain([end])
        .collect();
    let mirrored = half[1..].iter().rev().map(|(x, y)| (-x, mirror * y));
    let points = mirrored.chain(half.iter().copied());
    let points: Vec<String> = points.map(|(x, y)| format!("{x:e}, {y:e}")).collect();
    let rows: Vec<String> = points.chunks(3).map(|row| row.join(", ")).collect();
    format!("pwl(V({input}),\n+ {})", rows.join(",\n+ "))
}

/// The node q`k`, which follows the node `input`.
fn play(k: usize, input: &str, radius: f64) -> [String; 3] {
    let lag = format!("V({input}) - V(q{k})");
    [
        format!("Bq{k} 0 q{k} I = max({lag} - {radius:e}, 0) + min({lag} + {radius:e}, 0)"),
        format!("Cq{k} q{k} 0 {{1e-5 / freq}}"),
        format!("Rq{k} q{k} 0 1e15"),
    ]
}

fn of_plays(plays: &Plays) -> Vec<String> {
    let mut lines = vec![
        "Vsense p w 0".into(),
        "Bh h 0 V = i(Vsense) * {turns / path}".into(),
    ];
    for (k, &radius) in plays.radii.iter().enumerate() {
        lines.extend(play(k, "h", radius));
    }
    for (k, (inputs, curve)) in plays.curves.iter().enumerate() {
        let term = |(play, weight): &(usize, f64)| format!("{weight:e} * V(q{play})");
        let sum: Vec<String> = inputs.iter().map(term).collect();
        lines.push(format!("Bx{k} x{k} 0 V = {}", sum.join("\n+ + ")));
        let polarisation = table(&format!("x{k}"), &curve.h, &curve.j, -1.0, 0.0);
        lines.push(format!("Bj{k} 0 b I = {polarisation}"));
    }
    lines.extend([
        format!("Bair 0 b I = {:e} * V(h)", plays.background),
        "Rb b 0 1".into(),
        "Gflux 0 rate b 0 1".into(),
        "Lflux rate 0 1".into(),
        "Ewinding w n rate 0 {turns * area}".into(),
    ]);
    lines
}

fn of_stops(model: &stop::Parameters) -> Vec<String> {
    let reversible = table("b", &model.b, &model.reversible_field, -1.0, MU0.recip());
    let mut lines = vec![
        "Erate rate 0 p n {1 / (turns * area)}".into(),
        "Gflux 0 b rate 0 1".into(),
        "Cflux b 0 1".into(),
        "Rflux b 0 1e15".into(),
        format!(
            "Bu u 0 V = {}",
            table("b", &model.b, &model.travel, -1.0, 0.0)
        ),
        format!("Breversible 0 h I = {reversible}"),
    ];
    for (k, stop) in model.stops.iter().enumerate() {
        lines.extend(play(k, "u", stop.radius));
        lines.push(format!(
            "Bs{k} 0 h I = max(min((V(u) - V(q{k})) / {:e}, 1), -1) * {}",
            stop.radius,
            table("b", &model.levels, &stop.fields, 1.0, 0.0)
        ));
    }
    lines.extend(["Rh h 0 1".into(), "Gwinding p n h 0 {path / turns}".into()]);
    lines
}

pub(super) fn write(file: &ModelFile, notes: &mut Vec<String>) -> Result<Vec<u8>> {
    let material = match file.model.parameters_as() {
        Some(stops) => of_stops(stops),
        None => of_plays(&Plays::of(file, notes)?),
    };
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
    ];
    lines.extend(material);
    if let Some((eddy, excess)) = rate.map(|rate| rate.coefficients(amplitude)) {
        let root = "V(rate) / sqrt(sqrt(V(rate) * V(rate) + 1e-2))";
        lines.push(format!(
            "Bloss p n I = ({eddy:e} * V(rate) + {excess:e} * {root}) * {{path / turns}}"
        ));
    }
    lines.push(format!(".ends {name}\n"));
    Ok((banner("*", file, notes) + &lines.join("\n")).into())
}
