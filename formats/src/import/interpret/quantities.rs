//! Columns in their own units to SI, with B, J, M and moment kept apart.

use model_core::{MU0, OwnUnits};

use super::{Reading, conditions, title};
use crate::error::{Result, quoted};
use crate::import::role::{OUTPUTS, Role};
use crate::import::table::{Column, Table};
use crate::import::units::{Dimension, Unit};

/// No material has more, so a larger value is in another unit.
const PLAUSIBLE_POLARISATION: f64 = 5.0;

/// What decides a column's unit.
pub(super) struct Expected<'a> {
    pub meaning: &'a str,
    /// The user's word, which beats the file's, and the option that gives it.
    pub stated: (Option<&'a str>, &'a str),
    /// Assumed aloud where nobody says.
    pub default: &'a str,
    pub allowed: &'a [Dimension],
}

impl Reading<'_> {
    pub(super) fn unit(
        &mut self,
        table: &Table,
        column: &Column,
        expected: Expected,
    ) -> Result<Unit> {
        let Expected {
            meaning,
            stated: (stated, option),
            default,
            allowed,
        } = expected;
        let text = stated
            .or(column.label.unit.as_deref().filter(|unit| *unit != "-"))
            .unwrap_or_else(|| {
                if default != "-" {
                    self.assume(
                        table,
                        format!("{} states no unit, so {default} was assumed", title(column)),
                    );
                }
                default
            });
        column.mark.mean(if text == "-" {
            meaning.into()
        } else {
            format!("{meaning} in {text}")
        });
        Unit::of(text, allowed).ok_or_else(|| {
            let message = format!(
                "{} has the unit {}, but needs one such as {default}",
                title(column),
                quoted(text)
            );
            table
                .error(message)
                .needing(Some(option).filter(|option| !option.is_empty()).as_slice())
        })
    }

    /// The unit of a quantity that has one dimension.
    pub(super) fn plain_unit(
        &mut self,
        table: &Table,
        column: &Column,
        default: &str,
    ) -> Result<Unit> {
        let options = self.options;
        let dimension = Unit::parse(default).map_or(Dimension::Ratio, |unit| unit.dimension);
        let stated = match dimension {
            Dimension::Temperature => (options.temperature_unit.as_deref(), "temperature_unit"),
            Dimension::Frequency => (options.f_unit.as_deref(), "f_unit"),
            _ => (None, ""),
        };
        let is_field = dimension == Dimension::FieldStrength;
        let allowed = if is_field {
            &[dimension, Dimension::FluxDensity][..]
        } else {
            &[dimension]
        };
        let meaning = column
            .label
            .role
            .or(Role::measured_in(dimension))
            .map_or("", Role::title);
        let unit = self.unit(
            table,
            column,
            Expected {
                meaning,
                stated,
                default,
                allowed,
            },
        )?;
        Ok(if is_field { unit.as_field() } else { unit })
    }

    pub(super) fn plain(
        &mut self,
        table: &Table,
        column: &Column,
        rows: &[usize],
        default: &str,
    ) -> Result<Vec<f64>> {
        in_si(
            table,
            column,
            rows,
            self.plain_unit(table, column, default)?,
        )
    }

    /// The column of this role, unless it is missing or blank in these rows.
    pub(super) fn optional(
        &mut self,
        table: &Table,
        role: Role,
        rows: &[usize],
        default: &str,
    ) -> Result<Option<Vec<f64>>> {
        let column = table
            .first(&[role])
            .filter(|column| is_filled_in(column, rows));
        column
            .map(|column| self.plain(table, column, rows, default))
            .transpose()
    }

    /// The time between rows, as the user or the preamble states it.
    fn sample_interval(&mut self, table: &Table) -> Result<Option<f64>> {
        if self.options.sample_interval.is_some() || self.options.t_column.is_some() {
            return Ok(self.options.sample_interval);
        }
        let interval = self.constant(table, &conditions::SAMPLE_INTERVAL)?;
        Ok(interval.or(self
            .constant(table, &conditions::SAMPLE_RATE)?
            .map(f64::recip)))
    }

    /// Times in s, which must run forward. Of several columns, that of `signal` is read.
    pub(super) fn times(
        &mut self,
        table: &Table,
        signal: &Column,
        rows: &[usize],
    ) -> Result<Option<Vec<f64>>> {
        let Some(column) = table
            .partner(&table.all(Role::Time), signal)
            .filter(|column| is_filled_in(column, rows))
        else {
            let times = |interval: f64| {
                rows.iter()
                    .map(|row| (row - rows[0]) as f64 * interval)
                    .collect()
            };
            return Ok(self.sample_interval(table)?.map(times));
        };
        let unit = self.time_unit(table, column)?;
        let times = in_si(table, column, rows, unit)?;
        if let Some(even) = without_rounding(&times) {
            self.assume(table, format!("{} has too few digits to tell its rows apart, so they were taken as evenly spaced", title(column)));
            return Ok(Some(even));
        }
        if let Some(k) = times.windows(2).position(|pair| pair[1] <= pair[0]) {
            let [before, found] = [rows[k], rows[k + 1]].map(|row| column.values[row]);
            let message = format!(
                "time must increase, but {found} follows {before} (a time column of \"none\" ignores it)"
            );
            return Err(table
                .cell_error(column, rows[k + 1], message)
                .needing(&["t_column"]));
        }
        Ok(Some(times))
    }

    pub(super) fn time_unit(&mut self, table: &Table, column: &Column) -> Result<Unit> {
        let expected = Expected {
            meaning: "time",
            stated: (self.options.t_unit.as_deref(), "t_unit"),
            default: "s",
            allowed: &[Dimension::Time],
        };
        self.unit(table, column, expected)
    }

    /// The unit of a field column, with the user's factor.
    pub(super) fn field_unit(&mut self, table: &Table, column: &Column) -> Result<Unit> {
        let expected = Expected {
            meaning: "H",
            stated: (self.options.h_unit.as_deref(), "h_unit"),
            default: "A/m",
            allowed: &[Dimension::FieldStrength, Dimension::FluxDensity],
        };
        Ok(self
            .unit(table, column, expected)?
            .as_field()
            .scaled(self.options.h_scale.unwrap_or(1.0)))
    }

    /// The unit of a column of B, with the user's factor.
    pub(super) fn flux_unit(&mut self, table: &Table, column: &Column) -> Result<Unit> {
        let expected = Expected {
            meaning: column.label.role.map_or("B", Role::title),
            stated: (self.options.b_unit.as_deref(), "b_unit"),
            default: "T",
            allowed: &[Dimension::FluxDensity],
        };
        Ok(self
            .unit(table, column, expected)?
            .scaled(self.options.b_scale.unwrap_or(1.0)))
    }

    /// How a column of B, J, M or moment gives B.
    pub(super) fn output(&mut self, table: &Table, column: &Column) -> Result<Output> {
        use Dimension::{FieldStrength, FluxDensity, Moment, MomentPerMass};
        let options = self.options;
        let stated = match options
            .b_quantity
            .as_deref()
            .map(str::to_lowercase)
            .as_deref()
        {
            None => None,
            Some("b") => Some(Role::B),
            Some("j") => Some(Role::J),
            Some("m") => Some(Role::M),
            Some("moment") => Some(Role::Moment),
            Some(other) => {
                return Err(table
                    .error(format!(
                        "the quantity must be B, J, M, moment or signal, but is {}",
                        quoted(other)
                    ))
                    .needing(&["b_quantity"]));
            }
        };
        let labelled = column
            .label
            .role
            .filter(|role| OUTPUTS.contains(role) || *role == Role::By);
        let given = options
            .b_unit
            .as_deref()
            .and_then(Unit::parse)
            .map(|unit| unit.dimension)
            .or(column.label.dimension());
        let role = stated.or(labelled).unwrap_or(match given {
            Some(FieldStrength) => Role::M,
            Some(Moment | MomentPerMass) => Role::Moment,
            _ => Role::B,
        });
        let (name, default, allowed): (_, _, &[Dimension]) = match role {
            Role::J => ("J", "T", &[FluxDensity]),
            Role::M => (
                "M",
                "A/m",
                &[FieldStrength, FluxDensity, MomentPerMass, Moment],
            ),
            Role::Moment => ("moment", "Am2", &[Moment, MomentPerMass, FieldStrength]),
            _ => ("B", "T", &[FluxDensity]),
        };
        if stated.or(labelled).is_none() {
            self.assume(table, format!("{} was taken as {name}", title(column)));
        }
        let unit = self
            .unit(
                table,
                column,
                Expected {
                    meaning: name,
                    stated: (options.b_unit.as_deref(), "b_unit"),
                    default,
                    allowed,
                },
            )?
            .scaled(options.b_scale.unwrap_or(1.0));
        let (to_tesla, own) = match unit.dimension {
            FieldStrength => (Some(MU0), ""),
            Moment => (self.volume(table)?.map(|volume| MU0 / volume), "m [Am2]"),
            MomentPerMass => (
                self.density(table)?.map(|density| MU0 * density),
                "M [Am2/kg]",
            ),
            _ => (Some(1.0), ""),
        };
        let Some(to_tesla) = to_tesla else {
            let lacking = if unit.dimension == Moment {
                "a volume, or a mass and a density,"
            } else {
                "a density"
            };
            self.assume(
                table,
                format!("without {lacking} the moment stays in its own unit, {own}, in place of B"),
            );
            return Ok(Output {
                name,
                factor: unit.factor,
                lacks_vacuum: false,
                own_units: Some(OwnUnits::new("H [A/m]", own)),
            });
        };
        let peak = column.peak() * unit.factor * to_tesla;
        if peak > 20.0 * PLAUSIBLE_POLARISATION && given.is_none() && peak <= 1e12 {
            return Err(table
                .error(format!(
                    "{} states no unit, and {peak:.0} is too large for tesla",
                    title(column)
                ))
                .needing(&["b_unit"]));
        }
        if peak > PLAUSIBLE_POLARISATION && peak <= 1e12 {
            self.assume(
                table,
                format!(
                    "{} reaches {peak:.1} T, more than any material gives: check its unit",
                    title(column)
                ),
            );
        }
        Ok(Output {
            name,
            factor: unit.factor * to_tesla,
            lacks_vacuum: name != "B",
            own_units: None,
        })
    }
}

