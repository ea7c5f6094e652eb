"""Measurements, from files, arrays or a DataFrame. All go through the command line's importer."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._files import FilePath, contents
from ._messages import keywords_json, warn
from ._native import Error, Measurements
from ._waves import Array, per_row, real

Option = str | float | None
Loops = ArrayLike | Sequence[ArrayLike]


@dataclass(frozen=True, eq=False)
class Record:
    """One measured loop or other path. Of a vector record, `h` and `b` are the x components."""

    number: int
    h: Array
    b: Array
    hy: Array | None
    by: Array | None
    t: Array | None
    temperature: Array | None
    stress: Array | None
    strain: Array | None
    angle: float | None


class Dataset:
    """Loops or losses in SI units. `read` and the `from_` methods make one."""

    def __init__(self, name: str, measurements: Measurements) -> None:
        self.name = name
        self._measurements = measurements

    @classmethod
    def from_arrays(
        cls,
        h: Loops,
        b: Loops,
        *,
        t: Loops | None = None,
        temperature: ArrayLike | None = None,
        stress: ArrayLike | None = None,
        correct: Sequence[str] = (),
    ) -> Dataset:
        """Loops, numbered from 1: one, or a matrix with one in each row, or a list of any lengths.

        One row of `t` may serve all loops. `temperature` and `stress` have one value, or one for each loop.
        """
        fields = _loops("h", h)
        lengths = [len(loop) for loop in fields]
        columns = {"H [A/m]": np.concatenate(fields), "B [T]": _joined("b", _loops("b", b), lengths)}
        if len(fields) > 1:
            columns["loop"] = np.repeat(np.arange(1.0, len(fields) + 1), lengths)
        if t is not None:
            times = _loops("t", t)
            columns["t [s]"] = _joined("t", times * len(fields) if len(times) == 1 else times, lengths)
        for label, name, values in [("T [C]", "temperature", temperature), ("stress [Pa]", "stress", stress)]:
            if values is not None:
                columns[label] = np.repeat(_for_each(name, values, len(fields)), lengths)
        data = _import([("arrays", _archive(columns))], correct, {})
        warn(data.assumptions)
        return data

    @classmethod
    def from_losses(
        cls,
        power: ArrayLike,
        *,
        b: ArrayLike,
        frequency: ArrayLike,
        temperature: ArrayLike | None = None,
        h_bias: ArrayLike | None = None,
    ) -> Dataset:
        """Losses in W/m³, numbered from 1. For each, `b` has a peak, or a row with one period."""
        losses = per_row("power", power)
        flux = real("b", b)
        if flux.ndim not in (1, 2) or len(flux) != len(losses):
            raise Error(f"there are {len(losses)} losses, but b has the shape {flux.shape}")
        columns = {"P [W/m3]": losses, "B [T]" if flux.ndim == 2 else "Bpk [T]": flux}
        for label, name, values in [
            ("f [Hz]", "frequency", frequency),
            ("T [C]", "temperature", temperature),
            ("Hdc [A/m]", "h_bias", h_bias),
        ]:
            if values is not None:
                columns[label] = _for_each(name, values, len(losses))
        data = _import([("arrays", _archive(columns))], (), {})
        warn(data.assumptions)
        return data

    @classmethod
    def from_frame(cls, frame: Any, *, correct: Sequence[str] = (), **options: Option) -> Dataset:
        """A pandas DataFrame, as `read` would take its CSV file. Labels such as `H [Oe]` give the units."""
        has_named_index = any(name is not None for name in frame.index.names)
        data = _import([("DataFrame", frame.to_csv(index=has_named_index).encode())], correct, options)
        warn(data.assumptions)
        return data

    @property
    def assumptions(self) -> list[str]:
        """What the data left open, and what was assumed."""
        return self._measurements.assumptions()

    @cached_property
    def records(self) -> list[Record]:
        """Copies of the loops and other paths."""
        return [Record(**fields) for fields in self._measurements.records()]

    def inspect(self) -> dict[str, Any]:
        """What `hysteron inspect --json` prints: each loop's figures, the losses, and what may be wrong."""
        inspection: dict[str, Any] = json.loads(self._measurements.inspection())
        return inspection

    def _repr_svg_(self) -> str:
        return self._measurements.draw()

    def __repr__(self) -> str:
        loops, losses = self._measurements.counts()
        return f"<Dataset {self.name!r}: {loops} loops, {losses} losses>"


def read(path: FilePath, *more: FilePath, correct: Sequence[str] = (), **options: Option) -> Dataset:
    """Reads measurement files of any format that Hysteron knows. Loops are numbered on from file to file.

    The options are the command line's, with underscores: `h_unit="Oe"`, `turns=100`, `area="52 mm2"`.
    `correct` lists corrections, such as `["close", "centre"]`.
    """
    data = _import([(Path(file).name, contents(file)) for file in (path, *more)], correct, options)
    warn(data.assumptions)
    return data


def _import(files: list[tuple[str, bytes]], correct: Sequence[str], options: Mapping[str, Option]) -> Dataset:
    texts = {key: str(value) for key, value in options.items() if value is not None}
    corrections = keywords_json(correct=correct.split(",") if isinstance(correct, str) else correct)
    return Dataset(files[0][0], Measurements.read(files, texts, corrections))


def _archive(columns: Mapping[str, Any]) -> bytes:
    archive = io.BytesIO()
    np.savez(archive, **columns)
    return archive.getvalue()


def _loops(name: str, values: Any) -> list[Any]:
    is_list = isinstance(values, list | tuple) and len(values) > 0 and np.ndim(values[0]) > 0
    loops = [real(name, loop) for loop in values] if is_list else list(np.atleast_2d(real(name, values)))
    if not loops or any(loop.ndim != 1 or len(loop) < 2 for loop in loops):
        raise Error(f"{name} must be a loop of at least 2 samples, or have one in each row")
    for number, loop in enumerate(loops, 1):
        if not np.isfinite(loop).all():
            sample = np.argmin(np.isfinite(loop))
            raise Error(f"loop {number}: sample {sample + 1}: {name} must be finite, but is {loop[sample]}")
    return loops


def _joined(name: str, loops: list[Any], lengths: list[int]) -> Any:
    if len(loops) != len(lengths):
        raise Error(f"h has {len(lengths)} loops, but {name} has {len(loops)}")
    for number, (loop, length) in enumerate(zip(loops, lengths, strict=True), 1):
        if len(loop) != length:
            raise Error(f"loop {number}: h has {length} samples, but {name} has {len(loop)}")
    return np.concatenate(loops)


def _for_each(name: str, values: ArrayLike, count: int) -> Array:
    array = per_row(name, values)
    if len(array) not in (1, count):
        raise Error(f"{name} must have one value or {count}, but has {len(array)}")
    if not np.isfinite(array).all():
        raise Error(f"{name} must be finite")
    return np.broadcast_to(array, count)
