//! The library of materials, and their charts.

use formats::presets::Preset;
use workflows::materials::{Chart, MATERIALS, Material, Variable};
use workflows::scenario::{OPENING_MODEL, Scenario};

#[test]
fn every_preset_belongs_to_one_material() {
    let listed: Vec<&str> = MATERIALS
        .iter()
        .flat_map(Material::variants)
        .map(|preset| preset.name)
        .collect();
    assert_eq!(listed.len(), Preset::all().count());
    assert!(Preset::all().all(|preset| listed.contains(&preset.name)));
}

#[test]
fn a_search_takes_names_families_and_any_order_of_words() {
    let found = |search: &str| {
        MATERIALS
            .iter()
            .filter(|material| material.matches(search))
            .map(|material| material.title)
            .collect::<Vec<_>>()
    };
    assert_eq!(found("m40050"), ["M400-50A"]);
    assert_eq!(found("3C FERRITE"), ["3C92", "3C95"]);
    assert_eq!(found("").len(), MATERIALS.len());
}

#[test]
fn explore_opens_on_a_material_with_held_out_scores_and_an_interval() {
    let file = Preset::named(&OPENING_MODEL["preset:".len()..])
        .unwrap()
        .load_basic()
        .unwrap();
    assert!(file.validation().unwrap().unseen.is_some());
    let outcome = Scenario::default().run(&file).unwrap();
    assert!(
        outcome
            .core_loss
            .unwrap()
            .assessment
            .interval
            .high
            .is_some()
    );
    assert_eq!(outcome.warnings, []);
}

#[test]
fn a_chart_is_offered_only_for_what_was_measured_and_holds_the_losses_of_its_points() {
    use Variable::*;
    let load = |name: &str| Preset::named(name).unwrap().load().unwrap();
    assert_eq!(Variable::of(&load("finemet")), [Frequency, Temperature]);
    assert_eq!(Variable::of(&load("m130-27s")), [Amplitude, DcFlux]);
    let ferrite = load("n27");
    assert_eq!(
        Variable::of(&ferrite),
        [Frequency, Amplitude, Temperature, DcField]
    );
    let chart = Chart::new(&ferrite, Temperature).unwrap();
    assert_eq!(chart.fixed, [(Frequency, 100e3)]);
    let curve = chart
        .curves
        .iter()
        .find(|curve| curve.value == Some(0.1))
        .unwrap();
    let (temperature, point) = curve.points.last().unwrap();
    let query = format!("amplitude=0.1&frequency=100000&temperature={temperature}");
    let alone = Scenario::from_query(&query)
        .unwrap()
        .run(&ferrite)
        .unwrap()
        .core_loss
        .unwrap();
    assert!((point.as_ref().unwrap().loss.energy / alone.loss.energy - 1.0).abs() < 2e-3);
}

#[test]
fn a_core_weighs_as_its_material_does_unless_the_link_gives_a_density() {
    for (name, more, density) in [
        ("n87", "", 4800.0),
        ("3c92", "", 4800.0),
        ("finemet", "", 7300.0),
        ("no20", "", 7600.0),
        ("m130-27s", "", 7650.0),
        ("n87", "&core.density=4850", 4850.0),
    ] {
        let link = format!("v=1&model=preset:{name}&core=area{more}");
        let file = Preset::named(name).unwrap().load().unwrap();
        let outcome = Scenario::from_query(&link).unwrap().run(&file).unwrap();
        let answer = outcome.core_loss.unwrap();
        let found = answer.loss.power.unwrap() / answer.watts_per_kg.unwrap();
        assert!((found / density - 1.0).abs() < 1e-9, "{link}: {found}");
    }
}
