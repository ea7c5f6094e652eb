use model_core::convert::deviation;

use crate::library::one_cell;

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
