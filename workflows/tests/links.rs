//! Share URLs that users keep. These are frozen; never regenerate them.

use formats::presets::Preset;
use workflows::scenario::Scenario;

#[test]
fn share_urls_of_version_1_open_whole() {
    let cases = [
        ("", 55.74),
        (
            "v=1&shape=two-tone&view=sweep&x=phase&amplitude=100&index=0.24&phase=60",
            57.53,
        ),
        (
            "v=1&drive=h&harmonics=3:0.3:0&shape=harmonics&amplitude=100",
            58.06,
        ),
        (
            "v=1&core=area&drive=current&amplitude=0.09&core.turns=50&model.js=0.8234175",
            44.72 / 2.0,
        ),
        ("v=1&shape=own&values=17_-17_17&times=0_0.001_0.02", 21.35),
    ];
    for (query, energy) in cases {
        let scenario = Scenario::from_query(query).unwrap();
        assert_eq!(scenario.to_query(), query);
        let steel = Preset::named("m4t27").unwrap().load().unwrap();
        let found = scenario.run(&steel).unwrap().core_loss.unwrap().loss.energy;
        assert!((found / energy - 1.0).abs() < 2e-3, "{query}: {found}");
    }
    assert!(
        Scenario::from_query("v=2")
            .unwrap_err()
            .message
            .contains("version 2, from a newer Hysteron")
    );
}
