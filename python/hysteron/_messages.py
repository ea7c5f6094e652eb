"""Warnings, and keywords on their way to the compiled part."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from ._native import Error


class HysteronWarning(UserWarning):
    """A reason to distrust a result, or something that was assumed about the data."""


def warn(messages: Iterable[str | None]) -> None:
    """Warns at the line that called the caller, which is the user's."""
    for message in messages:
        if message is not None:
            warnings.warn(message, HysteronWarning, stacklevel=3)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Iterable):
        return list(value)
    raise TypeError(f"{value!r} is neither a number, nor a text, nor a list")


def keywords_json(**keywords: Any) -> str:
    for name, value in keywords.items():
        if isinstance(value, float | np.floating) and not np.isfinite(value):
            raise Error(f"{name} must be a finite number, but is {value}")
    return json.dumps(keywords, default=_plain)
