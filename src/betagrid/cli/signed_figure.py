"""A PNG file that carries its own checksum, which shows that betagrid wrote it and that nobody has edited it."""

import struct
from pathlib import Path
from zlib import crc32

_END = 12  # the bytes of IEND, the last chunk


def signed(png: bytes) -> bytes:
    return png[:-_END] + _signature(png) + png[-_END:]


def is_signed(path: Path) -> bool:
    content = path.read_bytes()
    return content == signed(content[: -_END - len(_signature(b""))] + content[-_END:])


def _signature(png: bytes) -> bytes:
    kind, text = b"tEXt", b"Comment\0betagrid %08x" % crc32(png)
    return struct.pack(">I", len(text)) + kind + text + struct.pack(">I", crc32(kind + text))
