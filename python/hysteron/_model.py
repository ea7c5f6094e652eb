"""A material's model, and the questions that it answers."""

from __future__ import annotations

import copy
import json
import os
from collections.abc import Iterable
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _files, _native
from ._data import Dataset
from ._elements import Elements
from ._files import FilePath
from ._messages import keywords_json, warn
from ._native import Error, Material, State, States, VectorStates
from ._results import (
    ElementLosses,
    Loss,
    Losses,
    Simulation,
    Total,
    Validation,
    drawn,
    loss_fields,
    validation_fields,
)
from ._waves import Core, Waves, per_row


class Model:
    """A model with its measured range and its scores. `fit`, `load` and `preset` make one."""

    def __init__(self, material: Material) -> None:
        self._material = material

    @property
    def name(self) -> str:
        return self._material.name()

    @property
    def kind(self) -> str:
        return self._material.kind()

    @property
    def warnings(self) -> list[str]:
        """The reasons to distrust the model as a whole."""
        return self._material.warnings()

    @property
    def fitted(self) -> Validation | None:
        """Its errors on the data that it was fitted to."""
        return self._scores("fitted")

    @property
    def held_out(self) -> Validation | None:
        """Its errors on the data that was held out from the fit."""
        return self._scores("unseen")

    def _scores(self, key: str) -> Validation | None:
        card = self.to_dict().get("scores", {}).get(key)
        return None if card is None else Validation(**validation_fields(card))

    @overload
    def loss(
        self,
        elements: Elements,
        /,
        *,
        frequency: float | None = None,
        temperature: ArrayLike | None = None,
        stress: ArrayLike | None = None,
        h_bias: ArrayLike | None = None,
        interval: bool = True,
    ) -> ElementLosses: ...

    @overload
    def loss(
        self,
        /,
        *,
        b: ArrayLike | None = None,
        h: ArrayLike | None = None,
        bx: ArrayLike | None = None,
        by: ArrayLike | None = None,
        hx: ArrayLike | None = None,
        hy: ArrayLike | None = None,
        current: ArrayLike | None = None,
        voltage: ArrayLike | None = None,
        t: ArrayLike | None = None,
        frequency: ArrayLike | None = None,
        temperature: ArrayLike | None = None,
        stress: ArrayLike | None = None,
        h_bias: ArrayLike | None = None,
        core: Core | None = None,
        interval: bool = True,
    ) -> Loss | Losses: ...

    def loss(
        self,
        elements: Elements | None = None,
        /,
        *,
        b: ArrayLike | None = None,
        h: ArrayLike | None = None,
        bx: ArrayLike | None = None,
        by: ArrayLike | None = None,
        hx: ArrayLike | None = None,
        hy: ArrayLike | None = None,
        current: ArrayLike | None = None,
        voltage: ArrayLike | None = None,
        t: ArrayLike | None = None,
        frequency: ArrayLike | None = None,
        temperature: ArrayLike | None = None,
        stress: ArrayLike | None = None,
        h_bias: ArrayLike | None = None,
        core: Core | None = None,
        interval: bool = True,
    ) -> Loss | Losses:
        """The core loss of a steady cycle, with its 90 % interval.

        The drive is one period, linear between its samples. They are equally spaced at the `frequency`,
        or lie at the times `t`. The last may repeat the first. A `current` or a `voltage` needs a `core`.
        `h_bias` is the DC field, for loss maps.

        A matrix with a period in each row gives `Losses`, and `Elements` give `ElementLosses`. Both run on
        all cores, and their conditions may be vectors. `interval=False` lets them leave out the intervals.
        """
        drives = {
            "b": b,
            "h": h,
            "current": current,
            "voltage": voltage,
            "bx": bx,
            "by": by,
            "hx": hx,
            "hy": hy,
        }
        if elements is not None:
            if not isinstance(elements, Elements):
                raise TypeError("name the drive, as in loss(b=array)")
            if any(value is not None for value in (*drives.values(), t, core)):
                raise TypeError("elements have their own B, times and volumes")
            drives = {"b": elements.b, "bx": elements.bx, "by": elements.by}
            t = elements.t
            frequency = elements.frequency if frequency is None else frequency
            temperature = elements.temperature if temperature is None else temperature
        waves = Waves(
            drives, t=t, frequency=frequency, temperature=temperature, stress=stress, h_bias=h_bias, core=core
        )
        of_model = self._material.loss_warnings()
        result: Loss | Losses
        if elements is not None:
            volumes = per_row("volume", elements.volume)
            rows, in_brief, total = self._material.element_losses(
                waves, volumes, _numbers(elements), interval
            )
            result = ElementLosses(rows, of_model, in_brief, Total(**json.loads(total)))
        elif waves.is_matrix:
            rows, in_brief = self._material.losses(waves, interval)
            result = Losses(rows, of_model, in_brief)
        else:
            result = Loss(**loss_fields(self._material.loss(waves), of_model))
            # The caller may change its arrays before the plot is made.
            drawn(result, self._material.draw_loss, copy.deepcopy(waves))
        warn(result.warnings)
        return result

    def simulate(
        self,
        *,
        h: ArrayLike | None = None,
        b: ArrayLike | None = None,
        hx: ArrayLike | None = None,
        hy: ArrayLike | None = None,
        bx: ArrayLike | None = None,
        by: ArrayLike | None = None,
        current: ArrayLike | None = None,
        voltage: ArrayLike | None = None,
        t: ArrayLike | None = None,
        frequency: float | None = None,
        temperature: float | None = None,
        stress: float | None = None,
        core: Core | None = None,
        periodic: bool = False,
    ) -> Simulation:
        """H and B along one waveform, from the demagnetised state; or, if `periodic`, in the steady cycle."""
        drives = {
            "h": h,
            "b": b,
            "current": current,
            "voltage": voltage,
            "bx": bx,
            "by": by,
            "hx": hx,
            "hy": hy,
        }
        waves = Waves(
            drives, t=t, frequency=frequency, temperature=temperature, stress=stress, h_bias=None, core=core
        )
        if waves.is_matrix:
            raise Error(f"simulate takes one waveform, but the drive has the shape {waves.x.shape}")
        fields, of_run = self._material.simulate(waves, periodic)
        result = Simulation(**fields, warnings=self.warnings + of_run)
        warn(result.warnings)
        return drawn(result, self._material.draw_run, result.h, result.b)

    def validate(
        self,
        data: Dataset,
        *,
        loops: Iterable[int] | None = None,
        drive: Literal["h", "b"] | None = None,
        shape: Literal["sine", "triangle"] | None = None,
        warm_up: int | None = None,
    ) -> Validation:
        """Scores the model on measurements, or on those `loops` or rows of them, counted from 1."""
        keywords = keywords_json(loops=loops, drive=drive, shape=shape, warm_up=warm_up)
        card, assumption = self._material.validate(data._measurements, keywords)
        warn([assumption])
        result = Validation(**validation_fields(json.loads(card)))
        return drawn(result, self._material.draw_validation, data._measurements, keywords)

    def state(self, *, temperature: float | None = None, stress: float | None = None) -> State:
        """A demagnetised material point, for a solver to step."""
        return self._material.state(temperature, stress)

    def states(self, points: int, *, temperature: float | None = None, stress: float | None = None) -> States:
        """Many of them."""
        return self._material.states(points, temperature, stress)

    def vector_states(self, points: int) -> VectorStates:
        """Many demagnetised points in a plane, if this is a vector model."""
        return self._material.vector_states(points)

    def export(self, target: str, path: FilePath | None = None) -> bytes:
        """The model for a simulator, such as "spice", "getdp", "c" or "onnx". It is saved too, given a path.

        What the target cannot hold, and the error of any conversion, come as warnings.
        """
        contents, notes = self._material.export(target)
        if path is not None:
            _files.save(path, contents)
        warn(notes)
        return contents

    def save(self, path: FilePath) -> None:
        """Writes the model file, which `load`, the command line and the pages open."""
        _files.save(path, self._material.to_json().encode())

    def to_dict(self) -> dict[str, Any]:
        """The contents of the model file, such as its "parameters" and its "valid_range"."""
        contents: dict[str, Any] = json.loads(self._material.to_json())
        return contents

    def _repr_svg_(self) -> str | None:
        return self._material.draw()

    def __repr__(self) -> str:
        return f"<Model {self.name!r} of the kind {self.kind}>"


def _numbers(elements: Elements) -> Any:
    if elements.numbers is None:
        return None
    numbers = per_row("numbers", elements.numbers)
    if not np.all((numbers >= 0) & (numbers < 2**32) & (numbers == np.floor(numbers))):
        raise Error("the elements' numbers must be whole and not negative")
    return numbers.astype(np.uint32)


def load(path: FilePath) -> Model:
    """Opens a model file, or "preset:NAME"."""
    if isinstance(path, str) and path.startswith("preset:"):
        return preset(path.removeprefix("preset:"))
    contents = _files.contents(path)
    try:
        return Model(Material(contents))
    except Error as error:
        raise Error(f"{os.fspath(path)}: {error}") from None


def preset(name: str) -> Model:
    """A material that comes with Hysteron, such as "no20" or "3C92"."""
    return Model(Material.preset(name.lower()))


def presets() -> dict[str, str]:
    """The name of each preset, with its title."""
    return dict(_native.presets())
