//! Exports in their real simulators, and real measurements. A test whose tool or data is absent
//! counts as ignored, which the standard harness cannot decide at run time.

#![cfg_attr(target_arch = "wasm32", no_main)]
#![cfg(not(target_arch = "wasm32"))]

mod circuits;
mod exports;
mod field;
mod networks;
mod real_data;
mod team32;
mod tools;

use libtest_mimic::{Arguments, Trial};

enum Need {
    Nothing,
    /// A program, shown by this command line. In CI its absence fails the test.
    Tool(&'static str),
    Data,
    /// `--ignored`.
    Request,
}

impl Need {
    fn is_met(&self) -> bool {
        match self {
            Self::Nothing => true,
            Self::Tool(line) => std::env::var_os("CI").is_some() || tools::succeeds(line),
            Self::Data => std::env::var_os("HYSTERON_DATA").is_some(),
            Self::Request => false,
        }
    }
}

/// A test that is not listed is dead code, which the lints refuse.
macro_rules! trials {
    ($($need:expr => [$($test:path,)*])*) => {{
        let mut trials = Vec::new();
        $(let is_ignored = !$need.is_met();
        $(let run = || {
            $test();
            Ok(())
        };
        trials.push(Trial::test(stringify!($test), run).with_ignored_flag(is_ignored));)*)*
        trials
    }};
}

fn main() {
    let trials = trials! {
        Need::Tool("ngspice --version") => [
            exports::ngspice_agrees_on_the_loss_under_a_two_tone_current_and_a_square_wave_voltage,
            circuits::ngspice_agrees_on_inrush_flux_walking_and_a_saturating_choke,
            circuits::a_transformer_of_three_windings_keeps_its_ratios_in_ngspice,
        ]
        Need::Tool("getdp --version") => [
            exports::getdp_agrees_on_a_rotating_path,
            field::the_gap_field_of_a_c_core_is_within_three_percent_of_getdps,
        ]
        Need::Tool("cc --version") => [
            exports::the_c_file_compiles_cleanly_and_steps_both_ways,
            networks::each_network_gives_the_same_flux_in_c,
        ]
        Need::Nothing => [
            exports::a_conversion_states_its_error_and_an_exact_export_has_none,
            exports::a_users_text_stays_in_its_comment,
        ]
        Need::Request => [
            field::gap_field_errors,
        ]
        Need::Tool("python3 -c 'import tract'") => [
            networks::each_network_gives_the_same_flux_in_tract,
        ]
        Need::Data => [
            team32::loops_at_0_and_90_degrees_predict_those_at_30,
            team32::the_device_is_predicted_from_its_epstein_loops,
            real_data::raw_files_give_their_authors_readings,
            real_data::three_loops_of_steel_predict_the_others,
            real_data::two_tone_losses_are_predicted_from_sines_and_better_with_one_distorted_record,
            real_data::three_sine_loops_predict_the_minor_loops_under_bias,
            real_data::three_epstein_loops_of_team_32_predict_the_others,
            real_data::one_loop_of_a_stator_keeps_its_coercivity_and_remanence,
            real_data::a_held_out_temperature_or_stress_is_predicted,
            real_data::the_energy_based_model_follows_the_measured_loci_of_team_32,
            real_data::a_magnets_major_loops_predict_its_minor_ones,
            real_data::a_sheets_table_up_to_400_hz_predicts_the_higher_frequencies,
            real_data::loss_tables_predict_other_frequencies_and_waveforms,
            real_data::few_trapezoids_predict_the_magnet_challenges_hardest_test_set,
        ]
    };
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
