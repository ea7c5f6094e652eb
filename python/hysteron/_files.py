"""Reading and writing whole files."""

from __future__ import annotations

import os
from pathlib import Path

from ._native import MAX_BYTES, Error

FilePath = str | os.PathLike[str]


def contents(path: FilePath) -> bytes:
    with Path(path).open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise Error(f"{os.fspath(path)}: it is larger than the limit of {MAX_BYTES >> 20} MB")
    return data


def save(path: FilePath, data: bytes) -> None:
    """Replaces the file whole or not at all."""
    target = Path(path)
    # A link, a device or a pipe cannot be replaced.
    if target.is_symlink() or (target.exists() and not target.is_file()):
        target.write_bytes(data)
        return
    partial = target.with_name(f"{target.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
