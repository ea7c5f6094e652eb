use model_core::analysis::LoopFigures;
use model_core::excitation::Shape;
use model_core::identify::{
    Anhysteretic, COERCIVITY_EXAMPLES, Cells, CoercivityTable, estimate_from_datasheet,
};
use model_core::{Drive, MU0, Model};

use crate::{assert_near, assert_share, measured, period, response};

fn table(index: usize) -> CoercivityTable {
    CoercivityTable::new(
        COERCIVITY_EXAMPLES[index].peaks,
        COERCIVITY_EXAMPLES[index].coercivities,
    )
    .unwrap()
}

/// To one unit of the last digit.
#[track_caller]
fn assert_coercivities(index: usize, cells: &Cells, expected: &str) {
    let peaks = COERCIVITY_EXAMPLES[index].peaks;
    assert_eq!(peaks.len(), expected.split(' ').count());
    peaks
        .iter()
        .zip(expected.split(' '))
        .for_each(|(&peak, text)| assert_near(cells.coercivity(peak), text.parse().unwrap(), 1e-3));
}

fn ferrite() -> Model {
    table(0)
        .refined_cells()
        .model(&Anhysteretic::langevin(0.45, 20.0).unwrap())
        .unwrap()
}

#[test]
fn the_papers_tables_give_the_reference_distributions_and_coercive_fields() {
    // From an independent NumPy implementation: W at each peak field, then Hc of 512 slice means,
    // of the refined cells, and of those clustered to 10.
    let expected = [
        [
            "0.663122 0.764727 0.822672 0.897141 0.930676 0.962883 0.981613 0.984694 0.994105 0.995299 0.995299 0.999011 1.000000",
            "0.653 1.722 2.979 4.406 5.796 7.190 8.371 9.266 10.037 10.596 11.684 11.913 12.084",
            "0.912 2.720 4.261 6.806 8.196 9.749 10.719 11.153 11.613 11.715 11.944 12.341 12.601",
            "0.943 2.789 4.261 6.823 8.196 9.822 10.719 11.153 11.613 11.715 11.944 12.341 12.601",
        ],
        [
            "0.311117 0.481957 0.771041 0.917965 0.964823 0.975083 0.987002 0.990621 0.990987 0.991383 0.991681 1.000000",
            "17.623 22.703 36.873 46.198 52.754 54.416 57.032 59.485 60.785 61.008 61.652 75.914",
            "21.323 30.570 42.698 50.301 55.102 56.899 59.801 61.098 61.304 61.596 61.901 84.900",
            "20.300 31.424 42.474 50.264 55.091 56.796 59.709 61.442 61.442 61.442 61.442 84.900",
        ],
        [
            "0.449324 0.623079 0.845654 0.941776 0.991179 0.994682 0.996619 0.998620 0.999738 1.000000",
            "22.903 29.823 47.040 58.516 68.946 72.478 75.076 76.562 78.481 80.800",
            "28.114 39.576 54.600 64.102 73.799 75.001 76.000 77.800 79.800 80.800",
            "29.254 39.555 54.840 64.424 73.956 75.338 75.955 77.504 80.800 80.800",
        ],
    ];
    for (index, [shares, analytic, refined, clustered]) in expected.into_iter().enumerate() {
        let table = table(index);
        assert_eq!(
            table
                .rows()
                .iter()
                .map(|row| format!("{:.6}", table.share_below(row.0)))
                .collect::<Vec<_>>()
                .join(" "),
            shares
        );
        assert_coercivities(index, &table.analytic_cells(512).unwrap(), analytic);
        assert_coercivities(index, &table.refined_cells(), refined);
        assert_coercivities(
            index,
            &table.refined_cells().clustered(10).unwrap(),
            clustered,
        );
    }
}

#[test]
fn the_closed_form_coercivity_is_where_a_stepped_loop_loses_its_polarisation() {
    let coercivity = table(0).refined_cells().coercivity(50.0);
    assert_near(
        response(&ferrite(), Drive::H, &[50.0, -coercivity])[1],
        -MU0 * coercivity,
        1e-12,
    );
}

#[test]
fn noisy_tables_are_sorted_and_impossible_rows_are_named() {
    assert_eq!(
        CoercivityTable::new(&[30.0, 10.0, 30.0, 20.0], &[4.0, 1.0, 5.0, 3.0])
            .unwrap()
            .rows(),
        [(10.0, 1.0), (20.0, 3.0), (30.0, 4.0)]
    );
    assert!(
        CoercivityTable::new(&[10.0, 20.0], &[1.0, 25.0])
            .unwrap_err()
            .to_string()
            .starts_with("row 2: Hc must be below")
    );
}

#[test]
fn the_envelope_recovers_the_anhysteretic_curve() {
    let envelope = Anhysteretic::of_envelope(&[measured(
        &ferrite(),
        1,
        &period(Shape::Sine, Drive::H, 600.0, None),
    )])
    .unwrap();
    let again = table(0).refined_cells().model(&envelope).unwrap();
    for h in [20.0, 60.0, 200.0] {
        assert_near(
            response(&again, Drive::H, &[h])[0],
            response(&ferrite(), Drive::H, &[h])[0],
            0.01,
        );
    }
}

#[test]
fn a_slanted_alternating_field_gives_the_scalar_answer() {
    let (h, mut vector) = (
        [40.0, -10.0, 25.0, -70.0, 0.0],
        ferrite().demagnetised_vector().unwrap(),
    );
    for (h, b) in h.iter().zip(response(&ferrite(), Drive::H, &h)) {
        let found = vector.step_h([0.6 * h, -0.8 * h]).unwrap();
        assert_near(found[0], 0.6 * b, 1e-12);
        assert_near(found[1], -0.8 * b, 1e-12);
    }
}

#[test]
fn a_datasheet_estimate_passes_through_its_four_numbers() {
    for [hc, br, bsat, hsat] in [
        [40.0, 0.9, 1.6, 2000.0],
        [15.0, 0.05, 0.45, 1200.0],
        [100.0, 0.8, 1.0, 300.0],
    ] {
        let record = measured(
            &estimate_from_datasheet(hc, br, bsat, hsat).unwrap(),
            1,
            &period(Shape::Triangle { duty: 0.5 }, Drive::H, hsat, None),
        );
        let figures = LoopFigures::of(&record.h, &record.b).unwrap();
        [
            (figures.coercivity.unwrap(), hc),
            (figures.remanence.unwrap(), br),
            (figures.b_max, bsat),
        ]
        .into_iter()
        .for_each(|(found, stated)| assert_share(found, stated, 0.01));
    }
    assert!(
        estimate_from_datasheet(40.0, 1.7, 1.6, 2000.0)
            .unwrap_err()
            .to_string()
            .starts_with("Br must be below")
    );
}
