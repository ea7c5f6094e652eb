//! A figure as plain data, in SI units.

use model_core::Record;
use model_core::analysis::Density;

use crate::Axis;

/// A curve's colour. H, B and measurements look the same everywhere.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Colour {
    Model,
    H,
    B,
    Measured,
    Faint,
    Green,
    Purple,
    Amber,
    Sky,
    Wine,
    Indigo,
    /// Stands out on a heat map.
    OnColour,
}

impl Colour {
    /// Colours for curves that have no meaning of their own.
    pub fn nth(index: usize) -> Self {
        use Colour::*;
        [Green, Purple, Amber, Sky, Wine, Indigo, Faint, Measured][index % 8]
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mark {
    Line,
    Thin,
    Dashed,
    /// A line around a light fill.
    Filled,
    Solid,
    /// A light fill without a line.
    Band,
    Dots,
}

/// A point that is not finite breaks the line.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    /// For the legend. Of equal names, one is listed.
    pub name: String,
    pub colour: Colour,
    pub mark: Mark,
    pub points: Vec<(f64, f64)>,
    /// Whether arrows show the order of its points.
    pub is_directed: bool,
    /// The number of its record, by which a pointer marks it.
    pub record: Option<u32>,
}

/// Equal cells over the whole of both axes, by rows from the bottom.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct HeatMap {
    pub title: String,
    pub values: Vec<Vec<Option<f64>>>,
    /// Cells to show pale, such as those outside the measured range.
    pub veiled: Vec<Vec<bool>>,
    /// Rectangles of any size in the axes' units, as two opposite corners and a value.
    pub boxes: Vec<([(f64, f64); 2], f64)>,
    pub logarithmic: bool,
    /// The ends of the colours. Without it, they follow the values.
    pub range: Option<(f64, f64)>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Figure {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    pub heat: Option<HeatMap>,
    /// One unit is as long on both axes.
    pub equal_scales: bool,
    /// Whether its curves are loops, and so have a knee to look at.
    pub has_knee: bool,
    /// The material's, in kg/m³, for losses in W/kg.
    pub density: Option<f64>,
    /// What it shows, for those who cannot see it.
    pub description: String,
}

impl Figure {
    pub fn new(x: impl Into<Axis>, y: impl Into<Axis>, description: impl Into<String>) -> Self {
        Self {
            x: x.into(),
            y: y.into(),
            description: description.into(),
            ..Self::default()
        }
    }

    /// The B-H plane, or the plane of data in its own units.
    pub fn of_loops(
        own_units: Option<&model_core::OwnUnits>,
        description: impl Into<String>,
    ) -> Self {
        let (x, y) = own_units.map_or(("H [A/m]", "B [T]"), |units| (&units.input, &units.output));
        Self {
            has_knee: true,
            ..Self::new(x, y, description)
        }
    }

    pub fn of_density(density: &Density, x: &str, y: &str, title: &str) -> Self {
        let figure = Self::new(
            Axis::from(x).between(density.x),
            Axis::from(y).between(density.y),
            format!("{title}, over {x} and {y}"),
        );
        Self {
            heat: Some(HeatMap {
                title: title.into(),
                values: density.values.clone(),
                ..HeatMap::default()
            }),
            equal_scales: true,
            ..figure
        }
    }

    pub fn add(
        &mut self,
        name: &str,
        colour: Colour,
        mark: Mark,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) {
        self.push(name, colour, mark, points.into_iter().collect());
    }

    fn push(
        &mut self,
        name: &str,
        colour: Colour,
        mark: Mark,
        points: Vec<(f64, f64)>,
    ) -> &mut Series {
        self.series.push(Series {
            name: name.into(),
            colour,
            mark,
            points,
            is_directed: false,
            record: None,
        });
        self.series.last_mut().expect("one was just added")
    }

    pub fn add_curve(&mut self, name: &str, colour: Colour, mark: Mark, x: &[f64], y: &[f64]) {
        self.add(name, colour, mark, x.iter().copied().zip(y.iter().copied()));
    }

    /// A path in the B-H plane, with arrows along it.
    pub fn add_loop(
        &mut self,
        name: &str,
        colour: Colour,
        mark: Mark,
        h: &[f64],
        b: &[f64],
    ) -> &mut Series {
        let series = self.push(
            name,
            colour,
            mark,
            h.iter().copied().zip(b.iter().copied()).collect(),
        );
        series.is_directed = true;
        series
    }

    pub fn add_records<'a>(
        &mut self,
        name: &str,
        colour: Colour,
        mark: Mark,
        records: impl IntoIterator<Item = &'a Record>,
    ) {
        for record in records {
            let series = self.add_loop(name, colour, mark, &record.h, &record.b);
            series.record = Some(record.number);
            series.is_directed = false;
        }
    }

    /// The series that the legend lists.
    pub(crate) fn named(&self) -> Vec<&Series> {
        let mut named: Vec<&Series> = Vec::new();
        for series in &self.series {
            if !series.name.is_empty() && named.iter().all(|other| other.name != series.name) {
                named.push(series);
            }
        }
        named
    }

    pub(crate) fn points(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.series
            .iter()
            .flat_map(|series| &series.points)
            .copied()
    }

    /// A vertical line over the whole height.
    pub fn add_rule(&mut self, x: f64) {
        self.add(
            "",
            Colour::Faint,
            Mark::Dashed,
            [(x, -f64::MAX), (x, f64::MAX)],
        );
    }
}

/// The points of a circle, and a break after them.
pub fn circle([x, y]: [f64; 2], radius: f64) -> impl Iterator<Item = (f64, f64)> {
    let point = move |k: u8| {
        let (sin, cos) = (f64::from(k) * std::f64::consts::TAU / 64.0).sin_cos();
        (x + radius * cos, y + radius * sin)
    };
    (0..=64).map(point).chain([BREAK])
}

/// The points of an arrow, and a break after them.
pub fn arrow([x, y]: [f64; 2], [dx, dy]: [f64; 2], head: f64) -> [(f64, f64); 7] {
    let (tip, barb) = ((x + dx, y + dy), |side: f64| {
        (
            x + dx - head * (dx + side * dy),
            y + dy - head * (dy - side * dx),
        )
    });
    [(x, y), tip, BREAK, barb(0.5), tip, barb(-0.5), BREAK]
}

pub const BREAK: (f64, f64) = (f64::NAN, f64::NAN);
