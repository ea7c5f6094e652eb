//! One evaluation of a network as an ONNX graph in single precision, with SI units outside it.
//! Its state goes in and comes out, and is all zeros when demagnetised.

mod graph;

use graph::{Graph, Name};
use model_core::model::neural::WARP;
use model_core::model::neural::operator::{FIELD_GAIN, Parameters as Operator, Stage};
use model_core::model::neural::recurrent::{Frame as Recurrent, REACH};
use model_core::model::neural::susceptibility::{
    DISTANCE_OFFSET, Frame as Slope, Inputs, LINEAR_GAIN, LOG_GAIN, LOG_LIMITS,
};
use model_core::{Drive, MU0, Network};

use super::networks::{Frame, relays, time_step_note};
use super::{banner, note_static};
use crate::ModelFile;
use crate::error::{Error, Result};

/// The output, and the last hidden layer.
fn layers(graph: &mut Graph, network: &Network, inputs: &[Name]) -> (Name, Name) {
    let mut hidden = graph.apply(
        "Concat",
        &inputs.iter().map(String::as_str).collect::<Vec<_>>(),
    );
    let mut sums = Name::new();
    for (width, weights) in network.matrices() {
        if !sums.is_empty() {
            hidden = graph.apply("Tanh", &[&sums]);
        }
        let (weights, biases) = weights.split_at(weights.len() - width);
        let matrix = graph.matrix(width, weights);
        let product = graph.apply("MatMul", &[&hidden, &matrix]);
        sums = graph.chain(&product, &[("Add", biases)]);
    }
    (sums, hidden)
}

/// With a note on them.
fn slope_inputs(graph: &mut Graph, net: &Slope) -> Result<(Vec<Name>, &'static str)> {
    let warp = |graph: &mut Graph, field: &str| {
        graph.chain(
            field,
            &[("Div", &[net.knee]), ("Asinh", &[]), ("Div", &[WARP])],
        )
    };
    let scaled = |graph: &mut Graph, name: &str, scale: f64| {
        let input = graph.input(name, 1);
        graph.chain(&input, &[("Div", &[scale])])
    };
    Ok(match net.inputs {
        Inputs::Reversal => {
            let [h, reversal] = ["h", "h_reversal"].map(|name| graph.input(name, 1));
            let distance = graph.apply("Sub", &[&h, &reversal]);
            let distance = warp(graph, &distance);
            (
                vec![
                    warp(graph, &h),
                    graph.chain(&distance, &[("Sub", &[DISTANCE_OFFSET])]),
                ],
                "h_reversal is the last reversal that is not wiped out, and -h on the initial magnetisation curve.",
            )
        }
        Inputs::History => {
            let inputs = [
                ("h", net.h_max),
                ("j", net.j_max),
                ("h_before", net.h_max),
                ("j_before", net.j_max),
            ];
            (
                inputs
                    .map(|(name, scale)| scaled(graph, name, scale))
                    .to_vec(),
                "h_before and j_before are one sample older than h and j.",
            )
        }
        Inputs::FieldFlux => {
            let h = graph.input("h", 1);
            let mut inputs = vec![warp(graph, &h), scaled(graph, "j", net.j_max)];
            if let Some((low, high)) = net.frequencies {
                let fraction = scaled(graph, "frequency", high);
                inputs.push(graph.chain(
                    &fraction,
                    &[("Max", &[low / high]), ("Min", &[1.0]), ("Sqrt", &[])],
                ));
            }
            (inputs, "j is the present polarisation.")
        }
        _ => return Err(Error::new("onnx has no graph for this network's inputs")),
    })
}

fn slope(graph: &mut Graph, network: &Network, net: &Slope) -> Result<&'static str> {
    let (inputs, note) = slope_inputs(graph, net)?;
    let output = layers(graph, network, &inputs).0;
    let unit = net.slope_unit();
    let slope = match net.inputs {
        Inputs::History => graph.chain(&output, &[("Add", &[1.0]), ("Mul", &[LINEAR_GAIN * unit])]),
        _ => graph.chain(
            &output,
            &[
                ("Max", &[LOG_LIMITS.0]),
                ("Min", &[LOG_LIMITS.1]),
                ("Mul", &[LOG_GAIN]),
                ("Exp", &[]),
                ("Mul", &[unit]),
            ],
        ),
    };
    graph.output("slope", 1, &slope);
    Ok(note)
}

