//! A request's body as a JSON object. Serde alone would also fill a struct from an array.

use axum::Json;
use axum::extract::{FromRequest, Request};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::Failure;

pub(super) struct Object<T>(pub T);

impl<T: DeserializeOwned, S: Send + Sync> FromRequest<S> for Object<T> {
    type Rejection = Failure;

    async fn from_request(request: Request, state: &S) -> Result<Self, Failure> {
        let Json(entries) = Json::<Map<String, Value>>::from_request(request, state)
            .await
            .map_err(|refusal| Failure::new(refusal.status(), refusal.body_text()))?;
        serde_path_to_error::deserialize(Value::Object(entries))
            .map(Self)
            .map_err(Failure::invalid)
    }
}
