"""Waveforms in all the forms that NumPy has, and states."""

import tracemalloc

import numpy as np
import pytest
from conftest import PHASE, warned

import hysteron

SINES = np.outer(np.linspace(0.4, 1.4, 12), np.sin(PHASE[:-1]))


def test_each_row_runs_at_its_own_frequency_and_temperature():
    ferrite = hysteron.preset("3C92")
    b, frequency, temperature = SINES / 8, np.linspace(6e4, 3e5, 12), np.linspace(90, 25, 12)
    rows = ferrite.loss(b=b, frequency=frequency[:, None], temperature=list(temperature))
    alone = [ferrite.loss(b=b[k], frequency=frequency[k], temperature=temperature[k]) for k in range(12)]
    for name in ("energy", "power", "low", "high"):
        np.testing.assert_allclose(getattr(rows, name), [getattr(loss, name) for loss in alone], rtol=1e-12)
    assert rows[-1].energy == rows.energy[11]
    assert rows.covered.all()
    times = np.outer(1 / frequency, np.arange(200) / 200)
    np.testing.assert_allclose(ferrite.loss(b=b, t=times, temperature=temperature).power, rows.power)


def test_a_triangle_has_the_eddy_loss_of_its_closed_form(steel):
    rate = steel.to_dict()["rate"]
    eddy = np.interp(1, rate["amplitudes"], rate["eddy"])
    loss = steel.loss(b=[-1, 1, -1], t=[0, 0.001, 0.004])
    assert loss.eddy == pytest.approx(eddy * 4 * (1 / 0.001 + 1 / 0.003), rel=1e-12)


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda b: b.astype(np.float32),
        lambda b: np.stack([b, b], axis=2)[:, :, 1],
        lambda b: b[::-1].copy()[::-1],
    ],
)
def test_a_matrix_of_any_layout_is_read_in_place(form, steel):
    expected = np.tile(steel.loss(b=SINES, frequency=400).energy, 100)
    b = form(np.tile(SINES, (100, 1)))
    tracemalloc.start()
    found = steel.loss(b=b, frequency=400)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < b.nbytes / 10
    np.testing.assert_allclose(found.energy, expected, rtol=1e-6)


def test_lists_integers_and_foreign_byte_orders_are_converted(steel):
    expected = steel.loss(b=np.array([1.0, -1.0]), frequency=50)
    for b in ([1, -1], np.array([1, -1], ">f8"), np.array([1, -1], np.int8)):
        assert steel.loss(b=b, frequency=50) == expected


def test_open_bounds_are_none_or_nan_and_intervals_can_be_left_out(fitted):
    alone = fitted.loss(b=SINES[5], frequency=50)
    assert (alone.high, alone.hysteresis_only) == (None, True)
    assert np.isnan(fitted.loss(b=SINES, frequency=50).high).all()
    whole, brief = (fitted.loss(b=SINES, interval=interval) for interval in (True, False))
    assert np.all((whole.low < whole.energy) & (whole.energy < whole.high))
    assert np.isnan(brief.low).all()
    np.testing.assert_array_equal(brief.energy, whole.energy)


