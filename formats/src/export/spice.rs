//! A wound core as a subcircuit, in ngspice's dialect.
//!
//! A play is a capacitor that a behavioural current drags along, with a time constant far below
//! the period. For a model in H, H comes from the winding's current, and the winding's voltage from
//! a 1 H inductor that carries a current equal to B. For the stop model, B is the integral of the
//! voltage, each stop is the travel less a play, and the current follows from H.
//! Several windings are ideal transformers on a core with one turn.

use model_core::MU0;
use model_core::model::{Layers, stop};

use super::plays::Plays;
use super::{banner, identifier};
use crate::ModelFile;
use crate::error::Result;

pub(super) const MAX_WINDINGS: usize = 20;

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

/// The node q`name`, which follows the node `input`.
fn play(name: &str, input: &str, radius: f64) -> [String; 3] {
    let lag = format!("V({input}) - V(q{name})");
    [
        format!("Bq{name} 0 q{name} I = max({lag} - {radius:e}, 0) + min({lag} + {radius:e}, 0)"),
        format!("Cq{name} q{name} 0 {{1e-5 / freq}}"),
        format!("Rq{name} q{name} 0 1e15"),
    ]
}

fn of_plays(plays: &Plays) -> Vec<String> {
    let mut lines = vec![
        "Vsense p w 0".into(),
        "Bh h 0 V = i(Vsense) * {turns / path}".into(),
    ];
    for (k, &radius) in plays.radii.iter().enumerate() {
        lines.extend(play(&k.to_string(), "h", radius));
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

/// The node b`layer`, which is the integral of the node rate`layer`.
fn flux(layer: &str) -> [String; 3] {
    [
        format!("Gflux{layer} 0 b{layer} rate{layer} 0 1"),
        format!("Cflux{layer} b{layer} 0 1"),
        format!("Rflux{layer} b{layer} 0 1e15"),
    ]
}

/// The node h`layer` from the node b`layer`.
fn stops(model: &stop::Parameters, layer: &str) -> Vec<String> {
    let [b, h, u] = ["b", "h", "u"].map(|node| format!("{node}{layer}"));
    let travel = table(&b, &model.b, &model.travel, -1.0, 0.0);
    let reversible = table(&b, &model.b, &model.reversible_field, -1.0, MU0.recip());
    let mut lines = vec![
        format!("B{u} {u} 0 V = {travel}"),
        format!("Breversible{layer} 0 {h} I = {reversible}"),
        format!("R{h} {h} 0 1"),
    ];
    for (k, stop) in model.stops.iter().enumerate() {
        let name = format!("{k}{layer}");
        lines.extend(play(&name, &u, stop.radius));
        lines.push(format!(
            "Bs{name} 0 {h} I = max(min((V({u}) - V(q{name})) / {:e}, 1), -1) * {}",
            stop.radius,
            table(&b, &model.levels, &stop.fields, 1.0, 0.0)
        ));
    }
    lines
}

/// A copy of the stops for each layer. The currents into a layer's node of dB/dt are its equation,
/// and those into h say that the layers' mean dB/dt is the winding's.
fn sheet(model: &stop::Parameters, layers: &Layers, eddy: f64) -> Vec<String> {
    let mut lines = vec!["Gmean 0 h rate 0 1".into()];
    for (j, (fraction, coupling)) in layers.fractions.iter().zip(&layers.coupling).enumerate() {
        let layer = format!("_{j}");
        lines.extend(flux(&layer));
        lines.extend(stops(model, &layer));
        lines.push(format!("Gmean_{j} h 0 rate_{j} 0 {fraction:e}"));
        lines.push(format!("Glayer_{j} 0 rate_{j} h h_{j} {fraction:e}"));
        for (k, entry) in coupling.iter().enumerate() {
            lines.push(format!(
                "Geddy_{j}_{k} rate_{j} 0 rate_{k} 0 {:e}",
                eddy * entry
            ));
        }
    }
    lines
}

/// `skin` has a sheet's layers and its eddy coefficient.
fn of_stops(model: &stop::Parameters, skin: Option<&(Layers, f64)>) -> Vec<String> {
    let mut lines = vec![
        "Erate rate 0 p n {1 / (turns * area)}".into(),
        "Gwinding p n h 0 {path / turns}".into(),
    ];
    lines.extend(flux(""));
    lines.extend(match skin {
        Some((layers, eddy)) => sheet(model, layers, *eddy),
        None => stops(model, ""),
    });
    lines
}

/// The core with one winding, under this name.
fn subcircuit(file: &ModelFile, name: &str, notes: &mut Vec<String>) -> Result<Vec<String>> {
    let rate = file
        .model
        .rate_terms()
        .filter(|rate| rate.knows_frequency());
    let amplitude = file
        .valid_range
        .b_amplitude
        .map_or(1.0, |(low, high)| (low + high) / 2.0);
    let mut skin = rate.and_then(|rate| Some((rate.layers()?, rate.coefficients(amplitude).0)));
    let material = match file.model.parameters_as() {
        Some(stops) => of_stops(stops, skin.as_ref()),
        None => {
            let plays = Plays::of(file, notes)?;
            if skin.take().is_some() {
                notes.push(
                    "Skin effect is left out: only a stop model brings it into a circuit.".into(),
                );
            }
            of_plays(&plays)
        }
    };
    match rate {
        Some(_) => notes.push(format!(
            "The eddy-current and excess coefficients are those at {amplitude:.3} T."
        )),
        None => super::note_static(file, notes),
    }
    let mut lines = vec![
        "* area in m2, path in m. Set freq to the fundamental in Hz: the cells settle in 1e-5 of its period.".to_string(),
        "* Run with .options method=gear and .tran ... uic. Node h is H in A/m, node b is B in T.".into(),
        format!(".subckt {name} p n params: turns=100 area=1e-4 path=0.1 freq=50"),
    ];
    lines.extend(material);
    if let Some((eddy, excess)) = rate.map(|rate| rate.coefficients(amplitude)) {
        let eddy = if skin.is_some() { 0.0 } else { eddy };
        let root = "V(rate) / sqrt(sqrt(V(rate) * V(rate) + 1e-2))";
        lines.push(format!(
            "Bloss p n I = ({eddy:e} * V(rate) + {excess:e} * {root}) * {{path / turns}}"
        ));
    }
    lines.push(format!(".ends {name}\n"));
    Ok(lines)
}

pub(super) fn write(file: &ModelFile, notes: &mut Vec<String>) -> Result<Vec<u8>> {
    let lines = subcircuit(file, &identifier(&file.name), notes)?;
    Ok((banner("*", file, notes) + &lines.join("\n")).into())
}

pub(super) fn write_windings(
    file: &ModelFile,
    count: usize,
    notes: &mut Vec<String>,
) -> Result<Vec<u8>> {
    let name = identifier(&file.name);
    let mut lines = subcircuit(file, &format!("{name}_core"), notes)?;
    let each = |text: fn(usize) -> String| (1..=count).map(text).collect::<Vec<_>>().join(" ");
    lines.extend([
        "* Currents into p1, p2 and so on add their fluxes. Add each winding's resistance and leakage outside.".into(),
        format!(
            ".subckt {name} {} params: {} area=1e-4 path=0.1 freq=50",
            each(|k| format!("p{k} n{k}")),
            each(|k| format!("turns{k}=100"))
        ),
        format!("Xcore turn 0 {name}_core turns=1 area={{area}} path={{path}} freq={{freq}}"),
    ]);
    for k in 1..=count {
        lines.extend([
            format!("Vsense{k} p{k} w{k} 0"),
            format!("Ewinding{k} w{k} n{k} turn 0 {{turns{k}}}"),
            format!("Fwinding{k} 0 turn Vsense{k} {{turns{k}}}"),
        ]);
    }
    lines.push(format!(".ends {name}\n"));
    Ok((banner("*", file, notes) + &lines.join("\n")).into())
}
