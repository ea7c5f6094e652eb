use model_core::convert::deviation;
use model_core::model::{CurvePoints, energy_based};
use model_core::{KindParameters, Model};

fn one_cell(pinning_field: f64) -> Model {
    let curve = CurvePoints::new(vec![0.0, 1000.0], vec![0.0, 10.0]);
    let parameters = energy_based::Parameters::new(100.0, vec![1.0], vec![pinning_field], curve);
    parameters.into_model().unwrap()
}

#[test]
fn a_copy_with_a_loss_that_its_original_lacks_is_not_called_exact() {
    let found = deviation(&one_cell(0.0), &one_cell(5.0)).unwrap();
    assert!(found.loss > 1e6, "{found}");
    assert!(!found.to_string().contains("inf"), "{found}");
    assert_eq!(deviation(&one_cell(0.0), &one_cell(0.0)).unwrap().loss, 0.0);
    // A cell's loss is its pinning field times the travel of J.
    let found = deviation(&one_cell(4.0), &one_cell(5.0)).unwrap();
    crate::assert_near(found.loss, 0.25, 2e-3);
}
