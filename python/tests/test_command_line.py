"""Results equal the command line's."""

import dataclasses
import io
import json

import numpy as np
import pandas as pd
import pytest
from conftest import PHASE, run, warned, write_csv

import hysteron

SHAPES = np.array([np.sin(PHASE), 0.8 * np.sin(PHASE) + 0.3 * np.sin(5 * PHASE), 0.5 + 0.02 * np.cos(PHASE)])


def table(text):
    return pd.read_csv(io.StringIO(text))


def test_a_fit_gives_the_same_model_file(fitted, loops_file, tmp_path):
    run("fit", loops_file, "--loops", "2,5,8", "-o", tmp_path / "theirs.json")
    fitted.save(tmp_path / "ours.json")
    assert (tmp_path / "ours.json").read_text() == (tmp_path / "theirs.json").read_text()
    assert hysteron.load(tmp_path / "theirs.json").to_dict() == fitted.to_dict()
    assert (fitted.fitted.records, fitted.held_out.records) == (3, 5)


def test_the_settings_of_a_fit_are_its_flags(loops_file, tmp_path):
    settings = {
        "model": "energy-based",
        "cells": 5,
        "seed": 3,
        "frequency": 50,
        "thickness": 2e-4,
        "density": 7600,
    }
    settings |= {"name": "Ours", "source": "A test", "licence": "CC0"}
    flags = [f"--{key}={value}" for key, value in settings.items()]
    _, theirs = run("fit", loops_file, "--loops=3,8", *flags, "-o", tmp_path / "model.json")
    model, ours = warned(hysteron.fit, hysteron.read(loops_file), loops=np.array([3, 8]), **settings)
    assert model.to_dict() == json.loads((tmp_path / "model.json").read_text())
    assert ours == theirs != []


@pytest.mark.parametrize(
    ("name", "peak", "conditions"),
    [
        ("fitted", 1.3, {}),
        ("fitted", 1.3, {"frequency": 400}),
        ("preset:no20", 1.4, {"frequency": 3000, "temperature": 90}),
        ("preset:m400-50a", 1.2, {"frequency": 400}),
        ("preset:3c92", 0.15, {"frequency": 2e5, "temperature": 70, "h_bias": 10}),
    ],
)
def test_a_loss_has_the_same_figures_interval_and_warnings(name, peak, conditions, fitted, tmp_path):
    if name == "fitted":
        name = tmp_path / "model.json"
        fitted.save(name)
    b = peak * SHAPES
    path = write_csv(tmp_path / "b.csv", {"loop": np.repeat([1, 2, 3], len(PHASE)), "B [T]": b})
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in conditions.items()]
    theirs = json.loads(run("loss", name, path, "--json", *flags)[0])
    model = hysteron.load(name)
    rows, _ = warned(model.loss, b=b, **conditions)
    assert any(loop["warnings"] for loop in theirs["loops"])
    for period, row, expected in zip(b, rows, theirs["loops"], strict=True):
        del expected["loop"]
        expected["warnings"] = theirs["warnings"] + expected["warnings"]
        alone, messages = warned(model.loss, b=period, **conditions)
        assert dataclasses.asdict(alone) == expected
        assert messages == expected["warnings"]
        for key, value in expected.items():
            assert getattr(row, key) == (pytest.approx(value, rel=1e-10) if type(value) is float else value)


def test_a_wound_core_gives_the_same_watts_and_current(steel, tmp_path):
    t, voltage = PHASE / (2 * np.pi * 50), 3 * np.cos(PHASE)
    path = write_csv(tmp_path / "u.csv", {"t [s]": t, "U [V]": voltage})
    flags = ["--area=1e-4", "--path=0.1", "--turns=100", "--gap=1e-4", "--mass=0.08"]
    core = hysteron.Core(area=1e-4, path=0.1, turns=100, gap=1e-4, mass=0.08)
    [expected] = json.loads(run("loss", "preset:no20", path, "--json", *flags)[0])["loops"]
    assert dataclasses.asdict(steel.loss(voltage=voltage, t=t, core=core)) | {"loop": 1} == expected
    printed = table(run("simulate", "preset:no20", path, "--periodic", *flags)[0])
    ours = steel.simulate(voltage=voltage, t=t, core=core, periodic=True)
    for label, values in [("H [A/m]", ours.h), ("B [T]", ours.b), ("t [s]", ours.t), ("I [A]", ours.current)]:
        np.testing.assert_array_equal(values, printed[label])


