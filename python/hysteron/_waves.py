"""The keywords of `loss` and `simulate`, as the arrays that the compiled part reads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import Error

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Core:
    """A wound core: its cross-section in m², its path and air gap in m, and its mass in kg."""

    area: float
    path: float
    turns: float = 1.0
    gap: float = 0.0
    mass: float | None = None


def real(name: str, values: ArrayLike) -> NDArray[np.floating[Any]]:
    """An array of float64 or float32 stays as it is, without a copy."""
    if np.ma.is_masked(values):
        raise Error(f"{name} has masked values")
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "fiuO":
            raise TypeError(f"they are of the type {array.dtype}")
        return np.require(array, np.float32 if array.dtype == np.float32 else np.float64, "A")
    except (TypeError, ValueError) as error:
        raise Error(f"{name} must be real numbers, in rows of one length: {error}") from None


def samples(name: str, values: ArrayLike) -> NDArray[np.floating[Any]]:
    array = real(name, values)
    if array.ndim not in (1, 2):
        raise Error(f"{name} must be a waveform or have one in each row, but has the shape {array.shape}")
    if array.ndim == 2 and array.shape[1] == 1:
        raise Error(
            f"{name} has the shape {array.shape}, but a waveform runs along a row: use {name}.ravel()"
        )
    return array


def per_row(name: str, values: ArrayLike | None) -> Array:
    """No value, one value, or one for each row."""
    if values is None:
        return np.empty(0)
    array = real(name, values)
    if array.size == 0 or array.squeeze().ndim > 1:
        raise Error(f"{name} must be a number or a vector, but has the shape {array.shape}")
    return np.ascontiguousarray(array.ravel(), np.float64)


class Waves:
    """Waveforms in rows, under their conditions. `drives` holds keywords such as `h`, `bx` and `by`."""

    def __init__(
        self,
        drives: dict[str, ArrayLike | None],
        *,
        t: ArrayLike | None,
        frequency: ArrayLike | None,
        temperature: ArrayLike | None,
        stress: ArrayLike | None,
        h_bias: ArrayLike | None,
        core: Core | None,
    ) -> None:
        self.quantity: str
        given = {name: samples(name, values) for name, values in drives.items() if values is not None}
        match sorted(given):
            case ["h" | "b" | "current" | "voltage" as name]:
                self.quantity = name
                x = given[name]
                self.y = None
            case ["hx", "hy"] | ["bx", "by"] as names:
                self.quantity = names[0][0]
                x = given[names[0]]
                self.y = np.atleast_2d(given[names[1]])
            case names:
                alone = ", ".join(name for name in drives if name[-1] not in "xy")
                raise TypeError(
                    f"give one drive: {alone}, or a pair such as bx and by; got {', '.join(names) or 'none'}"
                )
        self.is_matrix = x.ndim == 2
        self.x = np.atleast_2d(x)
        self.t = None if t is None else np.atleast_2d(samples("t", t))
        self.frequency = per_row("frequency", frequency)
        self.temperature = per_row("temperature", temperature)
        self.stress = per_row("stress", stress)
        self.h_bias = per_row("h_bias", h_bias)
        self.core = core
