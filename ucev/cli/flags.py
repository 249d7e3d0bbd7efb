"""Makes the library's messages name flags while a command runs."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from typer.core import TyperGroup

from ucev.errors import Spelling, spelled_by

DECIMAL_MARKS = {"point": ".", "comma": ","}
_OTHER_FLAGS = {"columns": "--column", "units": "--unit"}  # all others are named as in Python


class Commands(TyperGroup):
    """The top command, which alone sees the whole command line."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = list(args)
        rest = super().parse_args(ctx, args)
        ctx.with_resource(spelled_by(Flags(words, set(_flags(self)))))
        return rest


def _flags(command: Any) -> Iterator[str]:
    for parameter in command.params:
        yield from parameter.opts
    for inner in getattr(command, "commands", {}).values():
        yield from _flags(inner)


def _flag(name: str) -> str:
    return _OTHER_FLAGS.get(name, f"--{name.replace('_', '-')}")


class Flags(Spelling):
    """Spells an argument as its flag. One that has no flag keeps its name."""

    def __init__(self, words: Sequence[str], known: set[str]) -> None:
        self._words, self._known = words, known

    def keyword(self, name: str, value: object = None) -> str:
        flag = _flag(name)
        if flag not in self._known:
            return super().keyword(name, value)
        if value is None or value is True:
            return flag
        if name == "decimal":
            value = next(word for word, mark in DECIMAL_MARKS.items() if mark == value)
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        values = value if isinstance(value, list) else [value]
        return " ".join(f"{flag} {shlex.quote(str(each))}" for each in values)

    def call(self, changes: Mapping[str, Mapping[str, str]]) -> str:
        replaced = {_flag(name) for name in changes}
        kept = [
            word
            for before, word in zip(["", *self._words], self._words, strict=False)
            if before not in replaced and word.partition("=")[0] not in replaced
        ]
        added = [self.keyword(name, value) for name, value in changes.items() if value]
        return " ".join([shlex.join(["ucev", *kept]), *added])
