//! One synthetic loop in the layouts of magnetometers.

use crate::text::synthetic::{Tanh, assert_warns, loops, only_loop};
use crate::{assert_share, read_text};

/// In Oe and emu.
const LOOP: Tanh = Tanh {
    peak: 5000.0,
    coercivity: 200.0,
    width: 900.0,
    saturation: 0.04,
};
const TO_SI: [f64; 2] = [79.577_472, 1e-3];

#[track_caller]
fn assert_reads(text: &str, options: &str) -> formats::import::Imported {
    let imported = read_text(text, options).unwrap();
    assert_eq!(only_loop(&imported).points, 201);
    LOOP.assert_figures(&only_loop(&imported), TO_SI);
    imported
}

#[test]
fn an_old_micromag_file_is_read_in_cgs_aloud() {
    let rows = LOOP.rows(|_, h, m| format!("{h:+E},{m:+E}"));
    let text = format!(
        "\"Model 2900 ASCII Data File\",7,-1,+5.0E-01,\"synthetic\",0\n\n{rows}\"Model 2900 Data File ends\"\n"
    );
    assert_warns(&assert_reads(&text, ""), "Oe and emu were assumed");
}

#[test]
fn lake_shore_files_are_read_without_their_status_columns_and_results() {
    let rows = LOOP.rows(|k, h, m| {
        format!(
            "{}2,0,{},{h},{m},{k},GOOD,GOOD",
            if k == 101 { "\n" } else { "" },
            k / 101
        )
    });
    let newer = format!(
        "#RUN ON SOFTWARE VERSION:,,,\n1.2,,,\n#SAMPLE SETTINGS,,,\nVolume: 0 cm³,,,\n##DATA TABLE Moment (m) [emu] vs Field [Oe],,,\n\
         Step,Iteration,Segment,Field [Oe],Moment (m) [emu],Time Stamp [s],Field Status,Moment (m) Status\n1,0,0,5000,,0,GOOD,\n{rows}\n##RESULTS\nCoercivity,200,Oe\n"
    );
    let older = format!(
        "Start Time: 1/1/2000 10:00:00\nPoints: 201\n\n***DATA***\n\nField(G)\t Moment(emu)\t\n{}",
        LOOP.rows(|_, h, m| format!("{h}\t{m}\t"))
    );
    assert_reads(&newer, "");
    assert_reads(&older, "");
}

#[test]
fn a_vftb_file_has_a_loop_for_each_set_in_its_scaled_unit() {
    let set = |number: u8| {
        let rows = LOOP.rows(|_, h, m| format!("{h}\t{m}\t24.\t0.\t0.1\t0"));
        format!(
            "\nSet {number}:\n field / Oe\tmag / E-3 emu / g\ttemp / centigrade\ttime / s\tstd dev / %\tsuscep / emu / g / Oe\n{rows}"
        )
    };
    let imported = read_text(
        &format!("name: synthetic\tweight: 10 mg\n{}{}", set(1), set(2)),
        "",
    )
    .unwrap();
    assert_eq!(
        imported.dataset.own_units.as_ref().unwrap().output,
        "M [Am2/kg]"
    );
    assert_eq!(
        imported.dataset.records[1].temperature.as_ref().unwrap()[0],
        24.0
    );
    LOOP.assert_figures(&loops(&imported)[1], TO_SI);
}

