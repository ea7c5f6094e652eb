"""Pickles, forks, threads, progress and Ctrl-C."""

import os
import pickle
import signal
import subprocess
import sys
import textwrap
import threading

import numpy as np
import pytest
from conftest import PHASE, warned

import hysteron

SINES = np.outer([0.5, 1.0], np.sin(PHASE))
needs_posix = pytest.mark.skipif(os.name != "posix", reason="it needs fork and signals")


def start(script):
    prelude = "import numpy as np, hysteron\nsine = np.sin(np.arange(200) * np.pi / 100)\n"
    command = [sys.executable, "-u", "-c", prelude + textwrap.dedent(script)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def finish(process):
    try:
        return process.communicate(timeout=60)
    finally:
        process.kill()


def test_models_data_results_and_errors_pickle(fitted, loops_file):
    def again(value):
        return pickle.loads(pickle.dumps(value))

    data = hysteron.read(loops_file)
    assert again(fitted).loss(b=SINES[1]) == again(fitted.loss(b=SINES[1])) == fitted.loss(b=SINES[1])
    assert fitted.validate(again(data)) == again(fitted.validate(data))
    mesh = fitted.loss(hysteron.Elements(b=SINES, volume=[1, 2]))
    assert (list(again(mesh)), again(mesh).total) == (list(mesh), mesh.total)
    assert repr(again(hysteron.Error("why"))) == "Error('why')"


def test_every_preset_loads_by_its_name():
    kinds = {hysteron.preset(name).kind for name in hysteron.presets()}
    assert {"stop", "loss-map-gp"} <= kinds <= set(hysteron.kinds())
    with pytest.raises(hysteron.Error, match="the preset must be one of"):
        hysteron.preset("unobtainium")


@needs_posix
def test_a_forked_child_can_use_all_cores_after_its_parent_has():
    script = """
        import multiprocessing
        steel = hysteron.preset("no20")
        def total(peak):
            return steel.loss(b=np.outer([peak] * 100, sine), frequency=50).energy.sum()
        first = total(1.0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map_async(total, [1.0, 1.0]).get(30) == [first, first])
    """
    output, errors = finish(start(script))
    assert output == "True\n", errors


@needs_posix
@pytest.mark.parametrize(
    "endless",
    [
        "hysteron.preset('m400-50a').loss(b=np.broadcast_to(sine, (500_000, 200)), frequency=50)",
        "hysteron.fit(hysteron.preset('m4t27'), model='neural', network={'restarts': 50, 'closed_gate': 0})",
    ],
)
def test_ctrl_c_ends_long_work_and_the_package_goes_on_working(endless):
    # The timer's thread can speak only if the work has let go of the GIL.
    script = f"""
        import signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.5, print, ["working"]).start()
        try:
            {endless}
        except KeyboardInterrupt:
            print(len(hysteron.preset("no20").loss(b=[sine, sine])))
    """
    process = start(script)
    assert process.stdout.readline() == "working\n"
    process.send_signal(signal.SIGINT)
    output, errors = finish(process)
    assert (output, process.returncode) == ("2\n", 0), errors


def test_threads_can_share_a_model(steel):
    results = []
    threads = [threading.Thread(target=lambda: results.append(steel.loss(b=SINES).energy)) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    np.testing.assert_array_equal(results, [steel.loss(b=SINES).energy] * 4)


def test_progress_goes_to_a_function_or_a_bar_and_by_default_not_into_a_log(loops_file, capsys):
    data = hysteron.read(loops_file)
    reports = []
    warned(
        hysteron.fit, data, model="preisach", loops=[2, 5, 8], progress=lambda *report: reports.append(report)
    )
    assert reports[0][0] < reports[-1][0] == 1
    warned(hysteron.fit, data, model="steinmetz")
    assert capsys.readouterr().err == ""
    warned(hysteron.fit, data, model="steinmetz", progress=True)
    assert " % 00:00" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "magic"}, "must be one of"),
        ({"loops": [0, 1]}, "loop 0"),
        ({"loops": [-1]}, r"loops\[0\]"),
        ({"shape": "square"}, "shape: unknown variant"),
        ({"thickness": np.nan}, "thickness must be a finite number"),
        ({"network": {"epoks": 3}}, "there is no setting network.epoks"),
    ],
)
def test_bad_settings_of_a_fit_are_refused(settings, message, loops_file):
    with pytest.raises(hysteron.Error, match=message):
        hysteron.fit(hysteron.read(loops_file), **settings)
