"""What a model answers. Each result keeps the warnings that it came with."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._native import Rows
from ._waves import Array


class _Drawn:
    """A result that a notebook shows as a plot. The plot is made only then."""

    _draw: Callable[[], str | None] | None = None

    def _repr_svg_(self) -> str | None:
        return None if self._draw is None else self._draw()


Result = TypeVar("Result", bound=_Drawn)


def drawn(result: Result, draw: Callable[..., str | None], *arguments: Any) -> Result:
    vars(result)["_draw"] = partial(draw, *arguments)
    return result


@dataclass(frozen=True)
class Loss(_Drawn):
    """The core loss of one period, with the fields of `hysteron loss --json`."""

    energy: float
    """Per cycle, in J/m³."""
    low: float | None
    """The lower bound of its 90 % interval; None if it is open."""
    high: float | None
    """The upper bound; None if it is open."""
    power: float | None
    """In W/m³, given times or a frequency."""
    hysteresis: float
    """The static part of the energy; all of it where the model does not split losses."""
    eddy: float
    excess: float
    hysteresis_only: bool
    """Whether the figure lacks the dynamic loss that the waveform's speed would add."""
    watts: float | None
    """Of a core or an element."""
    watts_per_kg: float | None
    peak_current: float | None
    """Of the magnetising current in A, given a core."""
    rms_current: float | None
    open_because: str | None
    """Why a bound is open."""
    advice: str | None
    """The measurement that would narrow a wide interval most."""
    warnings: list[str]
    """About the model, and then about this waveform."""


def loss_fields(row: str, model_warnings: list[str]) -> dict[str, Any]:
    fields: dict[str, Any] = json.loads(row)
    del fields["loop"]
    fields["warnings"] = model_warnings + fields["warnings"]
    return fields


class _Column:
    """A field of `Loss` for all rows. It is fetched when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, losses: Losses | None, owner: type | None = None) -> Array:
        if losses is None:
            raise AttributeError(self._name)
        column = vars(losses)[self._name] = losses._rows.column(self._name)
        return column


class Losses:
    """The losses of many periods. The numbers of `Loss` are arrays here, with NaN in place of None.

    `losses[row]` is one whole `Loss`, with its own warnings. `warnings` has a sentence for each kind of them.
    """

    energy = _Column()
    low = _Column()
    high = _Column()
    power = _Column()
    hysteresis = _Column()
    eddy = _Column()
    excess = _Column()
    watts = _Column()
    watts_per_kg = _Column()
    peak_current = _Column()
    rms_current = _Column()

    def __init__(self, rows: Rows, model_warnings: list[str], warnings: list[str]) -> None:
        self._rows = rows
        self._model_warnings = model_warnings
        self.warnings = model_warnings + warnings

    @property
    def covered(self) -> NDArray[np.bool_]:
        """Whether each row lies within the model's measurements."""
        return self._rows.covered()

    @property
    def hysteresis_only(self) -> NDArray[np.bool_]:
        """Whether each row lacks the dynamic loss that its speed would add."""
        return self._rows.hysteresis_only()

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, row: int) -> Loss:
        return Loss(**loss_fields(self._rows.row(range(len(self))[row]), self._model_warnings))

    def __iter__(self) -> Iterator[Loss]:
        return (self[row] for row in range(len(self)))

    def _repr_svg_(self) -> str:
        return self._rows.draw()

    def __repr__(self) -> str:
        return f"<Losses of {len(self)} periods: {self.energy.min():.4g} to {self.energy.max():.4g} J/m³>"


@dataclass(frozen=True)
class Total:
    """The sums over a mesh. The bounds are those of a 90 % interval, and None if they are open."""

    watts: float | None
    watts_low: float | None
    watts_high: float | None
    joules: float
    """Per cycle."""
    joules_low: float | None
    joules_high: float | None
    hysteresis_joules: float
    eddy_joules: float
    excess_joules: float
    volume: float
    frequency: float | None
    hysteresis_only: bool
    open_because: str | None


class ElementLosses(Losses):
    """The loss of each element, whose `watts` are in its own volume, and their `total`."""

    def __init__(self, rows: Rows, model_warnings: list[str], warnings: list[str], total: Total) -> None:
        super().__init__(rows, model_warnings, warnings)
        self.total = total

    def __repr__(self) -> str:
        total = self.total
        size = f"{total.joules:.4g} J per cycle" if total.watts is None else f"{total.watts:.4g} W"
        return f"<ElementLosses of {len(self)} elements: {size}{', hysteresis only' * total.hysteresis_only}>"


@dataclass(frozen=True, eq=False)
class Simulation(_Drawn):
    """H and B at each sample of the drive. Under two components, they have the shape `(samples, 2)`."""

    h: Array
    b: Array
    t: Array | None
    strain: Array | None
    """The magnetostriction, if the model knows it."""
    current: Array | None
    """The winding's current in A, given a core."""
    warnings: list[str]


@dataclass(frozen=True)
class Validation(_Drawn):
    """A model's errors on measurements, as fractions, with the fields of `hysteron validate --json`."""

    drive: str
    """The measured quantity that drove the model: "h" or "b"."""
    records: int
    failures: int
    """How many of them the model could not follow."""
    mean_loss_error: float | None
    p95_loss_error: float | None
    worst_loss_error: float | None
    mean_nrmse: float | None
    mean_rerr: float | None = None
    loops: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """Each record's scores."""


def validation_fields(card: dict[str, Any]) -> dict[str, Any]:
    return {"drive": card["drive"], "loops": card["loops"], **card["summary"]}
