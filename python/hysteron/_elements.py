"""The iron of a finite-element solution."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from numpy.typing import ArrayLike

from . import _native
from ._files import FilePath, contents
from ._messages import warn


@dataclass(frozen=True, eq=False, kw_only=True)
class Elements:
    """One period of B in each element, for `Model.loss`. Give `b`, or `bx` and `by`, with a row for each.

    `volume` has a value for each element. All share the times `t`, or the `frequency`. `numbers` are what
    messages call the elements; without them, they count from 0.
    """

    volume: ArrayLike = field(repr=False)
    b: ArrayLike | None = field(default=None, repr=False)
    bx: ArrayLike | None = field(default=None, repr=False)
    by: ArrayLike | None = field(default=None, repr=False)
    t: ArrayLike | None = field(default=None, repr=False)
    frequency: float | None = None
    temperature: ArrayLike | None = field(default=None, repr=False)
    numbers: ArrayLike | None = field(default=None, repr=False)


def read_elements(path: FilePath, *, depth: float | None = None) -> Elements:
    """Reads a finite-element export, as `hysteron elements` does. With a `depth` in m, it may have areas."""
    fields, assumptions = _native.read_elements(Path(path).name, contents(path), depth)
    warn(assumptions)
    return Elements(**fields)
