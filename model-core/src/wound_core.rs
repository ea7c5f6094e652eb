//! A material in a real core: `N I = H · path + B · gap / µ0` and `U = N · area · dB/dt`.
//! Fringing at the gap is neglected.

use std::f64::consts::PI;

use crate::error::{Error, Result, check_range, short};
use crate::numeric::{cumulative, midrange, peak, span};
use crate::{Drive, Loss, MU0, Model, Trace, Waveform};

/// A core saturates where a further step of B costs this many times the field that it does on
/// average up to half of the peak.
const SATURATION_RATIO: f64 = 10.0;

/// A wound core, in SI units.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Core {
    /// The magnetic cross-section in m².
    pub area: f64,
    /// The magnetic path length in m.
    pub path: f64,
    /// The winding's turns.
    pub turns: f64,
    /// The air gap in m.
    pub gap: f64,
    /// In kg.
    pub mass: Option<f64>,
}

/// A core under one periodic drive.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Operation {
    /// The imposed waveform, with the samples that the loop needed.
    pub waveform: Waveform,
    /// H and B in the material. A model that gives only losses has none.
    pub trace: Option<Trace>,
    /// The loss per volume.
    pub loss: Loss,
    /// The core's loss in W, if the drive has times.
    pub watts: Option<f64>,
    /// That over its mass.
    pub watts_per_kg: Option<f64>,
    /// The peak of the magnetising current in A.
    pub peak_current: Option<f64>,
    /// Its RMS.
    pub rms_current: Option<f64>,
    /// Whether the material is driven into saturation.
    pub saturated: bool,
}

impl Core {
    /// A core without a gap.
    pub fn new(area: f64, path: f64, turns: f64) -> Self {
        Self {
            area,
            path,
            turns,
            gap: 0.0,
            mass: None,
        }
    }

    /// A ring of rectangular section, with the path of [`Self::ring_path`].
    pub fn ring(outer_diameter: f64, inner_diameter: f64, height: f64, turns: f64) -> Result<Self> {
        check_range("the inner diameter", inner_diameter, 1e-6, 100.0)?;
        if outer_diameter <= inner_diameter {
            return Err(Error::invalid(
                "the outer diameter",
                "greater than the inner one",
                short(outer_diameter),
            ));
        }
        Ok(Self::new(
            (outer_diameter - inner_diameter) / 2.0 * height,
            Self::ring_path(outer_diameter, inner_diameter),
            turns,
        ))
    }

    /// The path that gives the mean H over a ring's section, in which H falls as 1/r.
    pub fn ring_path(outer_diameter: f64, inner_diameter: f64) -> f64 {
        PI * (outer_diameter - inner_diameter) / (outer_diameter / inner_diameter).ln()
    }

    pub(crate) fn check(&self) -> Result<()> {
        check_range("the area in m²", self.area, 1e-12, 100.0)?;
        check_range("the path in m", self.path, 1e-6, 1000.0)?;
        check_range("the turns", self.turns, 0.5, 1e6)?;
        check_range("the gap in m", self.gap, 0.0, self.path)?;
        self.mass
            .iter()
            .try_for_each(|&mass| check_range("the mass in kg", mass, 1e-9, 1e7))
    }

    /// One period of B, centred on zero, from one period of the winding's voltage in V, linear
    /// between its times in s. The mean voltage is taken out, as the winding's resistance would.
    pub fn flux_from_voltage(&self, times: &[f64], volts: &[f64]) -> Result<Waveform> {
        self.steady_flux(&Waveform::new(Drive::B, volts.to_vec())?.with_times(times.to_vec())?)
    }

    /// The same from a waveform of B whose values are in V. Its conditions are kept.
    pub fn steady_flux(&self, voltage: &Waveform) -> Result<Waveform> {
        let coarse = voltage.closed();
        // The integral of a straight piece is a parabola.
        let parts = (512 / voltage.values.len()).max(1);
        let mut flux =
            self.flux_from_rest(&coarse.subdivided(&vec![parts; coarse.values.len() - 1]))?;
        let times = flux.instants();
        let drift = flux.values[times.len() - 1] / span(&times);
        for (b, t) in flux.values.iter_mut().zip(&times) {
            *b -= drift * (t - times[0]);
        }
        let centre = midrange(&flux.values);
        flux.values.iter_mut().for_each(|b| *b -= centre);
        Ok(flux)
    }

