//! An estimate from the few numbers of a datasheet.
//!
//! The major loop of an energy-based model is its anhysteretic curve shifted by the mean pinning
//! field, which is therefore HcJ. The curve is made of three arcs of Fröhlich's hyperbola: from HcJ to
//! HcB, from there to the remanence, and on to saturation. The bend of the middle arc decides (BH)max.
//! Pinning fields are spread evenly, which gives Rayleigh's law at low fields.

use crate::error::{Error, Result, check_range, short};
use crate::identify::{Anhysteretic, Cells};
use crate::numeric::{Bracket, asinh_space};
use crate::warning::rounded;
use crate::{MU0, Model};

const CELLS: usize = 16;
const ARC_POINTS: usize = 48;
/// The least and the greatest bend that (BH)max may ask for.
const BENDS: (f64, f64) = (-1.0, 0.9999);
/// Hsat must exceed HcJ this many times, or the cells do not turn round before H is back at zero.
const LEAST_SATURATION: f64 = 2.05;
/// What is not stated: HcJ exceeds HcB by at most this fraction, and Hsat is this multiple of HcJ.
const UNSTATED_KNEE: f64 = 0.1;
const UNSTATED_SATURATION: f64 = 4.0;
/// A material is a magnet if µ0 Hc exceeds this fraction of Br.
const HARD: f64 = 0.02;

/// What a datasheet says of the major loop. Besides Hc and Br, at least one more entry is needed.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Datasheet {
    /// Hc or HcB in A/m, where B is zero.
    pub coercivity: f64,
    /// Br in T.
    pub remanence: f64,
    /// Bsat in T, which needs `h_saturation`.
    pub b_saturation: Option<f64>,
    /// The field in A/m at which Bsat is stated.
    pub h_saturation: Option<f64>,
    /// HcJ in A/m, where J is zero.
    pub intrinsic_coercivity: Option<f64>,
    /// (BH)max in J/m³.
    pub energy_product: Option<f64>,
}

/// Fröhlich's hyperbola from (0, 0) to (1, 1). It is straight for a bend of 0, and square for 1.
fn arc(bend: f64) -> impl Iterator<Item = (f64, f64)> {
    let steps = asinh_space((1.0 - bend).min(1.0), 1.0, ARC_POINTS);
    steps
        .into_iter()
        .map(move |x| (x, x / (1.0 - bend + bend * x)))
}

/// H and J at the loop's tip.
#[derive(Clone, Copy)]
struct Tip {
    h: f64,
    j: f64,
}

impl Datasheet {
    /// A datasheet with Hc in A/m and Br in T.
    pub fn new(coercivity: f64, remanence: f64) -> Self {
        Self {
            coercivity,
            remanence,
            b_saturation: None,
            h_saturation: None,
            intrinsic_coercivity: None,
            energy_product: None,
        }
    }

    /// How far J falls between the remanence and HcB.
    fn fall(&self) -> f64 {
        self.remanence - MU0 * self.coercivity
    }

    fn check(&self) -> Result<()> {
        check_range("Hc", self.coercivity, 1e-3, 1e7)?;
        check_range("Br", self.remanence, 1e-6, 10.0)?;
        if self.fall() <= 0.0 {
            let rule = format!(
                "below Br/µ0 = {} A/m, since it is the field at which B is zero (a greater one is HcJ)",
                rounded(self.remanence / MU0, 4)
            );
            return Err(Error::invalid("Hc", rule, short(self.coercivity)));
        }
        if let Some(intrinsic) = self.intrinsic_coercivity {
            check_range("HcJ", intrinsic, 1e-3, 1e7)?;
            if intrinsic <= self.coercivity {
                let rule = format!(
                    "above Hc = {}, since J is still µ0 Hc there",
                    short(self.coercivity)
                );
                return Err(Error::invalid("HcJ", rule, short(intrinsic)));
            }
        }
        Ok(())
    }

    fn tip(&self) -> Result<Option<Tip>> {
        let (b, h) = match (self.b_saturation, self.h_saturation) {
            (Some(b), Some(h)) => (b, h),
            (None, None) => return Ok(None),
            _ => return Err(Error::unsuitable("Bsat and Hsat must be given together")),
        };
        check_range("Hsat", h, 1e-3, 1e8)?;
        check_range("Bsat", b, 1e-4, 10.0)?;
        if h <= LEAST_SATURATION * self.intrinsic_coercivity.unwrap_or(self.coercivity) {
            let rule = match self.intrinsic_coercivity {
                Some(field) => format!(
                    "well over twice HcJ = {}, or left out with Bsat",
                    short(field)
                ),
                None => format!("well over twice Hc = {}", short(self.coercivity)),
            };
            return Err(Error::invalid("Hsat", rule, short(h)));
        }
        let j = b - MU0 * h;
        if self.remanence >= j {
            let rule = format!("below Bsat − µ0 Hsat = {j:.4} T");
            return Err(Error::invalid("Br", rule, short(self.remanence)));
        }
        Ok(Some(Tip { h, j }))
    }

