//! Measurements, and paths like them.

use model_core::analysis::Density;
use model_core::{LossPoint, OwnUnits, Record};
use workflows::simulate::Path;

use crate::{Axis, Colour, Figure, Mark};

/// With more records than this, a legend would hide them.
const MAX_NAMED: usize = 12;
const MAX_DOTS: usize = 5000;

/// Each record in a colour of its own.
pub fn add_each(figure: &mut Figure, records: &[Record]) {
    for (k, record) in records.iter().enumerate() {
        let (name, colour) = match records.len() {
            1 => (String::new(), Colour::Measured),
            ..=MAX_NAMED => (record.number.to_string(), Colour::nth(k)),
            _ => (String::new(), Colour::nth(k)),
        };
        let series = figure.add_loop(&name, colour, Mark::Thin, &record.h, &record.b);
        series.record = Some(record.number);
        series.is_directed = records.len() <= MAX_NAMED;
    }
}

pub fn records(records: &[Record], own_units: Option<&OwnUnits>, description: &str) -> Figure {
    let mut figure = Figure::of_loops(own_units, description);
    add_each(&mut figure, records);
    figure
}

pub fn losses(losses: &[LossPoint]) -> Figure {
    let mut figure = Figure::new(
        Axis::log("Peak B [T]"),
        Axis::log("Core loss [W/m³]"),
        format!("The {} measured losses against amplitude", losses.len()),
    );
    let some = losses
        .iter()
        .step_by(losses.len().div_ceil(MAX_DOTS).max(1));
    figure.add(
        "",
        Colour::Measured,
        Mark::Dots,
        some.map(|point| (point.b_peak, point.power)),
    );
    figure
}

pub fn forc_diagram(diagram: &Density) -> Figure {
    Figure::of_density(
        diagram,
        "Hc = (H − Hr)/2 [A/m]",
        "Hu = (H + Hr)/2 [A/m]",
        "ρ = −½ ∂²B/∂Hr∂H",
    )
}

/// Numbered runs in the B-H plane, or their loci of B if they have two components.
pub fn paths(paths: Vec<(u32, Path)>, own_units: Option<&OwnUnits>) -> Figure {
    let mut figure = Figure::of_loops(own_units, "The simulated path");
    if paths.iter().any(|path| matches!(path.1, Path::Vector(_))) {
        figure = Figure::new("Bx [T]", "By [T]", "The simulated locus of B");
        figure.equal_scales = true;
    }
    let record = |(number, path)| match path {
        Path::Scalar(trace) => Record::new(number, trace.h, trace.b),
        Path::Vector(trace) => {
            let (x, y) = trace.b.iter().map(|b| (b[0], b[1])).unzip();
            Record::new(number, x, y)
        }
    };
    add_each(
        &mut figure,
        &paths.into_iter().map(record).collect::<Vec<_>>(),
    );
    if let [only] = &mut figure.series[..] {
        only.colour = Colour::Model;
    }
    figure
}
