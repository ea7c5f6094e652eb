//! The scene file: a device for the field solver, as versioned JSON.

use model_core::field::Scene;
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::model_file::versioned;

const FORMAT: &str = "hysteron-scene";
const VERSION: u64 = 1;

/// Reads and checks a file.
pub fn parse(bytes: &[u8]) -> Result<Scene> {
    let mut value = versioned(bytes, "scene file", FORMAT, VERSION)?;
    value
        .as_object_mut()
        .into_iter()
        .for_each(|entries| entries.retain(|key, _| key != "format" && key != "version"));
    let scene: Scene = serde_path_to_error::deserialize(value).map_err(Error::new)?;
    scene.check()?;
    Ok(scene)
}

/// The file's text: a line for each top-level key, part and coil.
pub fn to_json(scene: &Scene) -> String {
    let (head, body) = (
        json!({"format": FORMAT, "version": VERSION}),
        serde_json::to_value(scene).unwrap_or_default(),
    );
    let line = |(key, value): (&String, &Value)| match value
        .as_array()
        .filter(|items| items.first().is_some_and(Value::is_object))
    {
        Some(items) => format!(
            "  \"{key}\": [\n{}\n  ]",
            items
                .iter()
                .map(|item| format!("    {item}"))
                .collect::<Vec<_>>()
                .join(",\n")
        ),
        None => format!("  \"{key}\": {value}"),
    };
    format!(
        "{{\n{}\n}}\n",
        [&head, &body]
            .into_iter()
            .filter_map(Value::as_object)
            .flatten()
            .map(line)
            .collect::<Vec<_>>()
            .join(",\n")
    )
}
