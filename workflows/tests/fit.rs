//! What a running fit tells its caller.

use model_core::Model;
use model_core::identify::{Settings, synthetic_loops};
use workflows::fit::Fit;

#[test]
fn auto_reports_each_candidate_once_it_is_finished() {
    let data = synthetic_loops(&Model::m4t27(), 5).unwrap();
    let mut fit = Fit::new("synthetic", data, &Settings::new("auto")).unwrap();
    let mut counts = Vec::new();
    fit.advance(|fit| {
        counts.push(fit.snapshot().progress.candidates.len());
        true
    })
    .unwrap();
    let reported = fit.snapshot().progress.candidates.clone();
    let ranking = fit.finish().unwrap().scores.unwrap().ranking;
    counts.dedup();
    assert!(ranking.len() > 1);
    assert_eq!(counts, (0..=ranking.len()).collect::<Vec<_>>());
    assert!(ranking.iter().all(|candidate| reported.contains(candidate)));
}