    fn energy_product_at(&self, bend: f64) -> f64 {
        let product = |(x, y): (f64, f64)| {
            let field = self.coercivity * (1.0 - x);
            field * (MU0 * (self.coercivity - field) + self.fall() * y)
        };
        arc(bend).map(product).fold(0.0, f64::max)
    }

    /// The bend between HcB and the remanence: by (BH)max, or else as if one hyperbola went on
    /// through HcJ or through the tip.
    fn bend(&self, tip: Option<Tip>) -> Result<f64> {
        let Self {
            coercivity,
            remanence,
            ..
        } = *self;
        if let Some(product) = self.energy_product {
            let [least, most] = [BENDS.0, BENDS.1].map(|bend| self.energy_product_at(bend));
            if !(least..=most).contains(&product) {
                let [least, most] = [least, most].map(|limit| rounded(limit, 4));
                let rule = format!("between {least} and {most} J/m³ for this Br and Hc");
                return Err(Error::invalid("BHmax", rule, short(product)));
            }
            let excess = |bend| self.energy_product_at(bend) - product;
            return Ok(Bracket::solve(BENDS.0, BENDS.1, excess));
        }
        match (self.intrinsic_coercivity, tip) {
            (Some(intrinsic), _) => {
                let fall = self.fall() / remanence;
                Ok(((coercivity / intrinsic - fall) / (1.0 - fall)).clamp(0.0, BENDS.1))
            }
            (None, Some(tip)) => {
                let reach = tip.h - coercivity;
                Ok(1.0 - (1.0 - remanence / tip.j) / (1.0 - coercivity / reach))
            }
            (None, None) => Err(Error::unsuitable(
                "Hc and Br do not give the loop's shape: add Bsat and Hsat, or a magnet's HcJ or BHmax",
            )),
        }
    }

    /// An energy-based model whose major loop meets every number, or the reason why none can.
    /// Everything inside that loop is a guess.
    pub fn estimate(&self) -> Result<Model> {
        self.check()?;
        let Self {
            coercivity,
            remanence,
            ..
        } = *self;
        let tip = self.tip()?;
        let bend = self.bend(tip)?;
        let chord = self.fall() / coercivity;
        // J at HcB, and how much further the field would have to go if J kept its slope there.
        let knee = MU0 * coercivity;
        let straight_on = knee * (1.0 - bend) / chord;
        let gap = match self.intrinsic_coercivity {
            Some(intrinsic) => intrinsic - coercivity,
            None => {
                let room = tip.map_or(f64::INFINITY, |tip| tip.h / LEAST_SATURATION - coercivity);
                straight_on.min(UNSTATED_KNEE * coercivity).min(room)
            }
        };
        let intrinsic = coercivity + gap;
        let tip = tip.unwrap_or(Tip {
            h: UNSTATED_SATURATION * intrinsic,
            j: remanence + (chord * (1.0 - bend) * intrinsic).min(remanence),
        });
        let lower =
            arc((1.0 - gap / straight_on).clamp(0.0, BENDS.1)).map(|(x, y)| (gap * x, knee * y));
        let middle = arc(bend).map(|(x, y)| (gap + coercivity * x, knee + self.fall() * y));
        // The hyperbola through the origin, the remanence and the tip.
        let (reach, rise) = (tip.h - 2.0 * intrinsic, tip.j - remanence);
        let upper_bend = 1.0 - intrinsic * tip.j / ((intrinsic + reach) * remanence);
        let upper = arc(upper_bend.clamp(BENDS.0, BENDS.1))
            .map(|(x, y)| (intrinsic + reach * x, remanence + rise * y));
        let (h, j) = lower.chain(middle.skip(1)).chain(upper.skip(1)).unzip();
        // Every cell has to turn round before H is back at zero; and in a magnet, none may do so
        // on the way back from HcJ, or it would magnetise itself again.
        let widest = if knee > HARD * remanence { 0.5 } else { 1.0 };
        let spread = (tip.h / (2.0 * intrinsic) - 1.0).min(widest);
        let field =
            |k: usize| intrinsic * (1.0 + spread * (2.0 * k as f64 / (CELLS - 1) as f64 - 1.0));
        Cells::new((0..CELLS).map(|k| (1.0, field(k))), (tip.h, intrinsic))
            .model(&Anhysteretic::through(h, j)?)
    }
}

/// The [`Datasheet::estimate`] whose major loop has this coercivity and remanence, and reaches
/// `b_saturation` at `h_saturation`; in A/m and T.
pub fn estimate_from_datasheet(
    coercivity: f64,
    remanence: f64,
    b_saturation: f64,
    h_saturation: f64,
) -> Result<Model> {
    let sheet = Datasheet {
        b_saturation: Some(b_saturation),
        h_saturation: Some(h_saturation),
        ..Datasheet::new(coercivity, remanence)
    };
    sheet.estimate()
}
