//! The shapes, which describe their own controls.

use crate::error::{Error, Result, check_count, check_range};
use crate::parameter::Parameter;

/// An overtone `ratio · cos(order · ωt + phase)`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Harmonic {
    /// The multiple of the fundamental frequency.
    pub order: u32,
    /// The amplitude over the fundamental's.
    pub ratio: f64,
    /// In degrees.
    pub phase: f64,
}

impl Harmonic {
    /// An overtone with its phase in degrees.
    pub fn new(order: u32, ratio: f64, phase: f64) -> Self {
        Self {
            order,
            ratio,
            phase,
        }
    }

    /// Reads a list such as `3:0.2:180, 5:0.1`: order, ratio and, if not 0, phase in degrees.
    pub fn parse_list(text: &str) -> Result<Vec<Self>> {
        let parse = |item: &str| {
            let mut parts = item.split(':');
            let (order, ratio) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
            let phase = parts.next().map_or(Ok(0.0), str::parse).ok()?;
            parts
                .next()
                .is_none()
                .then_some(Self::new(order, ratio, phase))
        };
        let rule = "ORDER:RATIO or ORDER:RATIO:DEGREES, such as 3:0.2:180";
        let items = text.split([',', ' ']).filter(|item| !item.is_empty());
        items
            .map(|item| {
                parse(item).ok_or_else(|| Error::invalid("a harmonic", rule, format!("{item:?}")))
            })
            .collect()
    }

    pub(super) fn at(&self, angle: f64) -> f64 {
        self.ratio * (f64::from(self.order) * angle + self.phase.to_radians()).cos()
    }
}

/// The course of an excitation, for unit amplitude.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// `cos ωt`.
    Sine,
    /// A rise and a fall.
    Triangle {
        /// The fraction of the period spent rising.
        duty: f64,
    },
    /// A rise and a fall with equal rests between them.
    Trapezoid {
        /// The fraction of the period spent rising.
        rise: f64,
        /// The fraction spent falling.
        fall: f64,
    },
    /// `cos ωt + index · cos(order · ωt + phase)`.
    TwoTone {
        /// The harmonic's order.
        order: u32,
        /// Its amplitude over the fundamental's.
        index: f64,
        /// In degrees.
        phase: f64,
    },
    /// `cos ωt` and any overtones.
    Harmonics(Vec<Harmonic>),
    /// The flux of a winding under sine-triangle pulse-width modulation.
    Pwm {
        /// Carrier periods in one fundamental period.
        ratio: u32,
        /// The modulation index.
        modulation: f64,
        /// Voltage levels: 2 is bipolar, 3 unipolar.
        levels: u32,
    },
    /// Triangular ripple on `cos ωt`.
    Ripple {
        /// Ripple periods in one fundamental period.
        ratio: u32,
        /// The ripple's amplitude over the fundamental's.
        ripple: f64,
        /// The fraction of a ripple period spent rising.
        duty: f64,
    },
    /// From the positive peak down to a reversal and back.
    Forc {
        /// How far down, in amplitudes: 2 reaches the opposite peak.
        depth: f64,
    },
    /// Ever deeper reversal curves.
    ForcFamily {
        /// How many.
        count: u32,
    },
    /// The major loop with sub-loops along both branches.
    SubLoops {
        /// How many on each branch.
        count: u32,
        /// Their swing in amplitudes.
        size: f64,
    },
    /// An oscillation that dies away linearly, as in demagnetising. It is not periodic.
    Decay {
        /// How many periods it lasts.
        cycles: u32,
    },
}