pub(super) struct Output {
    pub name: &'static str,
    factor: f64,
    /// Whether µ0 H has to be added.
    lacks_vacuum: bool,
    pub own_units: Option<OwnUnits>,
}

impl Output {
    pub fn flux_densities(&self, values: &[f64], h: &[f64]) -> Vec<f64> {
        let vacuum = if self.lacks_vacuum { MU0 } else { 0.0 };
        values
            .iter()
            .zip(h)
            .map(|(value, h)| self.factor * value + vacuum * h)
            .collect()
    }

    pub fn explanation(&self, input: &Column, output: &Column) -> String {
        let sum = if self.lacks_vacuum {
            ", with B = J + µ0 H"
        } else {
            ""
        };
        format!(
            "H from {}, {} from {}{sum}",
            title(input),
            self.name,
            title(output)
        )
    }
}

/// Evenly spaced times, if these repeat only because they were rounded.
fn without_rounding(times: &[f64]) -> Option<Vec<f64>> {
    let steps = || times.windows(2).map(|pair| pair[1] - pair[0]);
    if times.len() < 20 || !times.is_sorted() || steps().all(|step| step > 0.0) {
        return None;
    }
    let duration = times[times.len() - 1] - times[0];
    let rounding = steps().fold(0.0, f64::max);
    let even: Vec<f64> = (0..times.len())
        .map(|k| times[0] + duration * k as f64 / (times.len() - 1) as f64)
        .collect();
    let is_near = even
        .iter()
        .zip(times)
        .all(|(even, time)| (even - time).abs() <= rounding);
    (is_near && rounding < 0.02 * duration).then_some(even)
}

pub(super) fn is_filled_in(column: &Column, rows: &[usize]) -> bool {
    column.text.is_some() || rows.iter().any(|&row| !column.values[row].is_nan())
}

pub(super) fn in_si(
    table: &Table,
    column: &Column,
    rows: &[usize],
    unit: Unit,
) -> Result<Vec<f64>> {
    Ok(table
        .numbers(column, rows)?
        .into_iter()
        .map(|value| unit.to_si(value))
        .collect())
}
