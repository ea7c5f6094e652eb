//! The HTTP API under `/api/v1`, and the embedded pages.

mod access;
pub mod assets;
mod body;
mod datasets;
mod entries;
mod error;
mod guard;
mod jobs;
mod lanes;
mod loss;
mod models;
mod monitoring;
mod rate;
mod reply;
mod session;
mod upload;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use axum::extract::State;
use axum::routing::get;
use axum::{Json, Router, middleware};
use error::Failure;
pub use monitoring::REQUEST_LOG;
use tokio::sync::watch;
use utoipa::OpenApi;
use utoipa::openapi::security::{HttpAuthScheme, HttpBuilder, SecurityScheme};
use utoipa::openapi::{ContentBuilder, Ref, ResponseBuilder};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::store::Store;

#[derive(Debug, Clone, clap::Args)]
pub struct Limits {
    /// The largest upload, in MB
    #[arg(long, default_value_t = 100, value_name = "MB", value_parser = clap::value_parser!(u32).range(1..=100))]
    pub max_upload: u32,
    /// How many unfinished jobs a user may have
    #[arg(long, default_value_t = 50, value_name = "N")]
    pub max_jobs: u32,
    /// API requests a second for each user or address [default: 200 once there are accounts]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub max_rate: Option<u32>,
    /// A user who may read /metrics; give it once for each
    #[arg(long, value_name = "NAME")]
    pub metrics_user: Vec<String>,
}

pub struct Server {
    store: Store,
    limits: Limits,
    stopping: watch::Receiver<bool>,
    /// The last account cannot be removed, so this never turns false again.
    has_accounts: AtomicBool,
    rates: rate::Limiter,
    lanes: lanes::Lanes,
    event_streams: lanes::CallerPlaces,
    /// For each caller, the one stream that may wait for `watching`.
    watchers: lanes::CallerPlaces,
    /// Held by the stream that is asking the database.
    watching: tokio::sync::Mutex<()>,
    latencies: monitoring::Latencies,
}

type Shared = State<Arc<Server>>;

#[derive(OpenApi)]
#[openapi(
    info(title = "Hysteron", version = "1", description = "Datasets, identification jobs, models and core losses. All quantities are in SI units."),
    components(schemas(formats::api::Problem)),
    security((), ("token" = []))
)]
struct Description;

/// Adds what every operation shares: the token, and problem+json for every error.
fn completed(mut document: utoipa::openapi::OpenApi) -> utoipa::openapi::OpenApi {
    let problem = ContentBuilder::new()
        .schema(Some(Ref::from_schema_name("Problem")))
        .build();
    let response = ResponseBuilder::new()
        .description("The cause of the refusal")
        .content(error::MEDIA_TYPE, problem)
        .build();
    for item in document.paths.paths.values_mut() {
        for operation in [
            &mut item.get,
            &mut item.post,
            &mut item.patch,
            &mut item.delete,
        ]
        .into_iter()
        .flatten()
        {
            operation
                .responses
                .responses
                .insert("default".into(), response.clone().into());
        }
    }
    let bearer = SecurityScheme::Http(HttpBuilder::new().scheme(HttpAuthScheme::Bearer).build());
    document
        .components
        .get_or_insert_default()
        .add_security_scheme("token", bearer);
    document
}

async fn health(State(server): Shared) -> Result<&'static str, Failure> {
    server.store.ping().await?;
    Ok("ok\n")
}

pub fn router(
    store: Store,
    limits: Limits,
    stopping: watch::Receiver<bool>,
) -> anyhow::Result<Router> {
    let latencies = monitoring::latencies();
    let server = Arc::new(Server {
        store,
        limits,
        stopping,
        has_accounts: AtomicBool::new(false),
        rates: rate::Limiter::default(),
        lanes: lanes::Lanes::new()?,
        watchers: lanes::CallerPlaces::new(1),
        watching: tokio::sync::Mutex::default(),
        event_streams: lanes::CallerPlaces::new(jobs::MAX_EVENT_STREAMS),
        latencies: latencies.clone(),
    });
    let routes = OpenApiRouter::new()
        .routes(routes!(session::show, session::sign_in, session::sign_out))
        .routes(routes!(datasets::list, datasets::create))
        .routes(routes!(datasets::show, datasets::change, datasets::delete))
        .routes(routes!(datasets::data))
        .routes(routes!(datasets::file))
        .routes(routes!(jobs::list, jobs::create))
        .routes(routes!(jobs::show))
        .routes(routes!(jobs::events))
        .routes(routes!(jobs::act))
        .routes(routes!(models::list, models::create))
        .routes(routes!(models::show, models::change, models::delete))
        .routes(routes!(models::export))
        .routes(routes!(models::estimate))
        .routes(routes!(loss::core_loss));
    let (api, document) = OpenApiRouter::with_openapi(Description::openapi())
        .nest("/api/v1", routes)
        .split_for_parts();
    let document = completed(document);
    let router = api
        .route("/metrics", get(monitoring::metrics))
        .route_layer(middleware::from_fn_with_state(
            server.clone(),
            access::identify_caller,
        ))
        .route("/api/v1/openapi.json", get(|| async { Json(document) }))
        .route("/healthz", get(health))
        .fallback(assets::serve)
        .layer(middleware::from_fn_with_state(server.clone(), guard::guard))
        .with_state(server);
    Ok(monitoring::observed(router, latencies))
}
