//! A model that another program defines.

use super::abilities::{Abilities, Fallible};
use super::law::{Law, Parametrised, Scales};
use super::{Claims, Kind, Model};
use crate::error::{Error, Result, check_range};
use crate::waveform::Conditions;

/// A static hysteresis law of your own. [`Model::custom`] adds all the rest: driving by B, steady
/// cycles, dynamic loss, core loss, and conversion to the built-in kinds.
///
/// ```
/// use model_core::{Drive, Hysteresis, Model, Waveform};
///
/// /// B follows H with a backlash of ±10 A/m.
/// struct Backlash;
///
/// impl Hysteresis for Backlash {
///     type Memory = f64;
///
///     fn step(&self, position: &mut f64, h: f64) -> f64 {
///         *position = position.clamp(h - 10.0, h + 10.0);
///         0.01 * *position
///     }
///
///     fn typical_field(&self) -> f64 {
///         100.0
///     }
/// }
///
/// let loss = Model::custom(Backlash)?.loss(&Waveform::new(Drive::H, vec![60.0, -60.0])?)?;
/// assert!((loss.energy - 20.0).abs() < 0.01);
/// # Ok::<(), model_core::Error>(())
/// ```
pub trait Hysteresis: Send + Sync + 'static {
    /// What a material point remembers. The default is the demagnetised state.
    type Memory: Clone + Default + Send + Sync + 'static;

    /// Moves the field straight to `h` in A/m and returns B in T. B must not fall while H rises.
    fn step(&self, memory: &mut Self::Memory, h: f64) -> f64;

    /// A field in A/m that takes the material round a full loop. A drive by B searches up to 30
    /// times as far.
    fn typical_field(&self) -> f64;

    /// What the law guarantees. With wiping-out, a steady cycle takes less work.
    fn claims(&self) -> Claims {
        Claims::NONE
    }
}

impl Model {
    /// The model of your own law, of [`Kind::CUSTOM`]. No file can hold its code, so it cannot be
    /// read back: to save it, [convert](crate::convert::to_kind) it to a built-in kind.
    pub fn custom(law: impl Hysteresis) -> Result<Self> {
        check_range("the typical field", law.typical_field(), 1e-9, 1e10)?;
        Ok(Self::of_law(Custom(law)))
    }
}

pub(super) fn not_stored() -> Error {
    Error::unsuitable(
        "a custom model exists only in its own program: convert it there to a built-in kind, and save that",
    )
}

struct Custom<H>(H);

#[derive(Clone, Default)]
struct Memory<M> {
    own: M,
    /// The first field that gave no finite B.
    failed_at: Option<f64>,
}

impl<H: Hysteresis> Parametrised for Custom<H> {
    const KIND: &'static Kind = Kind::CUSTOM;
    type Parameters = ();

    fn build((): ()) -> Result<Self> {
        Err(not_stored())
    }

    fn parameters(&self) -> &() {
        &()
    }
}

impl<H: Hysteresis> Law for Custom<H> {
    const ABILITIES: Abilities<Self> = Abilities::NONE.fallible();
    type Memory = Memory<H::Memory>;

    fn claims(&self) -> Claims {
        self.0.claims()
    }

    fn scales(&self) -> Scales {
        Scales::continuous(self.0.typical_field())
    }

    fn demagnetised(&self, _: &Conditions) -> Self::Memory {
        Memory::default()
    }

    fn advance(&self, memory: &mut Self::Memory, h: f64) -> f64 {
        let b = self.0.step(&mut memory.own, h);
        if !b.is_finite() {
            memory.failed_at.get_or_insert(h);
        }
        b
    }
}

impl<H: Hysteresis> Fallible for Custom<H> {
    fn check(memory: &Self::Memory) -> Result<()> {
        memory.failed_at.map_or(Ok(()), |h| {
            Err(Error::unsuitable(format!(
                "the custom model gave no finite B at H = {h} A/m"
            )))
        })
    }
}
