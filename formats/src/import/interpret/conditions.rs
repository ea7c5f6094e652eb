//! What holds for a whole measurement: the specimen's and the rig's constants, and conditions such as
//! the temperature, which a column, a label or a preamble may state.

use super::Reading;
use super::quantities::is_filled_in;
use crate::error::{Result, quoted};
use crate::import::constant::Constant;
use crate::import::decimal::Decimal;
use crate::import::measure::Measure;
use crate::import::role::Role;
use crate::import::table::{Column, Table};
use crate::import::units::Dimension;
use crate::number::compact;

/// A constant that a preamble may state.
pub(super) struct Wanted {
    pub meaning: &'static str,
    /// Separated by spaces.
    pub keys: &'static str,
    pub dimension: Dimension,
    /// The option that overrides it.
    pub option: &'static str,
    /// Without a unit, a larger value is surely not in SI. Zero demands a unit.
    pub most_in_si: f64,
}

const DENSITY: Wanted = Wanted {
    meaning: "the density",
    keys: "density massdensity specificgravity dichte",
    dimension: Dimension::Density,
    option: "density",
    most_in_si: 25_000.0,
};
const VOLUME: Wanted = Wanted {
    meaning: "the volume",
    keys: "volume corevolume ve",
    dimension: Dimension::Volume,
    option: "volume",
    most_in_si: 0.0,
};
const MASS: Wanted = Wanted {
    meaning: "the mass",
    keys: "mass weight samplemass sampleweight",
    dimension: Dimension::Mass,
    option: "mass",
    most_in_si: 0.0,
};
pub(super) const SAMPLE_INTERVAL: Wanted = Wanted {
    meaning: "the time between rows",
    keys: "dt sampleinterval samplinginterval sampleperiod samplingperiod tinterval xincrement",
    dimension: Dimension::Time,
    option: "sample_interval",
    most_in_si: f64::INFINITY,
};
pub(super) const SAMPLE_RATE: Wanted = Wanted {
    meaning: "the sampling rate",
    keys: "fs samplerate samplingrate samplingfrequency",
    dimension: Dimension::Frequency,
    option: "sample_interval",
    most_in_si: f64::INFINITY,
};

/// No solid is lighter, in kg/m³.
const LEAST_DENSITY: f64 = 500.0;

fn dimension_of(condition: Role) -> Dimension {
    match condition {
        Role::Temperature => Dimension::Temperature,
        Role::Frequency => Dimension::Frequency,
        Role::Stress => Dimension::Stress,
        Role::Angle => Dimension::Angle,
        _ => Dimension::FieldStrength,
    }
}

