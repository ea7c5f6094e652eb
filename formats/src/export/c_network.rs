//! A network as one C99 file, which needs only the standard maths library.

use model_core::model::neural::susceptibility::{self, Inputs};
use model_core::model::neural::{WARP, operator, recurrent};
use model_core::model::{CurvePoints, ROOM_TEMPERATURE};
use model_core::{Drive, MU0, Model, Network};

use super::c::{array, doubles};
use super::networks::{Frame, relays, time_step_note};

const INVERSE: &str = include_str!("c/inverse.c");

fn defines(values: &[(&str, f64)]) -> String {
    values
        .iter()
        .map(|(name, value)| format!("#define {name} ({value:e})\n"))
        .collect()
}

/// Writes the core's constant in place of each `$NAME`. Macros could clash with those of the
/// program that includes the file.
fn with_constants(code: &str) -> String {
    let numbers = [
        ("$WARP", WARP),
        ("$STEP", susceptibility::STEP),
        ("$SLOPE_UNIT", susceptibility::SLOPE_UNIT),
        (
            "$LINEAR_UNIT",
            susceptibility::LINEAR_GAIN * susceptibility::SLOPE_UNIT,
        ),
        ("$LOG_GAIN", susceptibility::LOG_GAIN),
        ("$LOG_LOW", susceptibility::LOG_LIMITS.0),
        ("$LOG_HIGH", susceptibility::LOG_LIMITS.1),
        ("$DISTANCE_OFFSET", susceptibility::DISTANCE_OFFSET),
        ("$DRIFT_LIMIT", susceptibility::DRIFT_LIMIT),
        ("$REACH", recurrent::REACH),
        ("$ROOM_TEMPERATURE", ROOM_TEMPERATURE),
        ("$TAIL_REACH", CurvePoints::TAIL_REACH),
    ];
    let mut code = code
        .replace("$TAIL_STEPS", &CurvePoints::TAIL_STEPS.to_string())
        .replace("$MAX_WIDTH", &Network::MAX_WIDTH.to_string());
    for (name, value) in numbers {
        code = code.replace(name, &format!("{value:?}"));
    }
    code
}

fn slope_code(parameters: &susceptibility::Parameters, notes: &mut Vec<String>) -> Option<String> {
    let net = &parameters.frame;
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
        Inputs::History => match &parameters.fixed_step {
            Some(fixed) => &[
                &defines(&[("STEP_LENGTH", fixed.length)]),
                &doubles("MAJOR_H", fixed.h.iter().copied()),
                &doubles("MAJOR_J", fixed.j.iter().copied()),
                include_str!("c/fixed_step.c"),
            ]
            .concat(),
            None => include_str!("c/history.c"),
        },
        Inputs::FieldFlux => include_str!("c/permeability.c"),
        _ => return None,
    };
    Some([&defines(&scales), include_str!("c/slope.c"), step, INVERSE].concat())
}

fn recurrent_code(net: &recurrent::Frame, notes: &mut Vec<String>) -> String {
    notes.push(time_step_note(net));
    let (input, output) = net.scales();
    let (cold, hot) = net.temperatures.unwrap_or((0.0, 1.0));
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

fn relay_code(net: &operator::Parameters) -> Option<String> {
    let [up, down, rest] = relays(net)?;
    let parts = [
        &defines(&[("J_MAX", net.j_max)]),
        &doubles("UP", up),
        &doubles("DOWN", down),
        &doubles("REST", rest),
        include_str!("c/relays.c"),
        INVERSE,
    ];
    Some(parts.concat())
}

/// `None` for what has no code here, such as a corrective stage. That is converted instead.
pub(super) fn source(model: &Model, notes: &mut Vec<String>) -> Option<String> {
    let own = match Frame::of(model)? {
        Frame::Slope(net) => slope_code(net, notes)?,
        Frame::Recurrent(net) => recurrent_code(net, notes),
        Frame::Operator(net) => relay_code(net)?,
    };
    let layers: Vec<(usize, &[f64])> = model.network()?.matrices().collect();
    let head = [
        format!(
            "\n#include <math.h>\n\n#define LAYERS {}\n#define INPUTS {}\n",
            layers.len(),
            layers[0].1.len() / layers[0].0 - 1
        ),
        defines(&[("MU0", MU0), ("TYPICAL_FIELD", model.typical_field())]),
        array(
            "int",
            "WIDTH",
            layers.iter().map(|layer| layer.0.to_string()),
        ),
        doubles("WEIGHT", layers.iter().flat_map(|layer| layer.1).copied()),
    ];
    Some(with_constants(
        &(head.concat() + include_str!("c/network.c") + &own),
    ))
}
