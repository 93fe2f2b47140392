"""A shard: one part of the result for one box of cells, in a file named by a hash of what decides it.

The file is a line of JSON, the arrays, and a CRC-32 of both. This is several times as fast as netCDF, and a worker
can write it without HDF5, which is not thread safe.
"""

import json
import re
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from zlib_ng.zlib_ng import crc32

from betagrid.execution.store.cells import Cells
from betagrid.execution.store.fingerprint import digest
from betagrid.results.fields import Block, Field
from betagrid.results.written import checksum

SUFFIX = ".shard"
_HASH = re.compile("[0-9a-f]{32}")
_SOUND = 0x2144DF1C
"""The CRC-32 of any data followed by its own CRC-32."""


def shard_name(family: str, cells: Cells) -> str:
    """Its path in the folder of shards. A family is the shards that differ in their cells alone."""
    return f"{family}/{digest([family, cells.to_json()])}{SUFFIX}"


def stored_shards(folder: Path) -> list[Path]:
    """Those with a name that `shard_name` gives. Any other file in the folder is the user's."""
    paths = folder.glob(f"*/*{SUFFIX}")
    return [path for path in paths if _HASH.fullmatch(path.parent.name) and _HASH.fullmatch(path.stem)]


def encode(cells: Cells, block: Block) -> list[Any]:
    """The file, in chunks."""
    fields = sorted(block.items(), key=lambda item: -item[1].data.itemsize)  # the widest first, so all are aligned
    header = {
        "cells": cells.to_json(),
        "fields": {name: vars(field) | {"data": field.data.dtype.str} for name, field in block.items()},
        "order": [name for name, _ in fields],
    }
    line = json.dumps(header).encode()
    chunks: list[Any] = [line + b" " * (-(len(line) + 1) % 8) + b"\n", *(field.data.ravel() for _, field in fields)]
    crc = 0
    for chunk in chunks:
        crc = crc32(chunk, crc)
    return [*chunks, crc.to_bytes(4, "little")]


@dataclass(frozen=True)
class Shard:
    path: Path
    cells: Cells
    fields: Block
    """Their descriptions and dtypes, without data."""
    offsets: dict[str, int]

    @classmethod
    def open(cls, path: Path) -> "Shard | None":
        """Reads the header alone. None if that is damaged, or belongs under another name."""
        try:
            with path.open("rb") as file:
                header, offset = json.loads(file.readline()), file.tell()
            cells = Cells.from_json(header["cells"])
            fields = {
                name: Field(**given | {"data": np.empty(0, given["data"]), "labels": tuple(given["labels"])})
                for name, given in header["fields"].items()
            }
            offsets = {}
            for name in header["order"]:
                offsets[name] = offset
                offset += _rows(fields[name]) * prod(cells.shape) * fields[name].data.itemsize
            whole = path.stat().st_size == offset + 4
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None
        named = shard_name(path.parent.name, cells) == f"{path.parent.name}/{path.name}"
        return cls(path, cells, fields, offsets) if whole and named else None

    def is_sound(self) -> bool:
        return checksum(self.path) == _SOUND

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Mapped, not read. The first axis of each runs over the field's labels, or has length 1."""
        mapped = np.memmap(self.path, mode="r")
        return {
            name: np.ndarray((_rows(field), *self.cells.shape), field.data.dtype, mapped, self.offsets[name])
            for name, field in self.fields.items()
        }


def _rows(field: Field) -> int:
    return len(field.labels) if field.by else 1