impl Reading<'_> {
    pub(super) fn header_decimal(&self) -> Result<Option<Decimal>> {
        Decimal::named(self.options.header_decimal.as_deref(), "header_decimal")
    }

    fn note_use(
        &mut self,
        table: &Table,
        constant: &Constant,
        meaning: &str,
        value: f64,
        dimension: Dimension,
    ) {
        let unit = dimension.base_unit().trim_start_matches('-');
        let value = format!("{} {unit}", compact(value, 7));
        constant.mark.use_as(format!("{meaning}, {}", value.trim()));
        let is_open = |measure: &Measure| {
            (measure.unit.is_empty() && !unit.is_empty()) || measure.doubtful_mark().is_some()
        };
        if constant.measure.as_ref().is_some_and(is_open) {
            self.assume(
                table,
                format!(
                    "{} was taken as {meaning}, {}",
                    quoted(&constant.text),
                    value.trim()
                ),
            );
        }
    }

    /// A positive constant in SI. One that is stated but cannot be understood is an error.
    pub(super) fn constant(&mut self, table: &Table, wanted: &Wanted) -> Result<Option<f64>> {
        let decimal = self.header_decimal()?.unwrap_or(table.decimal);
        let is_wanted =
            |constant: &&Constant| wanted.keys.split(' ').any(|key| key == constant.key);
        let Some(constant) = table.constants.iter().rfind(is_wanted) else {
            return Ok(None);
        };
        let refuse = |cause: String| {
            table
                .error(format!("{} {cause}", quoted(&constant.text)))
                .needing(&[wanted.option])
        };
        let base = wanted.dimension.base_unit();
        let measure = constant
            .measure
            .as_ref()
            .ok_or_else(|| refuse("is not one number with its unit".into()))?;
        // Instruments write a zero, or a number in no unit, where nobody filled in the specimen.
        if measure.number(decimal) <= 0.0 || (measure.unit.is_empty() && wanted.most_in_si == 0.0) {
            return Ok(None);
        }
        let read = |decimal| measure.value(wanted.dimension, decimal);
        let mut value = read(decimal).ok_or_else(|| {
            refuse(format!(
                "has the unit {}, but {} needs one such as {base}",
                quoted(&measure.unit),
                wanted.meaning
            ))
        })?;
        if wanted.dimension == Dimension::Density {
            // 7.650 is in g/cm³ or has grouped thousands, which comes to the same.
            let readings = [
                Some(value),
                read(decimal.other()),
                measure.unit.is_empty().then_some(1e3 * value),
            ];
            let solid = readings
                .into_iter()
                .flatten()
                .find(|density| (LEAST_DENSITY..wanted.most_in_si).contains(density));
            value = solid.ok_or_else(|| refuse("is no solid's density".into()))?;
        }
        if measure.unit.is_empty() && value > wanted.most_in_si {
            return Err(refuse(format!(
                "states no unit, and is too large for {} in {base}",
                wanted.meaning
            )));
        }
        self.note_use(table, constant, wanted.meaning, value, wanted.dimension);
        Ok(Some(value))
    }

    /// The user's value, or else the file's.
    pub(super) fn given(
        &mut self,
        option: Option<f64>,
        table: &Table,
        wanted: &Wanted,
    ) -> Result<Option<f64>> {
        option.map_or_else(|| self.constant(table, wanted), |value| Ok(Some(value)))
    }

    pub(super) fn density(&mut self, table: &Table) -> Result<Option<f64>> {
        let density = self.given(self.options.density, table, &DENSITY)?;
        if let (None, Some(density)) = (self.options.density, density) {
            self.explain(
                table,
                format!("the density is the file's, {} kg/m³", compact(density, 5)),
            );
        }
        Ok(density)
    }

    pub(super) fn volume(&mut self, table: &Table) -> Result<Option<f64>> {
        let options = self.options;
        if (options.volume.is_some() || options.mass.is_none())
            && let Some(volume) = self.given(options.volume, table, &VOLUME)?
        {
            return Ok(Some(volume));
        }
        let states_mass = table
            .constants
            .iter()
            .any(|constant| MASS.keys.split(' ').any(|key| key == constant.key));
        if options.mass.is_none() && !states_mass {
            return Ok(None);
        }
        match self.density(table)? {
            Some(density) => Ok(self
                .given(options.mass, table, &MASS)?
                .map(|mass| mass / density)),
            None => Ok(None),
        }
    }

    /// A condition that the label of `signal` or the preamble states. One that cannot be understood
    /// stays unused, which the account warns of.
    pub(super) fn stated_condition(
        &mut self,
        table: &Table,
        role: Role,
        signal: &Column,
    ) -> Result<Option<f64>> {
        let decimal = self.header_decimal()?.unwrap_or(table.decimal);
        let dimension = dimension_of(role);
        let labelled = match role {
            Role::Temperature => signal.label.temperature.as_ref(),
            Role::Frequency => signal.label.frequency.as_ref(),
            _ => None,
        };
        if let Some(measure) = labelled {
            return Ok(measure.value(dimension, decimal));
        }
        let Some(constant) = table
            .constants
            .iter()
            .rfind(|constant| constant.role == Some(role))
        else {
            return Ok(None);
        };
        let Some(mut measure) = constant.measure.clone() else {
            return Ok(None);
        };
        if let (Role::Temperature, Some(unit)) = (role, &self.options.temperature_unit) {
            measure.unit.clone_from(unit);
        }
        // A bare angle in a preamble is as likely a holder's.
        let value = measure
            .value(dimension, decimal)
            .filter(|_| role != Role::Angle || !measure.unit.is_empty());
        Ok(value.inspect(|&value| self.note_use(table, constant, role.title(), value, dimension)))
    }

    /// A condition in each of these rows, from its column or else as stated.
    pub(super) fn condition(
        &mut self,
        table: &Table,
        role: Role,
        signal: &Column,
        rows: &[usize],
    ) -> Result<Option<Vec<f64>>> {
        match table
            .partner(&table.all(role), signal)
            .filter(|column| is_filled_in(column, rows))
        {
            Some(column) => self
                .plain(table, column, rows, dimension_of(role).base_unit())
                .map(Some),
            None => Ok(self
                .stated_condition(table, role, signal)?
                .map(|value| vec![value; rows.len()])),
        }
    }

    pub(super) fn mean_condition(
        &mut self,
        table: &Table,
        role: Role,
        signal: &Column,
        rows: &[usize],
    ) -> Result<Option<f64>> {
        let Some(all) = self
            .condition(table, role, signal, rows)?
            .filter(|all| !all.is_empty())
        else {
            return Ok(None);
        };
        if all.iter().all(|value| *value == all[0]) {
            return Ok(Some(all[0]));
        }
        if all
            .iter()
            .any(|value| (value - all[0]).abs() > 1.0 + 0.02 * all[0].abs())
        {
            let name = role.title().trim_start_matches("the ");
            self.assume(
                table,
                format!("the {name} changes within a loop, so each loop runs at its mean"),
            );
        }
        Ok(Some(all.iter().sum::<f64>() / all.len() as f64))
    }
}
