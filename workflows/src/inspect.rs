//! Looking into data and models. The summary of a dataset is [`formats::Inspection`], since the
//! API's messages hold one.

use model_core::analysis::{Density, forc_diagram, preisach_density};
use model_core::{Dataset, MU0, Model, OwnUnits, Record};

use crate::Result;

/// What is shown against H.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// The flux density.
    #[default]
    B,
    /// The polarisation, B − µ0 H.
    J,
    /// The magnetisation, J / µ0.
    M,
}

impl std::str::FromStr for View {
    type Err = formats::Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "B" | "b" => Ok(Self::B),
            "J" | "j" => Ok(Self::J),
            "M" | "m" => Ok(Self::M),
            _ => Err(formats::Error::new("it must be B, J or M")),
        }
    }
}

impl View {
    /// The axis, as `name [unit]`.
    pub fn title(self) -> &'static str {
        match self {
            Self::B => "B [T]",
            Self::J => "J [T]",
            Self::M => "M [A/m]",
        }
    }

    /// A record of H and B, with this quantity in place of B.
    pub fn of(self, record: &Record) -> Record {
        let mut viewed = record.clone();
        for (b, h) in viewed.b.iter_mut().zip(&record.h) {
            match self {
                Self::B => {}
                Self::J => *b -= MU0 * h,
                Self::M => *b = *b / MU0 - h,
            }
        }
        viewed
    }

    /// The same for a dataset, whose axes then say so.
    pub fn of_dataset(self, mut data: Dataset) -> Result<Dataset> {
        if self == Self::B {
            return Ok(data);
        }
        if data.own_units.is_some()
            || data.records.is_empty()
            || data.records.iter().any(Record::is_vector)
        {
            return Err(formats::Error::new(
                "J and M need scalar loops of B against H; a moment needs its volume for that",
            ));
        }
        data.records = data.records.iter().map(|record| self.of(record)).collect();
        data.own_units = Some(OwnUnits::new("H [A/m]", self.title()));
        Ok(data)
    }
}

/// The FORC diagram of a dataset's reversal curves, as rows of Hc, Hu and ρ.
pub fn forc_rows(data: &Dataset, smoothing: usize) -> Result<Vec<[f64; 3]>> {
    let diagram = forc_diagram(&data.records, smoothing)?;
    let middle = |(low, high): (f64, f64), k: usize| {
        low + (high - low) * (k as f64 + 0.5) / diagram.values.len() as f64
    };
    let mut rows = Vec::new();
    for (row, values) in diagram.values.iter().enumerate() {
        for (column, value) in values.iter().enumerate() {
            rows.extend(value.map(|rho| [middle(diagram.x, column), middle(diagram.y, row), rho]));
        }
    }
    Ok(rows)
}

/// A model's Preisach density, over the fields at which most of the flux changes.
pub fn density(model: &Model) -> Result<Density> {
    let top = model.typical_field();
    let mut state = model.demagnetised()?;
    let most = 0.75 * state.clone().step_h(top)?;
    let reach = (1.3 * state.step_b(most)?).clamp(1e-3 * top, top);
    Ok(preisach_density(model, reach, 64)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_view_of_j_or_m_reads_back_as_the_same_b() {
        let data = Dataset::new(vec![Record::new(1, vec![1e5, -2e5], vec![1.0, -1.5])]).unwrap();
        for view in [View::J, View::M] {
            let text = formats::wave::dataset_csv(&view.of_dataset(data.clone()).unwrap());
            assert!(text.contains(view.title()));
            let file = formats::import::File::new("view", text);
            let read = formats::import::import(&[file], &Default::default())
                .unwrap()
                .dataset;
            assert!((read.records[0].b[1] + 1.5).abs() < 1e-12);
        }
    }
}
