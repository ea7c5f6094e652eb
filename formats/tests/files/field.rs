//! The scene file, and the presets in a plane.

use formats::scene_file;

#[test]
fn a_scene_file_of_version_1_opens_whole_and_a_newer_one_is_refused() {
    let stored = r#"{"format": "hysteron-scene", "version": 1, "cell_size": 0.005, "material": {"power-law": {"c": 400000.0, "n": 7.0}},
        "parts": [{"shape": {"x": [0.0, 0.02], "y": [0.0, 0.01]}, "armature": true, "material": {"linear": 50.0}}],
        "coils": [{"shape": {"x": [0.0, 0.01], "y": [0.02, 0.03]}, "turns": -10.0}], "current": 2.0, "applied_field": [1.0, 0.0]}"#;
    let json = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    assert_eq!(
        json(&scene_file::to_json(
            &scene_file::parse(stored.as_bytes()).unwrap()
        )),
        json(stored)
    );
    let refusal = |from, to| {
        scene_file::parse(stored.replace(from, to).as_bytes())
            .unwrap_err()
            .message
    };
    assert!(
        refusal("\"version\": 1", "\"version\": 2").contains("version 2, from a newer Hysteron")
    );
    assert!(refusal("turns", "tuns").contains("unknown field `tuns`"));
    assert!(refusal("-10.0", "null").starts_with("coils[0].turns: invalid type"));
    let utf16: Vec<u8> = format!("\u{feff}{stored}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(
        scene_file::parse(&utf16).unwrap(),
        scene_file::parse(stored.as_bytes()).unwrap()
    );
}

#[test]
fn a_real_steel_follows_any_jump_of_a_rotating_flux() {
    for name in ["m130-27s", "no20"] {
        let mut state = formats::presets::Preset::named(name)
            .unwrap()
            .load()
            .unwrap()
            .model
            .demagnetised_vector()
            .unwrap();
        for k in (0..20_000).map(f64::from) {
            let (stride, angle, old) = ((0.37 * k).sin().powi(8), k * k, state.b());
            let b = [angle.cos(), angle.sin()].map(|part| 1.5 * part * (1.3 * k).sin());
            let b = [0, 1].map(|axis| old[axis] + stride * (b[axis] - old[axis]));
            state
                .step_b(b)
                .unwrap_or_else(|error| panic!("{name}, step {k}: {error}"));
            assert!((0..2).all(|axis| (state.b()[axis] - b[axis]).abs() < 1e-6));
        }
    }
}