    /// B from zero on, at each sample of a waveform of B whose values are in V.
    pub fn flux_from_rest(&self, voltage: &Waveform) -> Result<Waveform> {
        self.check()?;
        let times = voltage
            .times()
            .ok_or_else(|| Error::unsuitable("a voltage needs its times or its frequency"))?;
        let steps = times.windows(2).zip(voltage.values.windows(2));
        let b = cumulative(
            steps.map(|(t, u)| (t[1] - t[0]) * (u[0] + u[1]) / (2.0 * self.turns * self.area)),
        );
        crate::error::check_values("B", &b)?;
        let mut flux = voltage.resampled(b, times.to_vec());
        flux.drive = Drive::B;
        Ok(flux)
    }

    /// The drive of a winding current, given as a waveform of H whose values are in A.
    pub fn field_from_current(&self, current: &Waveform) -> Result<Waveform> {
        self.check()?;
        let mut field = current.clone();
        field
            .values
            .iter_mut()
            .for_each(|value| *value *= self.turns / self.path);
        crate::error::check_values("H", &field.values)?;
        field.drive = Drive::H;
        field.conditions.shear = self.shear();
        Ok(field)
    }

    pub(crate) fn shear(&self) -> f64 {
        self.gap / (MU0 * self.path)
    }

    /// The winding's current in A that holds each H and B in the material.
    pub fn currents(&self, trace: &Trace) -> Vec<f64> {
        let current = |(h, b): (&f64, &f64)| (h + self.shear() * b) * self.path / self.turns;
        trace.h.iter().zip(&trace.b).map(current).collect()
    }

    /// Runs one period of B or H in the material, or of [`Self::field_from_current`].
    pub fn operate(&self, model: &Model, period: &Waveform) -> Result<Operation> {
        self.check()?;
        let (waveform, trace, loss) = if model.kind().draws_loops {
            let (waveform, mut trace, loss) = model.resolved_cycle(period)?;
            trace.remove_gap_field(period);
            (waveform, Some(trace), loss)
        } else {
            (period.clone(), None, model.loss(period)?)
        };
        let currents = trace.as_ref().map(|trace| self.currents(trace));
        let rms = |currents: &[f64]| {
            let times = waveform.instants();
            let strips = times
                .windows(2)
                .zip(currents.windows(2))
                .map(|(t, i)| (t[1] - t[0]) * (i[0] * i[0] + i[0] * i[1] + i[1] * i[1]) / 3.0);
            (strips.sum::<f64>() / span(&times)).sqrt()
        };
        let watts = loss.power.map(|power| power * self.area * self.path);
        Ok(Operation {
            watts,
            watts_per_kg: watts.zip(self.mass).map(|(watts, mass)| watts / mass),
            peak_current: currents.as_deref().map(peak),
            rms_current: currents.as_deref().map(rms),
            saturated: saturates(model, period, loss.b_range.1.max(-loss.b_range.0)),
            waveform,
            trace,
            loss,
        })
    }
}

impl Trace {
    /// Under [`Core::field_from_current`], H includes the air gap's part. This leaves the material's.
    pub fn remove_gap_field(&mut self, drive: &Waveform) {
        for (h, b) in self.h.iter_mut().zip(&self.b) {
            *h -= drive.conditions.shear * b;
        }
    }
}

fn saturates(model: &Model, period: &Waveform, b_peak: f64) -> bool {
    let Ok(mut state) = model.demagnetised_for(period) else {
        return false;
    };
    match [0.5, 0.95, 1.0].map(|fraction| state.step_b(fraction * b_peak)) {
        [Ok(half), Ok(near), Ok(top)] => (top - near) / 0.05 > SATURATION_RATIO * half / 0.5,
        _ => true,
    }
}
