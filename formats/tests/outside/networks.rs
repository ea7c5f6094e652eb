//! Networks exported to C and to ONNX, run by a C compiler and by tract.

use std::sync::LazyLock;

use formats::ModelFile;
use formats::export::Target;
use formats::presets::Preset;
use model_core::identify::{Identification, NetworkForm, NetworkSettings, Settings};
use model_core::model::neural::susceptibility::Parameters;
use model_core::{Drive, KindParameters, MU0, Model, Waveform};

use crate::tools::{assert_share, rows, run};

/// Every graph has its own code, and an export is exact however briefly its network was trained.
static NETWORKS: LazyLock<Vec<(&str, Model)>> = LazyLock::new(|| {
    let train = |kind: &str, change: fn(&mut NetworkSettings)| {
        let mut settings = Settings::new(kind);
        let network = &mut settings.network;
        (
            network.epochs,
            network.restarts,
            network.closed_gate,
            network.area_gate,
        ) = (Some(4), Some(1), Some(1e6), Some(1e6));
        change(network);
        Identification::of_model(&Model::m4t27(), &settings)
            .unwrap()
            .run()
            .unwrap()
            .0
    };
    let fixed_step = train("neural", |network| {
        (network.form, network.layers) = (Some(NetworkForm::Paper), vec![vec![4, 3]])
    });
    // As in the files of earlier versions, where each sample is a step.
    let mut history: Parameters = fixed_step.parameters_as().cloned().unwrap();
    history.fixed_step = None;
    vec![
        (
            "branches",
            Preset::named("m4t27-neural").unwrap().load().unwrap().model,
        ),
        ("fixed step", fixed_step),
        ("history", history.into_model().unwrap()),
        ("permeability", train("permeability-net", |_| ())),
        (
            "recurrent",
            train("preisach-rnn", |network| network.layers = vec![vec![4]]),
        ),
        (
            "recurrent",
            train("preisach-rnn", |network| {
                (network.layers, network.plays) = (vec![vec![3]], Some(0))
            }),
        ),
        ("relays", train("operator-net", |_| ())),
        (
            "corrective",
            train("operator-net", |network| {
                network.form = Some(NetworkForm::Corrective)
            }),
        ),
    ]
});

fn export(model: &Model, target: &str) -> Vec<u8> {
    Target::named(target)
        .unwrap()
        .export(&ModelFile::new("network", model.clone(), "synthetic"))
        .unwrap()
        .bytes
}

fn response(model: &Model, h: &[f64]) -> Vec<f64> {
    model
        .simulate(&Waveform::new(Drive::H, h.to_vec()).unwrap())
        .unwrap()
        .b
}

fn lines(columns: &[&[f64]]) -> String {
    (0..columns[0].len())
        .map(|k| {
            columns
                .iter()
                .map(|column| format!("{} ", column[k]))
                .collect::<String>()
                + "\n"
        })
        .collect()
}

fn wandering(peak: f64) -> Vec<f64> {
    (0..400)
        .map(|k| -peak * (0.21 * f64::from(k)).sin() * (0.013 * f64::from(k) + 1.0).cos().powi(3))
        .collect()
}

pub fn each_network_gives_the_same_flux_in_c() {
    let main = "#include <stdio.h>\n#include \"model.c\"\nint main(void) { static hysteron_state state; double h; hysteron_init(&state);\n\
                while (scanf(\"%lf\", &h) == 1) printf(\"%.17g\\n\", hysteron_step(&state, h));\nreturn 0; }\n";
    let h = wandering(200.0);
    for (form, model) in NETWORKS.iter().filter(|network| network.0 != "corrective") {
        let files = [
            (
                "model.c",
                &String::from_utf8(export(model, "c")).unwrap()[..],
            ),
            ("main.c", main),
            ("h.txt", &lines(&[&h])),
        ];
        let printed = rows(&run(
            tempfile::tempdir().unwrap().path(),
            &files,
            "cc -std=c99 -Wall -Wextra -pedantic -Werror main.c -o step -lm && ./step < h.txt",
        ))
        .concat();
        assert!(
            printed.len() == h.len()
                && printed
                    .iter()
                    .zip(response(model, &h))
                    .all(|(c, own)| (c - own).abs() < 1e-6),
            "{form}"
        );
    }
}

/// Feeds each row to the first inputs, and each `next_` output back. Prints the first output.
const STEPPER: &str = r#"
import sys, numpy, tract
graph = tract.onnx().load("model.onnx")
inputs = [graph.input_name(k) for k in range(graph.input_count())]
outputs = [graph.output_name(k) for k in range(graph.output_count())]
graph = graph.into_model()
values = {name: numpy.zeros((1, int(str(graph.input_fact(k)).split(",")[1])), numpy.float32) for k, name in enumerate(inputs)}
graph = graph.into_runnable()
for line in sys.stdin:
    values.update({name: numpy.float32([[word]]) for name, word in zip(inputs, line.split())})
    results = [tensor.to_numpy().copy() for tensor in graph.run([values[name] for name in inputs])]
    values.update({name.removeprefix("next_"): result for name, result in zip(outputs[1:], results[1:])})
    print(results[0].item())
"#;

fn in_tract(model: &Model, columns: &[&[f64]]) -> Vec<f64> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("model.onnx"), export(model, "onnx")).unwrap();
    let found = rows(&run(
        folder.path(),
        &[("step.py", STEPPER), ("rows.txt", &lines(columns))],
        "python3 step.py < rows.txt",
    ))
    .concat();
    assert_eq!(found.len(), columns[0].len());
    found
}

pub fn each_network_gives_the_same_flux_in_tract() {
    for (form, model) in NETWORKS.iter() {
        if ["recurrent", "relays", "corrective"].contains(form) {
            let h = wandering(130.0);
            let before =
                serde_json::from_value::<Model>(model.parameter_values()["stage"]["model"].clone())
                    .map(|stage| response(&stage, &h));
            let found = in_tract(
                model,
                &[&h[..]]
                    .into_iter()
                    .chain(before.as_deref().ok())
                    .collect::<Vec<_>>(),
            );
            assert!(
                found
                    .iter()
                    .zip(response(model, &h))
                    .all(|(tract, own)| (tract - own).abs() < 1e-3),
                "{form}"
            );
            continue;
        }
        // Its graph is that of "history", which has the same weights and no bounds on J.
        if *form == "fixed step" {
            continue;
        }
        // The slopes along the initial magnetisation curve have to add up to its J.
        let h: Vec<f64> = (0..=1000).map(|k| 0.02 * f64::from(k)).collect();
        let j: Vec<f64> = response(model, &h)
            .iter()
            .zip(&h)
            .map(|(b, h)| b - MU0 * h)
            .collect();
        let (mirrored, before): (Vec<f64>, _) =
            (h.iter().map(|h| -h).collect(), |values: &[f64]| {
                [&[0.0], &values[..1000]].concat()
            });
        let slopes = match *form {
            "branches" => in_tract(model, &[&h, &mirrored]),
            "history" => in_tract(model, &[&h, &j, &before(&h), &before(&j)]),
            _ => in_tract(model, &[&h, &j]),
        };
        assert_share(0.02 * slopes[..1000].iter().sum::<f64>(), j[1000], 0.01);
    }
}