/// A number of a shape, borrowed so that one table serves reading, writing and checking.
enum Slot<'a> {
    Real(&'a mut f64),
    Whole(&'a mut u32),
}

/// Key, name, unit, least and greatest value.
type Control<'a> = (&'static str, &'static str, &'static str, f64, f64, Slot<'a>);

impl Shape {
    /// Every shape, with typical settings.
    pub fn all() -> Vec<Self> {
        vec![
            Self::Sine,
            Self::Triangle { duty: 0.5 },
            Self::Trapezoid {
                rise: 0.3,
                fall: 0.3,
            },
            Self::TwoTone {
                order: 3,
                index: 0.3,
                phase: 180.0,
            },
            Self::Harmonics(vec![
                Harmonic::new(3, 0.3, 180.0),
                Harmonic::new(5, 0.2, 0.0),
            ]),
            Self::Pwm {
                ratio: 21,
                modulation: 0.8,
                levels: 2,
            },
            Self::Ripple {
                ratio: 40,
                ripple: 0.1,
                duty: 0.5,
            },
            Self::Forc { depth: 1.25 },
            Self::ForcFamily { count: 20 },
            Self::SubLoops {
                count: 15,
                size: 0.1,
            },
            Self::Decay { cycles: 12 },
        ]
    }

    /// The shape of this name, with typical settings.
    pub fn named(name: &str) -> Result<Self> {
        Self::all()
            .into_iter()
            .find(|shape| shape.name() == name)
            .ok_or_else(|| {
                let names: Vec<&str> = Self::all().iter().map(Self::name).collect();
                Error::invalid(
                    "the excitation",
                    format!("one of {}", names.join(", ")),
                    format!("{name:?}"),
                )
            })
    }

    fn labels(&self) -> (&'static str, &'static str) {
        match self {
            Self::Sine => ("sine", "Sine"),
            Self::Triangle { .. } => ("triangle", "Triangle"),
            Self::Trapezoid { .. } => ("trapezoid", "Trapezoid"),
            Self::TwoTone { .. } => ("two-tone", "Two-tone"),
            Self::Harmonics(_) => ("harmonics", "List of harmonics"),
            Self::Pwm { .. } => ("pwm", "Sine-triangle PWM"),
            Self::Ripple { .. } => ("ripple", "Ripple on a carrier"),
            Self::Forc { .. } => ("forc", "Reversal curve (FORC)"),
            Self::ForcFamily { .. } => ("forc-family", "FORC family"),
            Self::SubLoops { .. } => ("sub-loops", "Major loop with sub-loops"),
            Self::Decay { .. } => ("decay", "Decaying AC"),
        }
    }

    /// The name on the command line and in URLs.
    pub fn name(&self) -> &'static str {
        self.labels().0
    }

    /// The name for people.
    pub fn title(&self) -> &'static str {
        self.labels().1
    }

    /// Whether it repeats, and so has a loss per cycle.
    pub fn is_periodic(&self) -> bool {
        !matches!(self, Self::Decay { .. })
    }

    fn slots(&mut self) -> Vec<Control<'_>> {
        use Slot::{Real, Whole};
        match self {
            Self::Sine | Self::Harmonics(_) => vec![],
            Self::Triangle { duty } => vec![("duty", "Duty", "", 0.01, 0.99, Real(duty))],
            Self::Trapezoid { rise, fall } => vec![
                ("rise", "Rise time", "period", 0.01, 0.5, Real(rise)),
                ("fall", "Fall time", "period", 0.01, 0.5, Real(fall)),
            ],
            Self::TwoTone {
                order,
                index,
                phase,
            } => vec![
                ("order", "Harmonic order", "", 2.0, 49.0, Whole(order)),
                ("index", "Modulation index", "", 0.0, 1.0, Real(index)),
                ("phase", "Phase", "°", -180.0, 360.0, Real(phase)),
            ],
            Self::Pwm {
                ratio,
                modulation,
                levels,
            } => vec![
                ("ratio", "Carrier ratio", "", 3.0, 400.0, Whole(ratio)),
                (
                    "modulation",
                    "Modulation index",
                    "",
                    0.1,
                    1.0,
                    Real(modulation),
                ),
                ("levels", "Voltage levels", "", 2.0, 3.0, Whole(levels)),
            ],
            Self::Ripple {
                ratio,
                ripple,
                duty,
            } => vec![
                ("ratio", "Ripple periods", "", 2.0, 2000.0, Whole(ratio)),
                (
                    "ripple",
                    "Ripple size",
                    "× amplitude",
                    0.0,
                    1.0,
                    Real(ripple),
                ),
                ("duty", "Duty", "", 0.01, 0.99, Real(duty)),
            ],
            Self::Forc { depth } => {
                vec![("depth", "FORC depth", "× amplitude", 0.0, 2.0, Real(depth))]
            }
            Self::ForcFamily { count } => vec![("count", "Curves", "", 1.0, 100.0, Whole(count))],
            Self::SubLoops { count, size } => vec![
                (
                    "count",
                    "Sub-loops per branch",
                    "",
                    1.0,
                    100.0,
                    Whole(count),
                ),
                ("size", "Sub-loop size", "× amplitude", 0.0, 1.0, Real(size)),
            ],
            Self::Decay { cycles } => vec![("cycles", "Cycles", "", 1.0, 100.0, Whole(cycles))],
        }
    }

    /// The shape's numbers, described for sliders.
    pub fn controls(&self) -> Vec<Parameter> {
        let describe = |(key, name, unit, min, max, slot): Control| {
            let (value, whole) = match slot {
                Slot::Real(value) => (*value, false),
                Slot::Whole(value) => (f64::from(*value), true),
            };
            Parameter {
                key,
                name,
                unit,
                min,
                max,
                value,
                whole,
            }
        };
        self.clone().slots().into_iter().map(describe).collect()
    }

    /// Changes one of [`Self::controls`].
    pub fn set(&mut self, key: &str, value: f64) -> Result<()> {
        let name = self.name();
        let Some((.., min, max, slot)) = self.slots().into_iter().find(|control| control.0 == key)
        else {
            return Err(Error::unsuitable(format!(
                "the {name} excitation has no {key}"
            )));
        };
        check_range(key, value, min, max)?;
        match slot {
            Slot::Real(slot) => *slot = value,
            Slot::Whole(slot) if value.fract() == 0.0 => *slot = value as u32,
            Slot::Whole(_) => return Err(Error::invalid(key, "a whole number", value)),
        }
        Ok(())
    }

    pub(super) fn check(&self) -> Result<()> {
        if let Self::Harmonics(harmonics) = self {
            check_count("the number of harmonics", harmonics.len(), 0, 100)?;
            for harmonic in harmonics {
                check_range("a harmonic's order", f64::from(harmonic.order), 1.0, 1000.0)?;
                check_range("a harmonic's ratio", harmonic.ratio, -10.0, 10.0)?;
                check_range("a harmonic's phase", harmonic.phase, -360.0, 360.0)?;
            }
        }
        self.controls()
            .iter()
            .try_for_each(|c| check_range(c.key, c.value, c.min, c.max))
    }
}