def test_a_run_in_a_plane_gives_the_same_samples_and_warnings(steel, tmp_path):
    hx, hy = 100 * np.cos(PHASE), 60 * np.sin(PHASE)
    text, theirs = run(
        "simulate", "preset:no20", write_csv(tmp_path / "h.csv", {"Hx [A/m]": hx, "Hy [A/m]": hy})
    )
    result, ours = warned(steel.simulate, hx=hx, hy=hy)
    np.testing.assert_array_equal(result.b, table(text)[["Bx [T]", "By [T]"]])
    assert [f"loop 1: {message}" for message in ours] == theirs != []


def test_inspection_validation_and_export_are_the_same(steel, loops_file, tmp_path):
    data = hysteron.read(loops_file, h_scale=2, correct=["centre"])
    flags = ["--h-scale=2", "--correct=centre", "--json"]
    assert data.inspect() == json.loads(run("inspect", loops_file, *flags)[0])
    card = json.loads(run("validate", "preset:no20", loops_file, "--loops=2-4", "--drive=h", *flags)[0])
    ours = steel.validate(data, loops=range(2, 5), drive="h")
    assert (ours.loops, ours.mean_nrmse) == (card["loops"], card["summary"]["mean_nrmse"])
    contents, _ = warned(steel.export, "spice", tmp_path / "steel.lib")
    assert (
        contents.decode()
        == (tmp_path / "steel.lib").read_text()
        == run("export", "preset:no20", "--to=spice")[0]
    )


@pytest.mark.parametrize("rotation", [0, 0.5])
def test_elements_give_the_same_losses_and_total(rotation, steel, tmp_path):
    amplitude = np.linspace(0.01, 1.4, 5)
    volume = np.linspace(1e-6, 2e-6, 5)
    t = PHASE / (2 * np.pi * 400)
    bx, by = np.outer(amplitude, np.sin(PHASE)), np.outer(rotation * amplitude, np.cos(PHASE))
    numbers = np.arange(11, 16)
    columns = {"element": numbers.repeat(len(t)), "t [s]": np.tile(t, 5), "Bx [T]": bx, "By [T]": by}
    path = write_csv(tmp_path / "mesh.csv", columns | {"volume [m3]": volume.repeat(len(t))})
    text, messages = run("elements", "preset:no20", path, "--json")
    theirs = json.loads(text)
    printed = table(run("elements", "preset:no20", path, "--interval", "--split")[0])
    total = table(run("elements", "preset:no20", path, "--total", "--interval")[0]).iloc[0]
    from_arrays = hysteron.Elements(bx=bx, by=by, volume=volume, t=t, numbers=numbers)
    for mesh in (hysteron.read_elements(path), from_arrays):
        result, ours = warned(steel.loss, mesh)
        assert dataclasses.asdict(result.total) == theirs["total"]
        assert ours == result.warnings == theirs["warnings"] == messages != []
        assert [row.warnings for row in result] == [row["warnings"] for row in theirs["elements"]]
        for label, values in [
            ("element", numbers),
            ("core loss [W]", result.watts),
            ("W high [J/m3]", result.high),
            ("eddy [J/m3]", result.eddy),
        ]:
            np.testing.assert_array_equal(printed[label], values)
        assert total["core loss [W]"] == result.total.watts == pytest.approx(result.power @ volume)
        assert np.isnan(total["core loss high [W]"]) == (result.total.watts_high is None) == (rotation > 0)
