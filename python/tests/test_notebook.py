"""Results as plots."""

import pickle
from xml.etree import ElementTree

import numpy as np
from conftest import PHASE, warned

import hysteron


def words(result):
    drawing = ElementTree.fromstring(result._repr_svg_())
    assert drawing.tag.endswith("svg")
    return " ".join(" ".join(drawing.itertext()).split())


def test_each_result_draws_itself(fitted, steel, loops_file):
    data = hysteron.read(loops_file)
    sines = np.outer([0.5, 1.0, 1.7], np.sin(PHASE))
    ferrite = hysteron.preset("3c92")
    for result, expected in [
        (data, "H [A/m]"),
        (fitted, "Loss per cycle"),
        (fitted.validate(data, loops=[3]), "Measured"),
        (fitted.loss(b=sines[1]), "H [A/m]"),
        (ferrite.loss(b=sines[1] / 10, frequency=1e5), "t [µs]"),
        (steel.simulate(b=sines[1]), "B [T]"),
        (warned(steel.simulate, hx=100 * np.cos(PHASE), hy=100 * np.sin(PHASE))[0], "By [T]"),
        (warned(steel.loss, b=sines, frequency=50)[0], "Beyond the measurements"),
    ]:
        assert expected in words(result)
        assert words(pickle.loads(pickle.dumps(result))) == words(result)
    assert hysteron.preset("m4t27")._repr_svg_() is None


def test_a_plot_shows_the_waveform_as_it_was_when_the_loss_was_asked_for(steel):
    b = np.sin(PHASE)
    loss = steel.loss(b=b, frequency=400)
    before = loss._repr_svg_()
    b *= 0.5
    assert loss._repr_svg_() == before != steel.loss(b=b, frequency=400)._repr_svg_()