#[test]
fn a_microsense_file_is_read_by_its_list_of_columns() {
    let section = |name: &str, gain: f64| {
        let rows = LOOP.rows(|k, h, m| {
            format!(
                "{}{k}   {:E}   {h:E}   1.0E-3   {:E}   0.0E0",
                if k == 101 {
                    "New Section: Section 1:\n"
                } else {
                    ""
                },
                h.abs(),
                gain * m
            )
        });
        format!("@@{name}\nNew Section: Section 0:\n{rows}@@END {name}.\n")
    };
    let text = format!(
        "@Filename: synthetic.VHD\n{}@@Columns\nColumn 0: Time since start, Time [s]\nColumn 1: Applied Field, Applied Field [Oe]\n\
         Column 2: Applied Field For Plot , Applied Field [Oe]\nColumn 3: Raw Signal Mx, Moment as measured [memu]\n\
         Column 4: Signal X direction, Moment [emu]\nColumn 5: Signal Y direction, Moment [emu]\n@@END Columns\n{}{}",
        "Temperature = 900\n0 1 2\n".repeat(600),
        section("Data", 1.0),
        section("Final Manipulated Data", 2.0)
    );
    let imported = assert_reads(&text, "");
    assert_eq!(imported.dataset.records[0].temperature, None);
    assert_warns(&imported, "\"Final Manipulated Data\" was not read");
}

fn mpms3(rows: &str) -> String {
    format!(
        "[Header]\nINFO,12.5,SAMPLE_MASS\n[Data]\nComment,Time Stamp (sec),Temperature (K),Magnetic Field (Oe),Moment (emu),\
         DC Moment Fixed Ctr (emu),DC Moment Err Fixed Ctr (emu),DC Moment Free Ctr (emu)\n{rows}"
    )
}

#[test]
fn an_mpms3_loop_is_read_once_with_the_choice_stated() {
    let text = mpms3(&LOOP.rows(|k, h, m| format!(",{k},300,{h},,{m},1e-6,{}", 1.02 * m)));
    assert_warns(
        &assert_reads(&text, ""),
        "\"DC Moment Fixed Ctr (emu)\" was read, not \"DC Moment Free Ctr (emu)\"",
    );
    assert_share(
        only_loop(&read_text(&text, "b_column=8").unwrap()).b_max,
        1.02 * 4e-5,
        1e-4,
    );
    let saturation = only_loop(&read_text(&text, "density=5000").unwrap())
        .magnet
        .unwrap()
        .saturation;
    assert_share(
        saturation.unwrap(),
        model_core::MU0 * 4e-5 * 5000.0 / 12.5e-6,
        5e-3,
    );
}

#[test]
fn loops_at_several_temperatures_in_one_run_are_parted() {
    let at = |kelvin: f64| {
        LOOP.rows(|k, h, m| format!(",{k},{},{h},{m},,,", kelvin + 0.02 * (k as f64).sin()))
    };
    let found = loops(&read_text(&mpms3(&[5.0, 10.0, 300.0].map(at).concat()), "").unwrap());
    assert_eq!(
        found
            .iter()
            .map(|summary| summary.points)
            .collect::<Vec<_>>(),
        [201; 3]
    );
}

#[test]
fn a_labview_file_is_read_with_its_own_units_or_the_users() {
    let text = |settings: &str, names: &str, rows: String| {
        format!(
            "LabVIEW Measurement\t\nSeparator\tTab\nTime\t00:00:00.0\n***End_of_Header***\t\n\t\nChannels\t2\t\t\n{settings}***End_of_Header***\t\t\t\nX_Value\t{names}\tComment\n{rows}"
        )
    };
    let untitled = text(
        "Delta_X\t1.000000\t1.000000\t1.000000\n",
        "Untitled\tUntitled 1\tUntitled 2",
        LOOP.rows(|k, h, m| format!("\t{k}\t{h}\t{m}")),
    );
    assert_eq!(
        assert_reads(&untitled, "h_unit=Oe b_unit=emu")
            .dataset
            .records[0]
            .time,
        None
    );
    let labelled = text(
        "Y_Unit_Label\tOe\temu\nDelta_X\t0,005\t0,005\n",
        "Field\tMoment",
        LOOP.rows(|_, h, m| format!("\t{h}\t{m}").replace('.', ",")),
    );
    assert_share(
        only_loop(&assert_reads(&labelled, "")).frequency.unwrap(),
        1.0,
        0.01,
    );
}
