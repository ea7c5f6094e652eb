//! What the lessons say.

use leptos::prelude::AnyView;

use super::{fitting, friction, inrush, losses, memory, reversals};

/// One idea, with one figure.
pub(super) struct Step {
    pub title: &'static str,
    pub idea: &'static str,
    pub prediction: &'static str,
    pub figure: fn() -> AnyView,
    pub answer: &'static str,
}

pub(super) struct Lesson {
    /// In its address.
    pub key: &'static str,
    pub title: &'static str,
    pub steps: &'static [Step],
    pub equation: &'static str,
    pub meaning: &'static str,
    /// The query of the view of Explore that it ends in.
    pub explore: &'static str,
}

pub(super) const LESSONS: &[Lesson] = &[
    Lesson {
        key: "relays",
        title: "One relay, then many",
        steps: &[
            Step {
                title: "One relay",
                idea: "A relay is either up or down. It switches up at one field and down at a lower one. Drag in the plot, or use the slider.",
                prediction: "You raise H to 20 A/m and bring it back to 0. Is the relay up or down?",
                figure: memory::one_relay,
                answer: "Up. At H = 0 both states are possible, and the past decides between them. That is all that hysteresis means.",
            },
            Step {
                title: "Many relays",
                idea: "A steel acts like a crowd of relays, each with its own two thresholds. On the right, each point of the triangle is one relay.",
                prediction: "What shape does the border between up and down take when you swing H back and forth, a little less each time?",
                figure: memory::many_relays,
                answer: "A staircase. A rising H sweeps a vertical edge to the right, and a falling H sweeps a horizontal one down. Each corner is a turning point.",
            },
        ],
        equation: "B = µ₀H + ∬ ρ(α, β) γ(α, β) dα dβ",
        meaning: "γ is +1 or −1 for the relay that switches up at α and down at β. The density ρ says how many such relays there are, and is all that tells one material from another.",
        explore: "",
    },
    Lesson {
        key: "memory",
        title: "What iron remembers",
        steps: &[Step {
            title: "Minor loops",
            idea: "Turn back inside the large loop and you draw a minor loop. The staircase gains a step for each turn.",
            prediction: "Draw a minor loop, then raise H past the point where it began. Does the path return to the old branch, or is it changed for good?",
            figure: memory::wiping_out,
            answer: "It returns exactly. Passing an old turning point wipes out everything smaller since. Demagnetising does the opposite: ever smaller swings leave a staircase so fine that half of the relays are up, and B is nearly 0.",
        }],
        equation: "B = Bᵣ + 2 E(H, Hᵣ)",
        meaning: "Each branch starts from the last turning point (Hᵣ, Bᵣ) that is not wiped out. Everett's function E is the weight of the triangle of relays between Hᵣ and H.",
        explore: "v=1&shape=sub-loops",
    },
    Lesson {
        key: "loss",
        title: "Area is loss",
        steps: &[
            Step {
                title: "Amplitude",
                idea: "Pushing B up takes more energy than you get back on the way down. The difference is the loop's area, and it becomes heat.",
                prediction: "You double the amplitude from 0.7 T to 1.4 T. Does the loss double?",
                figure: losses::area,
                answer: "It more than doubles, because the loop grows both taller and wider.",
            },
            Step {
                title: "Harmonics",
                idea: "A converter rarely gives a pure sine. Here a fifth harmonic is added to B.",
                prediction: "What appears inside the loop once the harmonic is strong enough to turn B back?",
                figure: losses::harmonics,
                answer: "Minor loops, and each adds its own area. The phase matters too, because it moves the peak of B.",
            },
            Step {
                title: "DC bias",
                idea: "A steady current shifts the whole swing of B toward saturation.",
                prediction: "The swing stays the same. Does the loss?",
                figure: losses::bias,
                answer: "No. Near saturation the easy relays are used up, and the same swing has to switch harder ones.",
            },
        ],
        equation: "W = ∮ H dB        P = f W",
        meaning: "W is the energy lost in each cycle and each cubic metre. At the frequency f it makes the power P.",
        explore: "v=1&drive=b&shape=two-tone&view=sweep&amplitude=0.9&order=5",
    },
    Lesson {
        key: "reversal-curves",
        title: "Reversal curves",
        steps: &[
            Step {
                title: "One curve",
                idea: "Saturate the steel, come down the major loop, turn back and rise again. That is a first-order reversal curve, or FORC.",
                prediction: "Just after the turn, is the curve as steep as the branch that it left?",
                figure: reversals::one_curve,
                answer: "It is much flatter. The relays that have just switched down need a far higher field to switch up again.",
            },
            Step {
                title: "The FORC diagram",
                idea: "Two neighbouring curves differ only by the relays that switched down between their turning points. Where their slopes differ, those relays switch up.",
                prediction: "Most relays of this steel are alike. What does the diagram show as you add curves?",
                figure: reversals::diagram,
                answer: "A peak that grows sharper, near the coercive field. The diagram is the density of the relays, measured.",
            },
        ],
        equation: "ρ(H, Hᵣ) = −½ ∂²B / ∂H ∂Hᵣ",
        meaning: "B is measured at H on the curve that turned back at Hᵣ. Two derivatives amplify noise, so real curves are smoothed first.",
        explore: "v=1&shape=forc-family",
    },
    Lesson {
        key: "friction",
        title: "Friction cells",
        steps: &[
            Step {
                title: "Along one axis",
                idea: "Domain walls stick, like a box on a floor. Each cell here stays put until H reaches an end of its bar, and is then dragged along. B follows the cells' weighted mean.",
                prediction: "You raise H to 40 A/m and turn back. Which cells move first?",
                figure: friction::along_one_axis,
                answer: "Those with the shortest bars. The others wait until H has crossed their whole bar, so B falls late.",
            },
            Step {
                title: "A rotating field",
                idea: "In a plane each bar becomes a ring. In a motor's teeth and yoke, H turns instead of swinging.",
                prediction: "H turns at a constant size, so nothing grows or shrinks. Is there still a loss?",
                figure: friction::turning,
                answer: "Yes. The cells trail behind, so B lags H by an angle, and H does work on B all the way round. In real steel this loss fades in deep saturation; this model keeps it, unless you tick the box in Explore.",
            },
        ],
        equation: "|H − qₖ| ≤ κₖ        B = J(Σ wₖ qₖ) + µ₀H",
        meaning: "Cell k sits at qₖ, and moves just enough to keep H within its pinning field κₖ. J is the curve that the steel would follow without friction.",
        explore: "v=1&model=preset:m130-27s&view=vector",
    },
    Lesson {
        key: "frequency",
        title: "Why loops widen with frequency",
        steps: &[Step {
            title: "Faster",
            idea: "A changing B drives eddy currents in the sheet, and they oppose the change. This model was fitted to a steel sheet 0.2 mm thick.",
            prediction: "You raise the frequency at the same peak B. Does the loop widen most at its tips or in its middle?",
            figure: losses::frequency,
            answer: "In the middle, where B changes fastest. At the tips B stands still for a moment, and only the static field is left.",
        }],
        equation: "H = Hₛ + kₑ dB/dt ± kₓ √|dB/dt|",
        meaning: "Per cycle, the static loss is constant, the classical eddy loss grows with f, and the excess loss of the moving walls with √f.",
        explore: "v=1&model=preset:no20&view=sweep&x=frequency",
    },
    inrush::LESSON,
    Lesson {
        key: "identification",
        title: "A good fit can be wrong",
        steps: &[Step {
            title: "Fit, then test",
            idea: "A genetic algorithm breeds sets of parameters, and a pattern search then walks downhill from the best. The eight loops are synthetic.",
            prediction: "The model matches the smallest loop almost perfectly. Will it match the large ones?",
            figure: fitting::figure,
            answer: "No. A small loop never switches the hard relays, so it says nothing about them. Three loops of different sizes do. Only data that a fit never saw can tell you how good it is.",
        }],
        equation: "NRMSE = √(mean of (B − Bₘₑₐₛ)²) / (swing of Bₘₑₐₛ)",
        meaning: "The search lowers this error on the fitted loops, together with the errors of their peaks and areas.",
        explore: "v=1&overlay=example",
    },
    Lesson {
        key: "networks",
        title: "Networks that remember",
        steps: &[
            Step {
                title: "A network with a notebook",
                idea: "A feed-forward network has no memory. This one is told H and the last turning point, and answers with the slope, which is added up step by step.",
                prediction: "Can you draw a path on which it parts from the relay model that taught it?",
                figure: memory::network,
                answer: "Hardly. The last turning point that is not wiped out is all that a branch depends on, so the network has been given what it needs.",
            },
            Step {
                title: "Two neurons make a relay",
                idea: "Two nodes get the same input, and each also feeds the other. Now the memory is in the network itself.",
                prediction: "What happens to the loop as the feedback falls to 0?",
                figure: memory::hopfield_pair,
                answer: "It closes. The nodes hold each other in their state, and the input has to overcome the feedback to switch them. A smooth activation rounds the corners.",
            },
        ],
        equation: "U ← c tanh(a · net) + (1 − c) sgn(net)        net = k U′ + I",
        meaning: "U′ is the other node. With c = 0 the pair is a relay that switches at I = ±k.",
        explore: "v=1&model=preset:m4t27-neural&shape=two-tone",
    },
];
