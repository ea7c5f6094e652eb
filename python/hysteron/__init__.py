"""Magnetic hysteresis: from three measured loops to a loss figure you can trust, for any waveform.

    model = hysteron.fit(hysteron.read("loops.csv"), loops=[2, 5, 8])
    loss = model.loss(b=array)
    print(loss.energy, loss.low, loss.high)

All values are in SI units, and temperatures in °C.
"""

from ._data import Dataset, Record, read
from ._elements import Elements, read_elements
from ._fit import fit, kinds
from ._messages import HysteronWarning
from ._model import Model, load, preset, presets
from ._native import VERSION, Error, State, States, VectorStates
from ._results import ElementLosses, Loss, Losses, Simulation, Total, Validation
from ._waves import Core

__version__ = VERSION

__all__ = [
    "Core",
    "Dataset",
    "ElementLosses",
    "Elements",
    "Error",
    "HysteronWarning",
    "Loss",
    "Losses",
    "Model",
    "Record",
    "Simulation",
    "State",
    "States",
    "Total",
    "Validation",
    "VectorStates",
    "fit",
    "kinds",
    "load",
    "preset",
    "presets",
    "read",
    "read_elements",
]
