//! A synthetic loop whose figures are known in closed form.

use formats::LoopSummary;
use formats::import::Imported;

use crate::assert_share;

/// Branches `saturation · tanh((H ± coercivity) / width)`, in any units.
#[derive(Clone, Copy)]
pub struct Tanh {
    pub peak: f64,
    pub coercivity: f64,
    pub width: f64,
    pub saturation: f64,
}

pub const STEEL: Tanh = Tanh {
    peak: 400.0,
    coercivity: 50.0,
    width: 80.0,
    saturation: 1.3,
};

impl Tanh {
    pub fn falling(self, h: f64) -> f64 {
        self.saturation * ((h + self.coercivity) / self.width).tanh()
    }

    /// From the positive tip down and up again, in `steps` steps each way.
    pub fn points(self, steps: usize) -> Vec<[f64; 2]> {
        let field = |k: usize| self.peak * (1.0 - 2.0 * k as f64 / steps as f64);
        let down = (0..=steps).map(field).map(|h| [h, self.falling(h)]);
        down.chain((1..=steps).map(field).map(|h| [-h, -self.falling(h)]))
            .collect()
    }

    /// Its 201 points as lines of text.
    pub fn rows(self, row: impl Fn(usize, f64, f64) -> String) -> String {
        let line = |(k, [h, b]): (usize, [f64; 2])| row(k, h, b) + "\n";
        self.points(100).into_iter().enumerate().map(line).collect()
    }

    /// `to_si` are the factors on the two axes.
    #[track_caller]
    pub fn assert_figures(self, found: &LoopSummary, [h_factor, b_factor]: [f64; 2]) {
        assert_share(
            found.energy,
            4.0 * self.coercivity * self.saturation * h_factor * b_factor,
            5e-3,
        );
        assert_share(found.coercivity.unwrap(), self.coercivity * h_factor, 5e-3);
        assert_share(found.remanence.unwrap(), self.falling(0.0) * b_factor, 5e-3);
    }
}

pub fn csv(header: &str, points: impl IntoIterator<Item = [f64; 2]>) -> String {
    points
        .into_iter()
        .fold(format!("{header}\n"), |text, [h, b]| {
            text + &format!("{h},{b}\n")
        })
}

#[track_caller]
pub fn loops(imported: &Imported) -> Vec<LoopSummary> {
    imported.inspection().unwrap().loops
}

#[track_caller]
pub fn only_loop(imported: &Imported) -> LoopSummary {
    let mut loops = loops(imported);
    assert_eq!(loops.len(), 1, "{:?}", imported.assumptions);
    loops.remove(0)
}

#[track_caller]
pub fn assert_warns(imported: &Imported, words: &str) {
    assert!(
        imported
            .assumptions
            .iter()
            .any(|warning| warning.contains(words)),
        "no {words:?} in {:?}",
        imported.assumptions
    );
}
