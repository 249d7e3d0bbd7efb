"""Users' files as bytes and as text, whatever saved them."""

import codecs
import re
from pathlib import Path

from ucev.errors import InputError, keyword

MAX_TEXT_BYTES = 4 * 2**30
_PIECE_BYTES = 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # first, since it begins with UTF-16's mark
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Western text has neither long runs of non-ASCII bytes nor UTF-8's accented letters.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|\xc3[\x80-\xbf]")


class EncodingError(InputError):
    """Some of a file's bytes are no text in its encoding."""


def encoding_advice() -> str:
    return (
        "Save the file as UTF-8 or, for a table, name its encoding "
        f"({keyword('encoding', 'cp1251')}, say)."
    )


def read_bytes(path: Path, size: int = -1, *, limit: int | None = None) -> bytes:
    """The file's first `size` bytes, or all. A file over `limit` bytes is refused unread."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save its content to a file first.")
        if limit is not None and (length := path.stat().st_size) > limit:
            raise InputError(
                f"{path} has {length / 2**20:,.0f} MiB, over the limit of {limit / 2**20:,.0f} MiB "
                "for this kind of file. Split it or, if it is a table, save it as Parquet."
            )
        with path.open("rb") as stream:
            return stream.read(size)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from None


def read_text(path: str | Path, *, encoding: str | None = None, limit: int = MAX_TEXT_BYTES) -> str:
    """The text of a file in UTF-8, UTF-16 or Windows-1252, with newlines as line ends."""
    return read_utf8(Path(path), encoding=encoding, limit=limit).decode()


def read_utf8(
    path: Path, *, encoding: str | None = None, limit: int = MAX_TEXT_BYTES, errors: str = "strict"
) -> bytes:
    """As `read_text`, but encoded in UTF-8, which spares most large files a copy.

    `errors` is as for `bytes.decode`.
    """
    data = read_bytes(path, limit=limit)
    marked = _marked_encoding(data)
    if (marked or encoding) not in (None, "utf-8") or not _is_utf8(data):
        data = _decode(path, data, marked or encoding, errors).encode(errors="replace")
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        for ending in (b"\r\r\n", b"\r\n", b"\r"):
            data = data.replace(ending, b"\n")
    return data


def _is_utf8(data: bytes) -> bool:
    """Checked in pieces, since Python's text can take four times the file's size."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, 0 if data.isascii() else len(data), _PIECE_BYTES):
            decoder.decode(data[start : start + _PIECE_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _decode(path: Path, data: bytes, encoding: str | None, errors: str) -> str:
    try:
        return data.decode(encoding or "utf-8", errors)
    except LookupError:
        raise InputError(
            f"The encoding {encoding!r} is unknown. Give one such as utf-8, cp1251 or gbk."
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if encoding is None and not _NOT_WESTERN.search(data):
        try:
            return data.decode("cp1252")
        except UnicodeDecodeError:
            pass
    raise EncodingError(
        f"{path}, line {line}: the text's encoding is not {encoding or 'UTF-8 or Windows-1252'}. "
        + encoding_advice()
    )