def test_a_warning_points_at_the_users_line_and_comes_once_for_many_rows(steel):
    with pytest.warns(hysteron.HysteronWarning) as caught:
        rows = steel.loss(b=SINES, frequency=[50] * 9 + [5] * 3)
    [warning] = caught
    assert warning.filename == __file__
    assert str(warning.message).startswith("3 of 12 rows, such as row 9: The frequency, 5 Hz")
    assert list(rows.covered) == [True] * 9 + [False] * 3


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({}, TypeError, "give one drive"),
        ({"b": [1, -1], "h": [1, -1]}, TypeError, "got b, h"),
        ({"b": []}, hysteron.Error, "the number of samples"),
        ({"b": np.empty((0, 5))}, hysteron.Error, "there are no waveforms"),
        ({"b": 1.0}, hysteron.Error, r"has the shape \(\)"),
        ({"b": SINES[0][:, None]}, hysteron.Error, "runs along a row"),
        ({"b": [[1, -1], [1]]}, hysteron.Error, "rows of one length"),
        ({"b": [1j, -1]}, hysteron.Error, "real numbers"),
        ({"b": np.ma.masked_less([1, 0, -1], 0)}, hysteron.Error, "masked"),
        ({"b": [[1, -1], [1, np.nan]]}, hysteron.Error, "row 1: sample 2: B must be"),
        ({"b": [1000, -1000]}, hysteron.Error, "out of reach"),
        ({"b": SINES, "frequency": [50, 60]}, hysteron.Error, "each of the 12 waveforms"),
        ({"b": [1, -1], "frequency": -5}, hysteron.Error, "the frequency must be"),
        ({"b": [1, -1], "t": [0, 1], "frequency": 5}, hysteron.Error, "times of its own"),
        ({"bx": [1, -1], "by": [1, 0, -1]}, hysteron.Error, "the same shape"),
        ({"voltage": [1, -1], "frequency": 50}, hysteron.Error, "needs a core"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(keywords, error, message, steel):
    with pytest.raises(error, match=message):
        steel.loss(**keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"volume": [1e-6] * 3}, "there are 12 elements, but 3 volumes"),
        ({"volume": [1e-6] * 11 + [np.nan]}, "element 11: the volume must be"),
        ({"numbers": [0.5] * 12}, "must be whole"),
        ({"frequency": [50] * 12}, "one frequency"),
        ({"t": np.tile(PHASE[:-1], (12, 1))}, "share one row of times"),
        ({"b": np.empty((12, 0))}, "at least 2 samples"),
        ({"b": np.where(np.arange(200) == 199, np.nan, SINES)}, "element 0: sample 200: B must be"),
        ({"b": np.where(np.arange(200) == 0, np.inf, SINES)}, "element 0: sample 1: B must be"),
    ],
)
def test_a_bad_mesh_is_refused_with_its_cause(keywords, message, steel):
    with pytest.raises(hysteron.Error, match=message):
        steel.loss(hysteron.Elements(**{"b": SINES, "volume": [1e-6] * 12} | keywords))


def test_a_state_follows_the_simulation_and_a_trial_leaves_it_alone(fitted):
    h = 200 * np.sin(3 * PHASE) * np.exp(-PHASE / 4)
    expected = warned(fitted.simulate, h=h)[0].b
    state = fitted.state()
    np.testing.assert_array_equal(state.run(h=h[:100]), expected[:100])
    fork = state.copy()
    b, slope = state.trial_h(state.h + 5)
    assert slope == pytest.approx((state.trial_h(state.h + 5.001)[0] - b) / 0.001, rel=1e-3)
    assert state.trial_b(b)[0] == pytest.approx(state.h + 5)
    with pytest.raises(hysteron.Error, match="out of reach"):
        state.run(b=[1, 1e3])
    assert [state.step_h(value) for value in h[100:]] == list(expected[100:])
    assert fork.b == expected[99]


@pytest.mark.parametrize("count", [3, 1000])
def test_many_states_step_as_single_ones_and_all_stay_if_one_cannot_follow(count, steel):
    peaks = np.linspace(-1.4, 1.4, count)
    states, single = steel.states(count), steel.state()
    assert states.step_b(peaks)[0] == single.step_b(-1.4)
    with pytest.raises(hysteron.Error, match=f"point {count - 1}: B = 1000 T is out of reach"):
        states.step_b([1.5] * (count - 1) + [1e3])
    with pytest.raises(hysteron.Error, match="must have the shape"):
        states.step_h([0, 0])
    assert tuple(part[0] for part in states.trial_b(peaks / 2)) == single.trial_b(-0.7)
    assert tuple(part[0] for part in states.trial_h(peaks)) == single.trial_h(-1.4)
    assert states.step_h(np.zeros(count))[0] == single.step_h(0)


def test_vector_states_along_a_line_give_the_scalar_answer(steel):
    directions = np.array([[0.6, 0, 1], [0.8, -1, 0]]).T
    states, single = steel.vector_states(3), steel.state()
    np.testing.assert_allclose(states.step_h(100 * directions), single.step_h(100) * directions)
    b, tensors = states.trial_h(120 * directions)
    assert tensors.shape == (3, 2, 2)
    assert tensors[2, 0, 0] == pytest.approx(single.trial_h(120)[1], rel=1e-3)
    np.testing.assert_allclose(states.trial_b(b)[0], 120 * directions, atol=1e-3)
    np.testing.assert_allclose(states.step_b(b), 120 * directions, atol=1e-3)
