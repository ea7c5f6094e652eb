"""Identification, with its progress."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal

from . import _native
from ._data import Dataset
from ._messages import keywords_json, warn
from ._model import Model
from ._native import Fit, Material

Progress = Callable[[float, str], object]


def fit(
    data: Dataset | Model,
    *,
    model: str = "auto",
    loops: Iterable[int] | None = None,
    validate: bool = False,
    shape: Literal["sine", "triangle"] | None = None,
    thickness: float | None = None,
    resistivity: float | None = None,
    density: float | None = None,
    frequency: float | None = None,
    seed: int = 1,
    cells: int | None = None,
    static_only: bool = False,
    anisotropic: bool = False,
    warm_up: int | None = None,
    network: Mapping[str, Any] | None = None,
    name: str | None = None,
    source: str | None = None,
    licence: str | None = None,
    progress: bool | Progress | None = None,
) -> Model:
    """Identifies a model from measurements, or from the waveforms of another model. Ctrl-C stops it.

    The keywords are the flags of `hysteron fit`. `model` is one of `kinds()`. `loops` are the loops or table
    rows to fit on, counted from 1; the rest are held out and only scored. `network` holds the settings of a
    network, such as `{"layers": [[12, 12]], "epochs": 200}`.

    A progress bar shows in a terminal or a notebook, unless `progress` says otherwise. It may also be a
    function, which gets the fraction that is done and the name of the stage.
    """
    settings = keywords_json(
        model=model,
        loops=loops,
        validate=validate,
        shape=shape,
        thickness=thickness,
        resistivity=resistivity,
        density=density,
        frequency=frequency,
        seed=seed,
        cells=cells,
        static_only=static_only,
        anisotropic=anisotropic,
        warm_up=warm_up,
        network=dict(network or {}),
    )
    if isinstance(data, Model):
        running = Fit.of_model(data._material, settings)
    elif isinstance(data, Dataset):
        running = Fit.of_data(data.name, data._measurements, settings)
    else:
        raise TypeError(f"fit takes a Dataset or a Model, not {type(data).__name__}: see read and Dataset")
    try:
        warn([running.assumption])
        material = _wait(running, progress) if callable(progress) else _wait_with_bar(running, progress)
    finally:
        running.cancel()
    fitted = Model(material.credited(name, source, licence))
    warn(fitted.warnings)
    return fitted


def kinds() -> dict[str, str]:
    """What `fit` takes as its `model`, each with a summary."""
    return dict(_native.methods())


def _wait(running: Fit, report: Progress) -> Material:
    while True:
        material = running.wait()
        report(*running.progress())
        if material is not None:
            return material


def _wait_with_bar(running: Fit, is_shown: bool | None) -> Material:
    from tqdm import tqdm

    if is_shown is None:
        is_shown = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    layout = "{bar:30} {percentage:3.0f} % {elapsed} {desc}"
    with tqdm(total=1000, bar_format=layout, leave=False, miniters=0, disable=not is_shown) as bar:

        def show(fraction: float, stage: str) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.n = round(1000 * fraction)
            bar.update(0)

        return _wait(running, show)
