//! The three kinds of device in figure 13 of Adly 2013. The paper gives no dimensions; these are ours.

use super::{Coil, Material, Part, Rectangle, Scene};
use crate::error::{Error, Result};

/// The names of the built-in scenes.
pub const DEVICES: [&str; 3] = ["electromagnet", "transformer", "suspension"];

/// Left, right, bottom and top, in mm.
type Edges = [i16; 4];

fn rectangle(edges: Edges) -> Rectangle {
    let [left, right, bottom, top] = edges.map(|edge| f64::from(edge) / 1000.0);
    Rectangle::new([left, right], [bottom, top])
}

impl Scene {
    /// One of [`DEVICES`].
    pub fn device(name: &str) -> Result<Self> {
        // The fixed parts, the armature, the coils and the cell size.
        let (fixed, armature, coils, cell): (&[Edges], _, &[(Edges, f64)], f64) = match name {
            "electromagnet" => (
                &[[-30, 30, 30, 40], [-30, -20, 0, 30], [20, 30, 0, 30]],
                Some([-30, 30, -12, -2]),
                &[([-15, 15, 20, 28], 1000.0), ([-15, 15, 42, 50], -1000.0)],
                2.0,
            ),
            "transformer" => (
                &[
                    [-48, 48, 20, 32],
                    [-48, 48, -32, -20],
                    [-48, -36, -20, 20],
                    [36, 48, -20, 20],
                    [-12, 12, -20, 20],
                ],
                None,
                &[([-22, -14, -16, 16], 50.0), ([14, 22, -16, 16], -50.0)],
                3.5,
            ),
            "suspension" => (
                &[
                    [-40, 40, -40, -30],
                    [-40, -30, -30, 0],
                    [30, 40, -30, 0],
                    [-10, 10, -30, 0],
                ],
                Some([-45, 55, 5, 15]),
                &[([-28, -12, -26, -6], 1500.0), ([12, 28, -26, -6], -1500.0)],
                2.5,
            ),
            _ => {
                return Err(Error::invalid(
                    "the device",
                    format!("one of {}", DEVICES.join(", ")),
                    format!("{name:?}"),
                ));
            }
        };
        let moving = armature.map(|edges| Part {
            armature: true,
            ..Part::new(rectangle(edges))
        });
        Ok(Self {
            parts: fixed
                .iter()
                .map(|edges| Part::new(rectangle(*edges)))
                .chain(moving)
                .collect(),
            coils: coils
                .iter()
                .map(|(edges, turns)| Coil::new(rectangle(*edges), *turns))
                .collect(),
            current: 1.0,
            ..Self::new(cell / 1000.0, Material::power_law(4e5, 7.0))
        })
    }
}
