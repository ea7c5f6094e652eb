//! A network as one C99 file, which needs only the standard maths library.

use model_core::{Drive, MU0, Network};

use super::c::{array, doubles};
use super::networks::{Frame, Inputs, relays};
use crate::ModelFile;
use crate::error::Result;

fn defines(values: &[(&str, f64)]) -> String {
    values
        .iter()
        .map(|(name, value)| format!("#define {name} ({value:e})\n"))
        .collect()
}

/// `None` for a corrective stage, which is converted with its Preisach model instead.
pub(super) fn source(
    file: &ModelFile,
    network: &Network,
    notes: &mut Vec<String>,
) -> Result<Option<String>> {
    let inverse = include_str!("c/inverse.c");
    let own = match Frame::of(file)? {
        Frame::Slope(net) => {
            let (low, high) = net.frequencies.unwrap_or((1.0, 1.0));
            notes.extend(net.frequencies.map(|_| {
                "Before each stretch between turning points, set the frequency in the state: that of the stretch, times its amplitude over H_MAX.".into()
            }));
            let scales = [
                ("H_MAX", net.h_max),
                ("J_MAX", net.j_max),
                ("KNEE", net.knee),
                ("TAIL_SLOPE", net.tail_slope),
                ("LOWEST", low),
                ("HIGHEST", high),
            ];
            let step = match net.inputs {
                Inputs::Reversal => include_str!("c/branches.c"),
                Inputs::History => include_str!("c/history.c"),
                Inputs::FieldFlux => include_str!("c/permeability.c"),
            };
            [&defines(&scales), include_str!("c/slope.c"), step, inverse].concat()
        }
        Frame::Recurrent(net) => {
            notes.push(net.note());
            let ((input, output), (cold, hot)) =
                (net.scales(), net.temperatures.unwrap_or((0.0, 1.0)));
            let scales = [
                ("INPUT_SCALE", input),
                ("OUTPUT_SCALE", output),
                ("MAX_CHANGE", net.max_change),
                ("COLDEST", cold),
                ("HOTTEST", hot),
                ("VACUUM", if net.drive == Drive::H { MU0 } else { 0.0 }),
            ];
            let name = if net.drive == Drive::H {
                "hysteron_step"
            } else {
                "hysteron_step_b"
            };
            let counts = format!(
                "#define PLAYS {}\n#define HAS_TEMPERATURE {}\n",
                net.radii.len(),
                u8::from(net.temperatures.is_some())
            );
            // C has no empty arrays.
            [
                defines(&scales),
                counts,
                doubles("RADIUS", net.radii.iter().copied().chain([0.0])),
                include_str!("c/recurrent.c").replace("STEP_FUNCTION", name),
            ]
            .concat()
        }
        Frame::Operator(net) => {
            let Some([up, down, rest]) = net.stage.relays.as_deref().map(relays) else {
                return Ok(None);
            };
            [
                &defines(&[("J_MAX", net.j_max)]),
                &doubles("UP", up),
                &doubles("DOWN", down),
                &doubles("REST", rest),
                include_str!("c/relays.c"),
                inverse,
            ]
            .concat()
        }
    };
    let layers: Vec<(usize, &[f64])> = network.matrices().collect();
    let head = [
        format!(
            "\n#include <math.h>\n\n#define LAYERS {}\n#define INPUTS {}\n",
            layers.len(),
            layers[0].1.len() / layers[0].0 - 1
        ),
        defines(&[("MU0", MU0), ("TYPICAL_FIELD", file.model.typical_field())]),
        array(
            "int",
            "WIDTH",
            layers.iter().map(|layer| layer.0.to_string()),
        ),
        doubles("WEIGHT", layers.iter().flat_map(|layer| layer.1).copied()),
    ];
    Ok(Some(head.concat() + include_str!("c/network.c") + &own))
}
