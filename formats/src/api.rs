//! The messages of the HTTP API. Later versions may add fields, so readers must ignore unknown ones.

use model_core::identify::{Progress, Settings};
use serde::{Deserialize, Serialize};

use crate::import::ImportOptions;
use crate::{Inspection, ModelFile};

/// Declares messages: serialisable, open to new fields, and described in the OpenAPI document.
macro_rules! messages {
    ($($item:item)*) => {$(
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        #[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
        #[non_exhaustive]
        $item
    )*};
}

messages! {
    /// An error, as RFC 9457 describes it.
    pub struct Problem {
        /// The HTTP status's name.
        pub title: String,
        /// The HTTP status.
        pub status: u16,
        /// The cause and the place.
        pub detail: String,
        /// The import options that would let the files be read.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub needs: Vec<String>,
    }

    /// Who may see a dataset or a model.
    #[derive(Copy, Eq)]
    #[serde(rename_all = "lowercase")]
    pub enum Visibility {
        /// Its owner.
        #[default]
        Private,
        /// Anyone who has its link.
        Link,
        /// Anyone; it is listed.
        Public,
    }

    /// A dataset or a model in the library.
    pub struct Entry {
        /// Its id, which cannot be guessed.
        pub id: String,
        /// Its name.
        pub name: String,
        /// The material.
        pub material: String,
        /// Who measured it, or where it was published.
        pub source: String,
        /// The licence.
        pub licence: String,
        /// What it holds, in a few words.
        pub summary: String,
        /// Who may see it.
        pub visibility: Visibility,
        /// The owner's name, once the server has accounts.
        pub owner: Option<String>,
        /// Whether the caller may change and delete it.
        pub editable: bool,
        /// Microseconds since 1970.
        pub created: i64,
    }

    /// Changes to an entry. What is left out stays.
    #[serde(default, deny_unknown_fields)]
    pub struct EntryChange {
        /// Its name.
        pub name: Option<String>,
        /// The material.
        pub material: Option<String>,
        /// Who measured it.
        pub source: Option<String>,
        /// The licence.
        pub licence: Option<String>,
        /// Who may see it.
        pub visibility: Option<Visibility>,
    }

    /// Entries, newest first.
    pub struct Page {
        /// This page's entries.
        pub items: Vec<Entry>,
        /// The `before` of the next page, if there is one.
        pub next: Option<i64>,
    }

    /// A dataset without its samples.
    pub struct DatasetInfo {
        /// Its entry.
        #[serde(flatten)]
        pub entry: Entry,
        /// The names of the uploaded files.
        pub files: Vec<String>,
        /// How they were read and corrected.
        #[cfg_attr(feature = "openapi", schema(value_type = Object))]
        pub options: ImportOptions,
        /// What `hysteron inspect --json` prints for them.
        #[cfg_attr(feature = "openapi", schema(value_type = Object))]
        pub inspection: Inspection,
    }

    /// A model with its file.
    pub struct ModelInfo {
        /// Its entry.
        #[serde(flatten)]
        pub entry: Entry,
        /// The model file.
        #[cfg_attr(feature = "openapi", schema(value_type = Object))]
        pub file: Option<ModelFile>,
    }

    /// Datasheet numbers to estimate a model from, in A/m, T and J/m³. Besides `hc` and `br` it needs `bsat` with `hsat`, or `hcj`, or `bhmax`.
    pub struct Datasheet {
        /// The model's name.
        pub name: String,
        /// The coercive field at which B is zero, HcB.
        #[cfg_attr(feature = "openapi", schema(minimum = 0.001, maximum = 10000000.0))]
        pub hc: f64,
        /// The remanence.
        #[cfg_attr(feature = "openapi", schema(minimum = 0.000001, maximum = 10.0))]
        pub br: f64,
        /// The flux density at `hsat`; 0 if it is not stated.
        #[serde(default)]
        #[cfg_attr(feature = "openapi", schema(minimum = 0.0, maximum = 10.0))]
        pub bsat: f64,
        /// The field at which `bsat` is stated; 0 if there is none.
        #[serde(default)]
        #[cfg_attr(feature = "openapi", schema(minimum = 0.0, maximum = 100000000.0))]
        pub hsat: f64,
        /// A magnet's intrinsic coercivity, at which J is zero.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        #[cfg_attr(feature = "openapi", schema(minimum = 0.001, maximum = 10000000.0))]
        pub hcj: Option<f64>,
        /// A magnet's maximum energy product.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub bhmax: Option<f64>,
    }

    /// Where a job stands.
    #[derive(Copy, Eq)]
    #[serde(rename_all = "lowercase")]
    pub enum JobState {
        /// It waits for a worker.
        #[default]
        Queued,
        /// A worker has started it.
        Running,
        /// It stored a model.
        Succeeded,
        /// It gave up; `error` says why.
        Failed,
        /// It was cancelled.
        Cancelled,
    }

    /// A request to identify a model.
    pub struct JobRequest {
        /// The dataset's id.
        pub dataset: String,
        /// `model`, `loops`, `seed` and the other settings.
        #[serde(flatten)]
        pub settings: Settings,
    }

    /// One report of a running identification.
    pub struct Snapshot {
        /// The stage, the fraction done and the cost.
        #[cfg_attr(feature = "openapi", schema(value_type = Object))]
        pub progress: Progress,
        /// The best model's H and B on some of the fitted records.
        #[cfg_attr(feature = "openapi", schema(value_type = Vec<Object>))]
        pub preview: Vec<model_core::Trace>,
        /// The costs so far, thinned.
        pub costs: Vec<f64>,
        /// For a network: its NRMSE in closed loop at each of those costs.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub closed_loop: Vec<Option<f64>>,
    }

    /// An identification on the server.
    pub struct Job {
        /// Its id.
        pub id: String,
        /// Where it stands.
        pub state: JobState,
        /// What was asked.
        #[serde(flatten)]
        pub request: JobRequest,
        /// Its latest report.
        pub snapshot: Option<Snapshot>,
        /// While it waits for a worker: its place in the queue, where 1 is next.
        #[serde(default)]
        pub place: Option<u64>,
        /// Whether it is paused. A paused job has no worker and no place in the queue.
        pub paused: bool,
        /// The id of the model that it stored.
        pub model_id: Option<String>,
        /// Why it failed.
        pub error: Option<String>,
        /// What its owner should know: keys of the request that were ignored, and a time limit that ended it.
        #[serde(default)]
        pub warnings: Vec<String>,
        /// How often a worker has started it.
        pub attempts: i64,
        /// Microseconds since 1970.
        pub created: i64,
    }

    /// Who the caller is.
    pub struct Session {
        /// Whether the server has accounts.
        pub accounts: bool,
        /// The signed-in user.
        pub user: Option<String>,
    }

    /// A token from `hysteron user add`.
    pub struct SignIn {
        /// The token.
        pub token: String,
    }
}

