"""The error that bad input raises, and how a message names what the user can change.

No message of the library spells out an argument or a flag. It calls `keyword`, which gives
`max_kw=11` in Python and `--max-kw 11` while the command runs.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, the place and what would mend it.

    Examples
    --------
    >>> import ucev
    >>> try:
    ...     ucev.read_fleet("absent.csv")
    ... except ucev.InputError as error:
    ...     print(error)
    absent.csv: no such file. Check the path.
    """


class Spelling:
    """How a caller in Python writes arguments. The command line has its own subclass."""

    def keyword(self, name: str, value: object = None) -> str:
        return f"`{name}`" if value is None else f"{name}={_literal(value)}"

    def call(self, changes: Mapping[str, Mapping[str, str]]) -> str:
        return ", ".join(self.keyword(name, value) for name, value in changes.items() if value)


def _literal(value: object) -> str:
    if isinstance(value, str | dict | list):
        return json.dumps(value, ensure_ascii=False, default=str)
    return repr(value)


_SPELLING: ContextVar[Spelling | None] = ContextVar("spelling", default=None)


@contextmanager
def spelled_by(spelling: Spelling) -> Iterator[None]:
    token = _SPELLING.set(spelling)
    try:
        yield
    finally:
        _SPELLING.reset(token)


def keyword(name: str, value: object = None) -> str:
    """The Python argument `name`, with any value, as the present caller would write it."""
    return (_SPELLING.get() or Spelling()).keyword(name, value)


def changed_call(**changes: Mapping[str, str]) -> str:
    """Arguments to try instead: the keywords in Python, or else the whole command line."""
    return (_SPELLING.get() or Spelling()).call(changes)
