//! The core loss of one waveform.

use axum::extract::State;
use axum::{Extension, Json};
use formats::ModelFile;
use formats::presets::Preset;
use formats::wave::{Quantity, Wave};
use model_core::{Core, Waveform};
use serde::Deserialize;
use workflows::loss::{LossRow, model_warnings, study};
use workflows::{Conditions, Question};

use super::Shared;
use super::access::Caller;
use super::body::{MB, Object};
use super::error::Failure;

const MAX_SAMPLES: usize = 100_000;
/// Enough for that many values and times with all their digits.
const MAX_REQUEST_BYTES: u64 = 6 * MB;
/// In choosing a lane, a sample counts as this many bytes of a file.
const WORK_BYTES_PER_SAMPLE: u64 = 80;

/// One period of a waveform, and the model to put it to. SI units.
#[derive(Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct LossRequest {
    /// A stored model's id, or `preset:NAME`.
    model: String,
    /// What the values are. A current or a voltage needs `core`.
    drive: Quantity,
    /// The samples of one period, linear in between.
    #[schema(min_items = 1, max_items = 100000)]
    values: Vec<f64>,
    /// Their times in s.
    times: Option<Vec<f64>>,
    /// In Hz, for values without times.
    frequency: Option<f64>,
    /// In °C.
    temperature: Option<f64>,
    /// In Pa.
    stress: Option<f64>,
    /// The DC field in A/m, for loss maps.
    h_bias: Option<f64>,
    /// With it, the answer has watts and the magnetising current.
    core: Option<WoundCore>,
}

/// A core with one winding.
#[derive(Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
struct WoundCore {
    /// The cross-section in m².
    area: f64,
    /// The magnetic path in m.
    path: f64,
    turns: f64,
    /// The air gap in m.
    #[serde(default)]
    gap: f64,
    /// In kg.
    mass: Option<f64>,
}

impl LossRequest {
    fn question(self) -> Result<Question, Failure> {
        if self.values.len() > MAX_SAMPLES {
            return Err(Failure::invalid(format!(
                "values may hold at most {MAX_SAMPLES} samples, but has {}",
                self.values.len()
            )));
        }
        let mut waveform = Waveform::new(self.drive.drive(), self.values)?;
        if let Some(times) = self.times {
            waveform = waveform.with_times(times)?;
        }
        let mut conditions = Conditions::default();
        conditions.frequency = self.frequency;
        conditions.temperature = self.temperature;
        conditions.stress = self.stress;
        conditions.h_bias = self.h_bias;
        let mut question = Question::new(Wave::of(self.drive, waveform)).under(&conditions)?;
        question.core = self.core.map(|given| {
            let mut core = Core::new(given.area, given.path, given.turns);
            core.gap = given.gap;
            core.mass = given.mass;
            core
        });
        Ok(question)
    }
}

fn answer(file: &ModelFile, question: &Question) -> Result<Json<LossRow>, Failure> {
    let mut row = LossRow::new(1, study(file, question)?.core_loss);
    row.warnings
        .extend(model_warnings(file).iter().map(ToString::to_string));
    Ok(Json(row))
}

/// Get the core loss of a periodic waveform, with its interval and warnings
#[utoipa::path(post, path = "/loss", operation_id = "core_loss", request_body = LossRequest,
    responses((status = 200, description = "The loss", body = LossRow)))]
pub(super) async fn core_loss(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
    Object(request): Object<LossRequest, MAX_REQUEST_BYTES>,
) -> Result<Json<LossRow>, Failure> {
    let model = request.model.clone();
    let work_bytes = request.values.len() as u64 * WORK_BYTES_PER_SAMPLE;
    let question = request.question()?;
    let Some(name) = model.strip_prefix("preset:") else {
        let work = move |_, file| answer(&file, &question);
        return server.with_model(&caller, &model, work_bytes, work).await;
    };
    let preset = Preset::named(name)?;
    let turn = server.lanes.turn(&caller, work_bytes).await?;
    turn.run(move || answer(&preset.load()?, &question)).await
}