impl JobState {
    /// Whether nothing more will happen.
    pub fn is_final(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

/// Previews show at most this many records, each of at most this many points.
const PREVIEW_RECORDS: usize = 3;
const PREVIEW_POINTS: usize = 240;
const MAX_COSTS: usize = 200;

impl Snapshot {
    /// Takes note of one step.
    pub fn record(&mut self, progress: &Progress) {
        self.progress = progress.clone();
        if self.costs.len() >= MAX_COSTS {
            self.costs = self.costs.iter().copied().step_by(2).collect();
            self.closed_loop = self.closed_loop.iter().copied().step_by(2).collect();
        }
        if progress.cost.is_some() && progress.closed_loop.is_some() {
            self.closed_loop.resize(self.costs.len(), None);
            self.closed_loop.push(progress.closed_loop);
        }
        self.costs.extend(progress.cost);
    }

    /// Draws the best model so far on the largest of the records that `settings` fits.
    pub fn draw(
        &mut self,
        best: &model_core::Model,
        data: &model_core::Dataset,
        settings: &Settings,
    ) {
        let is_fitted = |record: &&model_core::Record| {
            !record.is_vector()
                && settings
                    .loops
                    .as_ref()
                    .is_none_or(|loops| loops.contains(&record.number))
        };
        let fitted: Vec<_> = data.records.iter().filter(is_fitted).collect();
        let thin = |values: &[f64]| {
            values
                .iter()
                .copied()
                .step_by(values.len().div_ceil(PREVIEW_POINTS))
                .collect::<Vec<f64>>()
        };
        let trace = |record: &&model_core::Record| {
            let mut thinned =
                model_core::Record::new(record.number, thin(&record.h), thin(&record.b));
            (thinned.time, thinned.saturating_field) =
                (record.time.as_deref().map(thin), record.saturating_field);
            (thinned.temperature, thinned.stress) = (
                record.temperature.as_deref().map(thin),
                record.stress.as_deref().map(thin),
            );
            model_core::analysis::predict(
                best,
                &thinned,
                settings.network.input.unwrap_or(model_core::Drive::H),
            )
            .ok()
        };
        self.preview = fitted
            .iter()
            .rev()
            .step_by(fitted.len().div_ceil(PREVIEW_RECORDS).max(1))
            .filter_map(trace)
            .collect();
    }
}
