"""Datasets from files, arrays and DataFrames."""

import numpy as np
import pandas as pd
import pytest
from conftest import PHASE, warned

import hysteron
from hysteron import Dataset


def test_a_file_a_matrix_a_list_and_a_frame_give_the_same_loops(loops, loops_file):
    h, b = loops
    frame = pd.read_csv(loops_file)
    named = frame.assign(loop=[f"run {number}" for number in frame["loop"]])
    for data in [
        hysteron.read(loops_file),
        Dataset.from_arrays(h, b),
        Dataset.from_arrays(h.tolist(), list(b)),
        Dataset.from_frame(frame),
        Dataset.from_frame(named.set_index("loop")),
    ]:
        assert [record.number for record in data.records] == list(range(1, 9))
        np.testing.assert_array_equal([record.h for record in data.records], h)
        np.testing.assert_array_equal([record.b for record in data.records], b)


def test_loops_may_differ_in_length_and_have_times_and_conditions(loops):
    h, b = ([rows[1], rows[6][::2]] for rows in loops)
    t = [PHASE, PHASE[::2] / 10]
    first, second = Dataset.from_arrays(h, b, t=t, temperature=[20, 80], stress=1e6).records
    np.testing.assert_array_equal(second.t, t[1])
    assert (len(first.h), first.temperature[0], second.temperature[-1], second.stress[0]) == (
        201,
        20,
        80,
        1e6,
    )
    assert len(Dataset.from_arrays(h[0], b[0]).records) == 1


def test_a_frames_units_are_converted_and_missing_ones_are_warned_of(loops):
    h, b = loops[0][7], loops[1][7]
    [record] = Dataset.from_frame(pd.DataFrame({"H (kA/m)": h / 1e3, "B (mT)": 1e3 * b})).records
    np.testing.assert_allclose([record.h, record.b], [h, b], rtol=1e-14)
    _, messages = warned(Dataset.from_frame, pd.DataFrame({"H": h, "B [T]": b}))
    assert messages == ['DataFrame: "H" states no unit, so A/m was assumed.']
    [record] = Dataset.from_frame(pd.DataFrame({"H": h / 100, "B [T]": b}), h_unit="A/cm").records
    np.testing.assert_allclose(record.h, h)


@pytest.mark.parametrize("count", [30, 64, 100])
def test_losses_with_their_waveforms_lie_in_rows_whatever_the_matrixs_shape(count):
    ferrite = hysteron.preset("n87-igse")
    frequency = np.linspace(6e4, 3e5, count)
    peaks = 0.05 + 0.1 * (np.arange(count) * 0.618 % 1)
    b = np.outer(peaks, np.sin(np.arange(64) * 2 * np.pi / 64))
    power = warned(ferrite.loss, b=b, frequency=frequency)[0].power
    scores = ferrite.validate(Dataset.from_losses(power, b=b, frequency=frequency, temperature=25))
    assert scores.records == count
    assert scores.worst_loss_error < 1e-9
    scores = ferrite.validate(Dataset.from_losses(power, b=peaks, frequency=frequency), shape="sine")
    assert 0 < scores.worst_loss_error < 1e-3


def test_a_binary_format_is_read_and_several_files_are_numbered_on(loops, loops_file, tmp_path):
    np.savez(tmp_path / "more.npz", **{"H [A/m]": loops[0][0], "B [T]": loops[1][0]})
    data = hysteron.read(loops_file, tmp_path / "more.npz")
    assert [record.number for record in data.records] == list(range(1, 10))


@pytest.mark.parametrize(
    ("h", "b", "message"),
    [
        ([1, 2, 3], [1, 2], "loop 1: h has 3 samples, but b has 2"),
        ([[1, 2], [3, 4]], [1, 2], "h has 2 loops, but b has 1"),
        ([[1, 2], [3, np.nan]], [[1, 2], [3, 4]], "loop 2: sample 2: h must be finite"),
        ([], [], "h must be a loop"),
        (["a", "b"], [1, 2], "h must be real numbers"),
    ],
)
def test_bad_arrays_are_refused_with_their_place(h, b, message):
    with pytest.raises(hysteron.Error, match=message):
        Dataset.from_arrays(h, b)


def test_bad_files_and_options_are_refused_in_pythons_terms(loops_file, tmp_path):
    with pytest.raises(FileNotFoundError):
        hysteron.read(tmp_path / "absent.csv")
    with pytest.raises(hysteron.Error, match='there is no import option "colour"'):
        hysteron.read(loops_file, colour="red")
    with pytest.raises(hysteron.Error, match=r"\(use h_column=\.\.\.\)"):
        hysteron.read(loops_file, h_column="absent")
    with pytest.raises(hysteron.Error, match=r"loops\.csv: this is not a model file"):
        hysteron.load(loops_file)
