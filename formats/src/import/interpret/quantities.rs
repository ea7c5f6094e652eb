//! Columns in their own units to SI, with B, J, M and moment kept apart.

use model_core::{MU0, OwnUnits};

use super::{Reading, title};
use crate::error::{Result, quoted};
use crate::import::label::Role;
use crate::import::table::{Column, Table};
use crate::import::units::{Dimension, Unit};

/// No material has more, so a larger value is in another unit.
const PLAUSIBLE_POLARISATION: f64 = 5.0;

/// What decides a column's unit.
pub(super) struct Expected<'a> {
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
            stated: (stated, option),
            default,
            allowed,
        } = expected;
        let text = stated.or(column.label.unit.as_deref()).unwrap_or_else(|| {
            if default != "-" {
                self.assume(
                    table,
                    format!("{} states no unit, so {default} was assumed", title(column)),
                );
            }
            default
        });
        Unit::parse(text)
            .filter(|unit| allowed.contains(&unit.dimension))
            .ok_or_else(|| {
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

    /// A column of a quantity that has one dimension and no option of its own.
    pub(super) fn plain(
        &mut self,
        table: &Table,
        column: &Column,
        rows: &[usize],
        default: &str,
    ) -> Result<Vec<f64>> {
        let allowed: Vec<Dimension> = Unit::parse(default)
            .iter()
            .map(|unit| unit.dimension)
            .collect();
        let unit = self.unit(
            table,
            column,
            Expected {
                stated: (None, ""),
                default,
                allowed: &allowed,
            },
        )?;
        in_si(table, column, rows, unit)
    }

    /// The column of this role, unless it is missing or blank in these rows.
    pub(super) fn optional(
        &mut self,
        table: &Table,
        role: Role,
        rows: &[usize],
        default: &str,
    ) -> Result<Option<Vec<f64>>> {
        let is_filled = |column: &&Column| {
            column.text.is_some() || rows.iter().any(|&row| !column.values[row].is_nan())
        };
        table
            .first(&[role])
            .filter(is_filled)
            .map(|column| self.plain(table, column, rows, default))
            .transpose()
    }

    /// Times in s, which must run forward.
    pub(super) fn times(&mut self, table: &Table, rows: &[usize]) -> Result<Option<Vec<f64>>> {
        let options = self.options;
        let chosen = options
            .t_column
            .as_ref()
            .filter(|choice| *choice != "none")
            .map(|choice| table.chosen(choice, "t_column"))
            .transpose()?;
        let labelled = table
            .first(&[Role::Time])
            .filter(|_| options.t_column.is_none());
        let is_filled = |column: &&Column| {
            column.text.is_some() || rows.iter().any(|&row| !column.values[row].is_nan())
        };
        let Some(column) = chosen.or(labelled).filter(is_filled) else {
            return Ok(None);
        };
        let expected = Expected {
            stated: (options.t_unit.as_deref(), "t_unit"),
            default: "s",
            allowed: &[Dimension::Time],
        };
        let times = in_si(table, column, rows, self.unit(table, column, expected)?)?;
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

    /// The unit of a field column, which instruments also state as µ0 H in tesla.
    pub(super) fn field_unit(&mut self, table: &Table, column: &Column) -> Result<Unit> {
        let allowed = &[Dimension::FieldStrength, Dimension::FluxDensity];
        let unit = self.unit(
            table,
            column,
            Expected {
                stated: (self.options.h_unit.as_deref(), "h_unit"),
                default: "A/m",
                allowed,
            },
        )?;
        Ok(Unit {
            factor: unit.factor
                / if unit.dimension == Dimension::FluxDensity {
                    MU0
                } else {
                    1.0
                },
            ..unit
        })
    }

    pub(super) fn density(&mut self, table: &Table) -> Option<f64> {
        let stated = table
            .setting(&["density", "density [kg/m3]"])
            .filter(|density| *density > 100.0);
        if let (None, Some(density)) = (self.options.density, stated) {
            self.explain(table, format!("the density is the file's, {density} kg/m³"));
        }
        self.options.density.or(stated)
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
                        "the quantity must be B, J, M or moment, but is {}",
                        quoted(other)
                    ))
                    .needing(&["b_quantity"]));
            }
        };
        let labelled = column
            .label
            .role
            .filter(|role| super::OUTPUTS.contains(role) || *role == Role::By);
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
        let unit = self.unit(
            table,
            column,
            Expected {
                stated: (options.b_unit.as_deref(), "b_unit"),
                default,
                allowed,
            },
        )?;
        let density = if matches!(unit.dimension, Moment | MomentPerMass) {
            self.density(table)
        } else {
            None
        };
        let volume = options.volume.or_else(|| Some(options.mass? / density?));
        let (to_tesla, own) = match unit.dimension {
            FieldStrength => (Some(MU0), ""),
            Moment => (volume.map(|volume| MU0 / volume), "m [Am2]"),
            MomentPerMass => (density.map(|density| MU0 * density), "M [Am2/kg]"),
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
