//! Everything that can go wrong in the core, and the checks that say so.

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a model could not be built, run or identified.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter or setting breaks a rule.
    #[error("{name} must be {rule}, but is {received}")]
    #[non_exhaustive]
    Invalid {
        /// What was checked.
        name: String,
        /// What it has to be.
        rule: String,
        /// What it was.
        received: String,
    },
    /// No field within the model's range gives this flux density.
    #[error("B = {b} T is out of reach: this model saturates at {limit:.4} T")]
    #[non_exhaustive]
    Unreachable {
        /// The flux density asked for, in T.
        b: f64,
        /// The flux density at the strongest field that the model accepts, in T.
        limit: f64,
    },
    /// The data or the model cannot serve the request; the text says what is lacking.
    #[error("{0}")]
    Unsuitable(String),
    /// Another error, and where it happened.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    At {
        /// For example `loop 3` or `sample 17`.
        place: String,
        /// What went wrong there.
        cause: Box<Error>,
    },
}

impl Error {
    pub(crate) fn invalid(name: &str, rule: impl ToString, received: impl ToString) -> Self {
        Self::Invalid {
            name: name.into(),
            rule: rule.to_string(),
            received: received.to_string(),
        }
    }

    pub(crate) fn unsuitable(reason: impl Into<String>) -> Self {
        Self::Unsuitable(reason.into())
    }

    /// The error without the places that [`Self::at`] added, to match on.
    pub fn innermost(&self) -> &Self {
        match self {
            Self::At { cause, .. } => cause.innermost(),
            _ => self,
        }
    }

    /// Says where this error happened.
    pub fn at(self, place: impl Into<String>) -> Self {
        Self::At {
            place: place.into(),
            cause: Box::new(self),
        }
    }
}

/// No field, flux density or time comes near this, and products of two such values stay finite.
pub(crate) const LARGEST_VALUE: f64 = 1e12;

/// Writes very large and very small numbers without hundreds of digits.
pub(crate) fn short(value: f64) -> String {
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

pub(crate) fn check_range(name: &str, value: f64, min: f64, max: f64) -> Result<()> {
    if (min..=max).contains(&value) {
        return Ok(());
    }
    let rule = format!("between {} and {}", short(min), short(max));
    Err(Error::invalid(name, rule, short(value)))
}

pub(crate) fn check_count(name: &str, count: usize, min: usize, max: usize) -> Result<()> {
    check_range(name, count as f64, min as f64, max as f64)
}

pub(crate) fn check_length(name: &str, length: usize, expected: usize) -> Result<()> {
    if length == expected {
        return Ok(());
    }
    let name = format!("the length of {name}");
    Err(Error::invalid(&name, expected, length))
}

pub(crate) fn check_values(name: &str, values: &[f64]) -> Result<()> {
    let usable = |value: &f64| value.abs() <= LARGEST_VALUE;
    // Without an early exit, the usual case vectorises.
    if values.iter().fold(true, |all, value| all & usable(value)) {
        return Ok(());
    }
    match values.iter().position(|value| !usable(value)) {
        None => Ok(()),
        Some(index) => check_range(name, values[index], -LARGEST_VALUE, LARGEST_VALUE)
            .map_err(|error| error.at(format!("sample {}", index + 1))),
    }
}

pub(crate) fn check_ascending(name: &str, values: &[f64]) -> Result<()> {
    check_values(name, values)?;
    let pairs = values.iter().zip(values.get(1..).unwrap_or_default());
    if pairs.fold(true, |all, (before, value)| all & (value > before)) {
        return Ok(());
    }
    match values.windows(2).position(|pair| pair[1] <= pair[0]) {
        None => Ok(()),
        Some(index) => {
            let rule = format!("greater than the {} before it", short(values[index]));
            let error = Error::invalid(name, rule, short(values[index + 1]));
            Err(error.at(format!("sample {}", index + 2)))
        }
    }
}
