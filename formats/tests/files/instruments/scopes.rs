//! One synthetic capture in the layouts of oscilloscopes.

use std::f64::consts::{PI, TAU};

use crate::text::synthetic::only_loop;
use crate::{assert_share, read};

const RIG: &str = "turns=100 secondary_turns=100 path=0.1 area=1e-4 shunt=1 rc=0.001";
const LAG: f64 = 0.25;

struct Sample {
    index: i32,
    time: f64,
    volts: [f64; 2],
}

/// 2.5 periods of H = 600 sin ωt and B = 0.075 sin(ωt − 0.25).
fn rows(row: impl Fn(Sample) -> String) -> String {
    let sample = |index: i32| {
        let angle = TAU * f64::from(index) / 200.0 + 0.4;
        Sample {
            index,
            time: 1e-4 * f64::from(index) - 0.025,
            volts: [0.6 * angle.sin(), 0.75 * (angle - LAG).sin()],
        }
    };
    (0..500).map(|index| row(sample(index)) + "\n").collect()
}

#[track_caller]
fn assert_capture(files: &[(&str, String)]) {
    let files: Vec<(&str, &[u8])> = files
        .iter()
        .map(|(name, text)| (*name, text.as_bytes()))
        .collect();
    let found = only_loop(&read(&files, RIG).unwrap());
    assert_eq!(found.points, 500);
    assert_share(found.frequency.unwrap(), 50.0, 6e-3);
    assert_share(found.h_max.unwrap(), 600.0, 1e-3);
    assert_share(found.b_max, 0.075, 1e-3);
    assert_share(found.energy, PI * 600.0 * 0.075 * LAG.sin(), 2e-3);
    assert_share(found.coercivity.unwrap(), 600.0 * LAG.sin(), 5e-3);
}

#[test]
fn both_channels_in_one_file_are_read_in_each_makers_layout() {
    let timed = rows(|s| format!("{:e},{},{}", s.time, s.volts[0], s.volts[1]));
    let counts = rows(|s| format!("{:.0},,{:.0},,", 2500.0 * s.volts[0], 1250.0 * s.volts[1]));
    for text in [
        format!(
            "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2.5e-02,1.0e-04\n{}",
            rows(|s| format!("{},{},{},", s.index, s.volts[0], s.volts[1]))
        ),
        format!("X,CH1,CH2,\nSecond,Volt,Volt,\n{timed}"),
        format!("Time [s],Voltage [V],Voltage_0 [V]\n{timed}"),
        format!("Time(s),CH1V,CH2V\n{timed}"),
        format!(
            "CH1V,CH2V,t0 =-2.5e-02,tInc = 1.0e-04,\n{}",
            rows(|s| format!("{},{},,", s.volts[0], s.volts[1]))
        ),
        format!("x-axis,1,2\nsecond,Volt,Volt\n-25.1E-03,,\n{timed}"),
        format!("x-axis,3,4\nsecond,Volt,Volt\n{timed}"),
        format!(
            "Record Length,Analog:500\nSample Interval,CH1:1.0E-04\nVertical Units,CH1:V,CH2:V\nSource,CH1,CH2\nSecond,Volt,Volt\n{timed}"
        ),
        format!("Model,synthetic\nSample Interval,1e-4\n\nTIME,CH1,CH2\n{timed}"),
        format!(
            "Format,1.0B,\nSource,CH1,Source,CH2,\nVertical Scale,1.0E-02,Vertical Scale,2.0E-02,\nSampling Period,1.0E-04,Sampling Period,1.0E-04,\nWaveform Data,,Waveform Data,\n{counts}"
        ),
    ] {
        println!("{}", &text[..40]);
        assert_capture(&[("capture", text)]);
    }
}

fn channel(k: usize) -> String {
    rows(|s| format!("{:e},{},", s.time, s.volts[k]))
}

#[test]
fn a_file_for_each_channel_is_paired_in_either_order() {
    let gw_instek = |k: usize| {
        format!(
            "Memory Length,500,\nSource,CH{},\nVertical Units,V,\nTime, ,\nWaveform Data,\n{}",
            k + 1,
            channel(k)
        )
    };
    assert_capture(&[("b", gw_instek(1)), ("a", gw_instek(0))]);
    let lecroy = |k: usize| {
        format!(
            "LECROYWR,1,Waveform\nSegments,1,SegmentSize,500\n#1,01-Jan-2000 00:00:00,0\nTime,Ampl\n{}",
            channel(k)
        )
    };
    assert_capture(&[("C2trace.csv", lecroy(1)), ("C1trace.csv", lecroy(0))]);
}

#[test]
fn channels_of_different_times_are_not_paired() {
    let first = format!("t [s],CH1 [V]\n{}", channel(0));
    let second = format!("t [ms],CH2 [V]\n{}", channel(1));
    let error = read(&[("a", first.as_bytes()), ("b", second.as_bytes())], RIG).unwrap_err();
    assert!(
        error.message.contains("not sampled at the same times"),
        "{error}"
    );
}
