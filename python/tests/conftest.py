"""The command line to compare with, and synthetic loops."""

import os
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest

import hysteron

BINARY = os.environ.get("HYSTERON_BINARY", Path(__file__).parents[2] / "target/debug/hysteron")
PHASE = np.linspace(0, 2 * np.pi, 201)


def run(*arguments):
    """What a command prints, and its warnings."""
    done = subprocess.run([BINARY, *map(str, arguments)], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    lines = done.stderr.splitlines()
    return done.stdout, [line.removeprefix("warning: ") for line in lines if line.startswith("warning: ")]


def write_csv(path, columns):
    table = np.column_stack([np.ravel(values) for values in columns.values()])
    np.savetxt(path, table, fmt="%.17g", delimiter=",", header=",".join(columns), comments="")
    return path


def warned(call, *arguments, **keywords):
    """The result of a call, and the warnings that it gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*arguments, **keywords)
    assert all(warning.category is hysteron.HysteronWarning for warning in caught)
    return result, [str(warning.message) for warning in caught]


@pytest.fixture(scope="session")
def steel():
    return hysteron.preset("no20")


@pytest.fixture(scope="session")
def loops(steel):
    """H and B of eight loops."""
    b = np.outer(np.linspace(0.2, 1.5, 8), np.sin(PHASE))
    return np.array([steel.simulate(b=loop, periodic=True).h for loop in b]), b


@pytest.fixture(scope="session")
def loops_file(loops, tmp_path_factory):
    h, b = loops
    columns = {"loop": np.repeat(np.arange(1, 9), len(PHASE)), "H [A/m]": h, "B [T]": b}
    return write_csv(tmp_path_factory.mktemp("data") / "loops.csv", columns)


@pytest.fixture(scope="session")
def fitted(loops_file):
    return hysteron.fit(hysteron.read(loops_file), loops=[2, 5, 8])
