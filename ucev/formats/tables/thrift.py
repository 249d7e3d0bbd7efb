"""Thrift's compact protocol, as far as Parquet's page headers and footer need it."""

from collections.abc import Mapping
from typing import Any

_I32, _I64, _BINARY, _LIST, _STRUCT = 5, 6, 8, 9, 12


class Long(int):
    """A 64-bit field. A plain int is a 32-bit one."""


def varint(number: int) -> bytes:
    digits = bytearray()
    while number > 0x7F:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*digits, number])


def struct(fields: Mapping[int, Any]) -> bytes:
    """Fields by rising number, each an int, a `Long`, text, a list or another such mapping."""
    parts, previous = [], 0
    for number, value in fields.items():
        kind, encoded = _encoded(value)
        parts += [bytes([(number - previous) << 4 | kind]), encoded]
        previous = number
    return b"".join([*parts, b"\0"])


def _encoded(value: Any) -> tuple[int, bytes]:
    if isinstance(value, int):
        return _I64 if isinstance(value, Long) else _I32, varint((value << 1) ^ (value >> 63))
    if isinstance(value, str):
        return _BINARY, varint(len(text := value.encode())) + text
    if isinstance(value, Mapping):
        return _STRUCT, struct(value)
    kinds, items = zip(*map(_encoded, value), strict=True)
    size = len(items)
    head = bytes([min(size, 15) << 4 | kinds[0]]) + (varint(size) if size >= 15 else b"")
    return _LIST, b"".join([head, *items])
