//! The lesson on inrush: a small mains transformer, as it is switched on.

use leptos::prelude::*;
use workflows::scenario::Scenario;

use super::lessons::{Lesson, Step};
use super::preset;
use crate::pages::explore::transient::panel;

/// 230 V at 50 Hz, for a peak of 1.4 T.
const TRANSFORMER: &str = "v=1&model=preset:m4t27&view=transient&drive=voltage&amplitude=325&frequency=50\
    &core.area=1200&core.path=250&core.turns=615&circuit.resistance=4&circuit.leakage=0.005";

fn transformer(angle: f64, key: &'static str) -> AnyView {
    let mut scenario = Scenario::from_query(TRANSFORMER).unwrap_or_default();
    scenario.set("circuit.angle", angle);
    let file = Signal::stored(Some(preset("m4t27")));
    panel(file, RwSignal::new(scenario), |offered| offered == key).1
}

pub(super) const LESSON: Lesson = Lesson {
    key: "inrush",
    title: "Why a transformer sometimes blows its fuse",
    steps: &[
        Step {
            title: "The moment of switching",
            idea: "This transformer on 230 V has no load and a 2 A fuse. Its flux is the running sum of the voltage. At 90°, the switch closes at the voltage's crest.",
            prediction: "You close the switch at 0°, where there is no voltage at all. Is that gentler?",
            figure: || transformer(90.0, "circuit.angle"),
            answer: "No, it is the worst moment. A whole half wave now adds to the flux, which heads for twice its usual peak. The iron saturates, and only the wire's resistance and the air's inductance hold the current back.",
        },
        Step {
            title: "What the core remembers",
            idea: "When the transformer was last switched off, its core kept some flux. The switch now closes at the crest, which was harmless above.",
            prediction: "The core has kept 0.7 T. Is the crest still a safe moment?",
            figure: || transformer(90.0, "circuit.remanence"),
            answer: "No. The flux starts from what was kept, and reaches saturation. You can see neither the remanence nor the moment of switching, so the same transformer starts quietly one day and blows its fuse the next.",
        },
        Step {
            title: "A resistor helps",
            idea: "The switch closes at the worst moment again. Each pulse of current takes some voltage in the resistance, and that moves the flux back toward the middle.",
            prediction: "You raise the resistance from 4 to 40 Ω. What happens to the first peak?",
            figure: || transformer(0.0, "circuit.resistance"),
            answer: "It falls to less than a fifth. That is why large transformers start through a resistor, which a relay then bridges, and why small ones have a slow fuse.",
        },
    ],
    equation: "U = R I + L dI/dt + N A dB/dt",
    meaning: "While the current is small, B is the remanence plus the integral of U/(N A). In saturation B can rise no further, and the first two terms must take the whole voltage.",
    explore: TRANSFORMER,
};
