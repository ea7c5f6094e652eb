//! A wound core's transients against ngspice, which runs our own export.

use formats::ModelFile;
use formats::export::Target;
use model_core::convert::to_kind;
use model_core::excitation::{Excitation, Shape};
use model_core::{Circuit, Core, Drive, MU0, Model, RateTerms};

use crate::tools::{assert_share, rows, run};

const SIZE: &str = "area=1e-4 path=0.1 freq=50";

fn steel(kind: &str, terms: Option<RateTerms>) -> ModelFile {
    let model = to_kind(&Model::m4t27(), kind).unwrap();
    ModelFile::new("test steel", model.with_rate_terms(terms), "synthetic")
}

/// The time and the `outputs`, every 20 µs for three periods.
fn ngspice(file: &ModelFile, windings: usize, circuit: &str, outputs: &str) -> Vec<Vec<f64>> {
    let exported = Target::named("spice").unwrap().export_wound(file, windings);
    let library = String::from_utf8(exported.unwrap().bytes).unwrap();
    let netlist = format!(
        "circuit\n.include core.lib\n{circuit}\n.options method=gear\n.control\nset num_threads=1\nset wr_singlescale\n\
         tran 20u 60m 0 10u uic\nlinearize\nwrdata out.txt {outputs}\nquit\n.endc\n.end\n"
    );
    let printed = run(
        tempfile::tempdir().unwrap().path(),
        &[("core.lib", &library), ("test.cir", &netlist)],
        "ngspice -b test.cir > log.txt 2>&1 && ! grep aborted log.txt && cat out.txt",
    );
    let samples = rows(&printed);
    assert_eq!(samples.len(), 3001, "{printed}");
    samples
}

struct Case {
    name: &'static str,
    volts: f64,
    bias: f64,
    angle: f64,
    gap: f64,
}

pub fn ngspice_agrees_on_inrush_flux_walking_and_a_saturating_choke() {
    let inrush = Case {
        name: "inrush",
        volts: 4.0,
        bias: 0.0,
        angle: 10.0,
        gap: 0.0,
    };
    let walking = Case {
        name: "flux walking",
        volts: 3.0,
        bias: 0.3,
        angle: 90.0,
        ..inrush
    };
    let choke = Case {
        name: "choke",
        volts: 6.5,
        angle: 60.0,
        gap: 1e-4,
        ..inrush
    };
    let dynamic = RateTerms::new(0.012, 0.15).ok();
    let cases = [
        (steel("stop", dynamic.clone()), &inrush),
        (steel("preisach-free", None), &inrush),
        (steel("energy-based", dynamic), &walking),
        (steel("stop", None), &choke),
    ];
    for (
        file,
        &Case {
            name,
            volts,
            bias,
            angle,
            gap,
        },
    ) in cases
    {
        let mut netlist = format!(
            "Vs s 0 SIN({bias} {volts} 50 0 0 {angle})\nRs s a 1\nLs a p 1m\nX1 p 0 test_steel turns=100 {SIZE}\n"
        );
        if gap > 0.0 {
            netlist += &format!("Lgap p 0 {:e}", MU0 / gap);
        }
        let theirs = ngspice(&file, 1, &netlist, "i(Ls)");
        let mut sine = Excitation::new(Shape::Sine, Drive::B, volts);
        sine.bias = bias;
        sine.frequency = Some(50.0);
        let mut core = Core::new(1e-4, 0.1, 100.0);
        core.gap = gap;
        let mut circuit = Circuit::default();
        circuit.resistance = 1.0;
        circuit.leakage = 1e-3;
        circuit.switching_angle = Some(angle);
        circuit.periods = 3;
        let ours = circuit
            .switch_on(&file.model, &core, &sine.waveform().unwrap())
            .unwrap();
        let (mut errors, mut squares, mut peak) = (0.0, 0.0, 0.0_f64);
        for (time, current) in ours.times.iter().zip(&ours.currents) {
            let place = (time / 20e-6).min(2999.999);
            let [before, after] = [0, 1].map(|k| theirs[place as usize + k][1]);
            let expected = before + (after - before) * place.fract();
            errors += (current - expected).powi(2);
            squares += expected * expected;
            peak = peak.max(expected.abs());
        }
        let error = (errors / squares).sqrt();
        println!("{name}: peak {peak:.3} A, RMS error {:.3} %", 100.0 * error);
        assert!(error < 0.01 && peak > 0.3, "{name}: {error}, {peak} A");
        assert_share(
            ours.peak_currents.into_iter().fold(0.0, f64::max),
            peak,
            0.01,
        );
    }
}

pub fn a_transformer_of_three_windings_keeps_its_ratios_in_ngspice() {
    let source = "Vs s 0 SIN(0 3 50 0 0 90)\nRs s p 0.5\n";
    // The two loads are 10 Ω each, as the first winding sees them.
    let wound = format!(
        "{source}X1 p 0 q 0 0 r test_steel turns1=100 turns2=200 turns3=50 {SIZE}\nRq q 0 40\nRr r 0 2.5"
    );
    let reduced = format!("{source}X1 p 0 test_steel turns=100 {SIZE}\nRp p 0 5");
    for file in ["stop", "energy-based"].map(|kind| steel(kind, None)) {
        let found = ngspice(&file, 3, &wound, "i(Vs) v(q) v(r)");
        for (found, expected) in found
            .iter()
            .zip(ngspice(&file, 1, &reduced, "i(Vs) v(p)"))
            .skip(5)
        {
            let errors = [
                found[1] - expected[1],
                found[2] / 2.0 - expected[2],
                found[3] * 2.0 + expected[2],
            ];
            assert!(
                errors.iter().all(|error| error.abs() < 5e-3),
                "{found:?} for {expected:?}"
            );
        }
    }
}
