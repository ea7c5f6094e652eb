//! The request log and `/metrics`. Both name a request by its route and never by its address,
//! because an id in an address is a secret link.

use std::time::{Duration, Instant};

use axum::extract::{MatchedPath, Request, State};
use axum::http::{Method, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Router};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;
use tower_http::trace::TraceLayer;
use tracing::Span;

use super::Shared;
use super::access::Caller;
use super::error::Failure;

/// The target of the request log's lines.
pub const REQUEST_LOG: &str = module_path!();
const JOB_STATES: [&str; 6] = [
    "queued",
    "running",
    "paused",
    "succeeded",
    "failed",
    "cancelled",
];
const LATENCY_BUCKETS: [f64; 10] = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 60.0];
const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// For each method, route and status.
pub(super) type Latencies = Family<[(&'static str, String); 3], Histogram>;

pub(super) fn latencies() -> Latencies {
    Family::new_with_constructor(|| Histogram::new(LATENCY_BUCKETS))
}

fn route(request: &Request) -> &str {
    let matched = request.extensions().get::<MatchedPath>();
    matched.map_or("other", MatchedPath::as_str)
}

/// A client can invent methods, and each would become a series of its own.
fn method(request: &Request) -> &str {
    match *request.method() {
        Method::GET | Method::HEAD | Method::POST | Method::PATCH | Method::DELETE => {
            request.method().as_str()
        }
        _ => "other",
    }
}

async fn measure(State(latencies): State<Latencies>, request: Request, next: Next) -> Response {
    let method = method(&request).to_string();
    let route = route(&request).to_string();
    let start = Instant::now();
    let response = next.run(request).await;
    let status = response.status().as_str().to_string();
    latencies
        .get_or_create(&[("method", method), ("route", route), ("status", status)])
        .observe(start.elapsed().as_secs_f64());
    response
}

pub(super) fn observed(router: Router, latencies: Latencies) -> Router {
    let log = TraceLayer::new_for_http()
        .make_span_with(|request: &Request| {
            tracing::info_span!("request", method = method(request), route = route(request))
        })
        .on_response(|response: &Response, latency: Duration, _: &Span| {
            tracing::info!(
                status = response.status().as_u16(),
                ms = latency.as_millis(),
                "answered"
            );
        });
    router
        .layer(middleware::from_fn_with_state(latencies, measure))
        .layer(log)
}

pub(super) async fn metrics(
    State(server): Shared,
    Extension(caller): Extension<Caller>,
) -> Result<Response, Failure> {
    caller.signed_in()?;
    if matches!(&caller, Caller::User(name) if !server.limits.metrics_user.contains(name)) {
        return Err(Failure::new(
            StatusCode::FORBIDDEN,
            "only the users that --metrics-user names may read the metrics",
        ));
    }
    let counts = server.store.job_counts().await?;
    let jobs = Family::<[(&str, &str); 1], Gauge>::default();
    for state in JOB_STATES {
        let count = counts.iter().find(|(name, _)| name == state);
        jobs.get_or_create(&[("state", state)])
            .set(count.map_or(0, |(_, count)| *count));
    }
    let workers = ConstGauge::new(server.store.live_workers().await?);
    let wait = ConstGauge::new(server.store.longest_wait().await?);
    let mut registry = Registry::with_prefix("hysteron");
    registry.register("jobs", "The jobs in each state", jobs);
    registry.register("workers", "The workers with a recent heartbeat", workers);
    registry.register(
        "oldest_queued_job_seconds",
        "The age of the oldest job in the queue",
        wait,
    );
    registry.register(
        "request_duration_seconds",
        "The time until this server began its response",
        server.latencies.clone(),
    );
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry).map_err(Failure::internal)?;
    Ok(([(header::CONTENT_TYPE, MEDIA_TYPE)], text).into_response())
}
