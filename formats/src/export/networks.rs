//! The networks that have code of their own in C and ONNX.

use model_core::Model;
use model_core::model::neural::{operator, recurrent, susceptibility};

pub(super) enum Frame<'a> {
    Slope(&'a susceptibility::Parameters),
    Recurrent(&'a recurrent::Frame),
    Operator(&'a operator::Parameters),
}

impl<'a> Frame<'a> {
    pub fn of(model: &'a Model) -> Option<Self> {
        if let Some(parameters) = model.parameters_as() {
            return Some(Self::Slope(parameters));
        }
        if let Some(recurrent::Parameters { frame, .. }) = model.parameters_as() {
            return Some(Self::Recurrent(frame));
        }
        model.parameters_as().map(Self::Operator)
    }
}

pub(super) fn time_step_note(frame: &recurrent::Frame) -> String {
    frame.time_step.map_or(
        "Each call is one sample, at the spacing of the training data.".into(),
        |step| format!("Each call is one time step of {step:e} s."),
    )
}

/// The relays' levels for switching up and down, and their demagnetised outputs; `None` for a
/// corrective stage.
pub(super) fn relays(net: &operator::Parameters) -> Option<[Vec<f64>; 3]> {
    let operator::Stage::Relays(levels) = &net.stage else {
        return None;
    };
    let all = || operator::Relay::all(levels);
    Some([
        all().map(|relay| relay.up).collect(),
        all().map(|relay| relay.down).collect(),
        all().map(operator::Relay::at_rest).collect(),
    ])
}