fn recurrent(graph: &mut Graph, network: &Network, net: &Recurrent) {
    let [name, other] = if net.drive == Drive::H {
        ["h", "b"]
    } else {
        ["b", "h"]
    };
    let width = network.matrices().next().map_or(0, |layer| layer.0);
    let count = net.radii.len();
    let held = |graph: &mut Graph, value: &str, scale: f64| {
        graph.chain(
            value,
            &[("Div", &[scale]), ("Max", &[-REACH]), ("Min", &[REACH])],
        )
    };
    let value = graph.input(name, 1);
    let u = held(graph, &value, net.scales().0);
    let warmth = net.temperatures.map(|(low, high)| {
        let temperature = graph.input("temperature", 1);
        graph.chain(
            &temperature,
            &[
                ("Max", &[low]),
                ("Min", &[high]),
                ("Sub", &[(low + high) / 2.0]),
                ("Div", &[(high - low) / 2.0]),
            ],
        )
    });
    let [last, begun, state, earlier] = [
        ("last", 1),
        ("begun", 1),
        ("state", width),
        ("earlier", width),
    ]
    .map(|(name, width)| graph.input(name, width));
    let plays = (count > 0).then(|| {
        let plays = graph.input("plays", count);
        let [low, high] = ["Sub", "Add"].map(|operator| graph.chain(&u, &[(operator, &net.radii)]));
        let raised = graph.apply("Max", &[&plays, &low]);
        graph.apply("Min", &[&raised, &high])
    });
    let change = graph.apply("Sub", &[&u, &last]);
    let change = graph.apply("Mul", &[&change, &begun]);
    let change = held(graph, &change, net.max_change);
    let inputs: Vec<Name> = plays
        .iter()
        .cloned()
        .chain([u.clone(), change])
        .chain(warmth)
        .chain([state.clone(), earlier])
        .collect();
    let (output, hidden) = layers(graph, network, &inputs);
    let output = graph.chain(
        &output,
        &[
            ("Max", &[-REACH]),
            ("Min", &[REACH]),
            ("Mul", &[net.scales().1]),
        ],
    );
    let one = graph.chain(&begun, &[("Max", &[1.0])]);
    for (name, width, from) in [
        (other, 1, &output),
        ("next_last", 1, &u),
        ("next_begun", 1, &one),
        ("next_state", width, &hidden),
        ("next_earlier", width, &state),
    ] {
        graph.output(name, width, from);
    }
    plays
        .iter()
        .for_each(|plays| graph.output("next_plays", count, plays));
}

fn operator(graph: &mut Graph, network: &Network, net: &Operator) {
    let h = graph.input("h", 1);
    let vacuum = graph.chain(&h, &[("Mul", &[MU0])]);
    let finish = |graph: &mut Graph, inputs: &[Name], base: &str| {
        let output = layers(graph, network, inputs).0;
        let j = graph.chain(&output, &[("Mul", &[net.j_max])]);
        let b = graph.apply("Add", &[&j, base]);
        graph.output("b", 1, &b);
    };
    let Some([up, down, rest]) = relays(net) else {
        let base = graph.input("b_preisach", 1);
        let j = graph.apply("Sub", &[&base, &vacuum]);
        let inputs = [
            graph.chain(&j, &[("Div", &[net.j_max])]),
            graph.chain(
                &h,
                &[
                    ("Mul", &[FIELD_GAIN / net.h_max]),
                    ("Max", &[-FIELD_GAIN]),
                    ("Min", &[FIELD_GAIN]),
                    ("Asinh", &[]),
                    ("Div", &[WARP]),
                ],
            ),
        ];
        return finish(graph, &inputs, &base);
    };
    let state = graph.input("relays", rest.len());
    let mut outputs = graph.chain(&state, &[("Add", &rest)]);
    for (comparison, levels, value) in [("Greater", &up, 1.0), ("Less", &down, -1.0)] {
        let switches = graph.chain(&h, &[(comparison, levels)]);
        let value = graph.matrix(1, &[value]);
        outputs = graph.apply("Where", &[&switches, &value, &outputs]);
    }
    let next = graph.chain(&outputs, &[("Sub", &rest)]);
    finish(graph, &[outputs], &vacuum);
    graph.output("next_relays", rest.len(), &next);
}

pub(super) fn write(file: &ModelFile, notes: &mut Vec<String>) -> Result<Vec<u8>> {
    let (network, frame) = file.model.network().zip(Frame::of(&file.model)).ok_or_else(|| {
        Error::new(format!("onnx takes a network, but this is a {} model; `hysteron fit MODEL --model neural` trains one on it", file.model.kind().name))
    })?;
    let mut graph = Graph::default();
    let feedback =
        "Start each state at zero, and feed each output next_NAME back as the input NAME.";
    match frame {
        Frame::Slope(net) => {
            let note = slope(&mut graph, network, &net.frame)?;
            notes.push(format!("The graph gives the slope of J against H on a rising branch, for you to integrate. Negate H and J on a falling one. {note}"));
            notes.extend(net.fixed_step.as_ref().map(|fixed| format!("Samples must be {:e} A per m apart, as in training. Hysteron also keeps the slope from being negative, and J within the major loop that the model file holds as fixed_step.", fixed.length)));
        }
        Frame::Recurrent(net) => {
            recurrent(&mut graph, network, net);
            notes.extend([time_step_note(net), feedback.into()]);
        }
        Frame::Operator(net) => {
            operator(&mut graph, network, net);
            notes.push(if matches!(net.stage, Stage::Relays(_)) { feedback } else { "This is the corrective stage alone: b_preisach is the B of the Preisach model before it." }.into());
        }
    }
    note_static(file, notes);
    Ok(graph.encode(banner("", file, notes)))
}
