//! The three kinds of device in figure 13 of Adly 2013. The paper gives no dimensions; these are ours.
//! The three-limb core of TEAM problem 32 is by Bottauscio, Chiampi, Ragusa, Rege and Repetto.

use super::{Coil, Material, Part, Rectangle, Scene};
use crate::error::{Error, Result};

/// The names of the paper's devices.
pub const DEVICES: [&str; 3] = ["electromagnet", "transformer", "suspension"];

/// The names of all built-in scenes.
pub const SCENES: &[&str] = &[DEVICES[0], DEVICES[1], DEVICES[2], "team32"];

/// Left, right, bottom and top, in mm.
type Edges = [i16; 4];

fn rectangle(edges: Edges) -> Rectangle {
    let [left, right, bottom, top] = edges.map(|edge| f64::from(edge) / 1000.0);
    Rectangle::new([left, right], [bottom, top])
}

/// The limbs lie along the rolling direction. As in the published measurements, the first winding is
/// on the right, and positive currents send their flux down the central limb. The steel is a stand-in.
fn team32() -> Scene {
    const HALF_WIDTH: f64 = 0.08725;
    const OUTER_LIMB: f64 = 0.05725;
    const WINDOW: [f64; 2] = [-0.06, 0.06];
    let limbs = [
        [OUTER_LIMB, HALF_WIDTH],
        [-HALF_WIDTH, -OUTER_LIMB],
        [-0.015, 0.015],
    ];
    let yokes =
        [[0.06, 0.09], [-0.09, -0.06]].map(|y| Rectangle::new([-HALF_WIDTH, HALF_WIDTH], y));
    let shapes = limbs
        .map(|x| Rectangle::new(x, WINDOW))
        .into_iter()
        .chain(yokes);
    let mut scene = Scene::new(0.006, Material::power_law(4e5, 7.0));
    scene.parts.extend(shapes.map(|shape| Part {
        rolling_direction: 90.0,
        ..Part::new(shape)
    }));
    let sides = [
        (1, [0.054, 0.056], 90.0),
        (1, [0.0885, 0.0905], -90.0),
        (2, [-0.0905, -0.0885], 90.0),
        (2, [-0.056, -0.054], -90.0),
    ];
    scene.coils.extend(sides.map(|(winding, x, turns)| Coil {
        winding,
        ..Coil::new(Rectangle::new(x, [-0.059, 0.059]), turns)
    }));
    scene.current = 1.0;
    // Five sheets of 0.48 mm; 0.32 Ω in each winding, and 11.1 Ω in front of it.
    scene.depth = 0.0024;
    scene.resistances = vec![11.42; 2];
    scene
}

impl Scene {
    /// One of [`SCENES`].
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
            "team32" => return Ok(team32()),
            _ => {
                return Err(Error::invalid(
                    "the device",
                    format!("one of {}", SCENES.join(", ")),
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
