//! JSON through one reader and one writer. Each other pair would put every type's code into the page again.

use formats::Error;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::Result;

pub fn value(text: &str) -> Result<Value> {
    serde_json::from_slice(text.as_bytes()).map_err(Error::new)
}

pub fn read<T: DeserializeOwned>(text: &str) -> Result<T> {
    T::deserialize(&value(text)?).map_err(Error::new)
}

pub fn write(message: &impl Serialize) -> String {
    serde_json::to_string(message).unwrap_or_default()
}
