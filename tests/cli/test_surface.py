"""The public surface, which later releases keep. It may grow: add the new lines to surface.txt."""

import inspect
import re
from dataclasses import fields, is_dataclass
from enum import Enum
from itertools import count
from pathlib import Path
from typing import get_type_hints

from typer.main import get_command

import ucev
from ucev.cli.app import app
from ucev.cli.terminal import Exit
from ucev.formats.sessions.session_report import SessionReport
from ucev.formats.tables.table import Reading
from ucev.linopy import solve_linopy
from ucev.pypsa import replace_pooled, solve_network
from ucev.solver.disaggregation import Disaggregation
from ucev.solver.result import Cut, FleetEnergy, Iteration

RETURNED = (Cut, Disaggregation, FleetEnergy, Iteration, SessionReport)


def parameters(name, function):
    """A line for each parameter: its place, if it has one, and any plain default."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    yield f"{name}()"
    for place, parameter in enumerate(given, 1):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield from (f"{name}({key}=None)" for key in Reading.__annotations__)
            continue
        default = parameter.default
        shown = repr(default) if isinstance(default, str | float | int | tuple | None) else "..."
        text = parameter.name + ("" if default is parameter.empty else f"={shown}")
        yield f"{name}({'' if parameter.kind is parameter.KEYWORD_ONLY else f'{place}: '}{text})"


def members(name, thing):
    if not inspect.isclass(thing):
        yield from parameters(name, thing)
    elif issubclass(thing, Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in thing)
    elif issubclass(thing, Exception):
        yield f"{name} is a {thing.__base__.__name__}"
    elif thing in (*RETURNED, ucev.Result):
        yield from (f"{name}.{field.name}" for field in fields(thing))
    else:
        yield from parameters(name, thing)
    if thing in (ucev.Fleet, ucev.System, ucev.Result, Iteration):
        own = {field.name for field in fields(thing)} if is_dataclass(thing) else set()
        for key in sorted(key for key in set(vars(thing)) - own if not key.startswith("_")):
            value = getattr(thing, key)
            yield from parameters(f"{name}.{key}", value) if callable(value) else [f"{name}.{key}"]


def commands(name, command):
    places = count(1)
    for option in command.params:
        named = option.opts[0].startswith("-")
        flag = option.opts[0] if named else f"{next(places)}: {option.name}"
        hint = get_type_hints(inspect.unwrap(command.callback))[option.name]
        choices = "|".join(re.findall(r"'(.*?)'", repr(hint)) if "Literal" in repr(hint) else ())
        default = "required" if option.required else f"default {option.default}"
        yield " ".join(filter(None, [name, flag, choices, f"({default})"]))
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {word}", inner)


def surface():
    things = {name: getattr(ucev, name) for name in ucev.__all__}
    things |= {
        thing.__name__: thing
        for thing in (*RETURNED, solve_network, replace_pooled, solve_linopy, Exit)
    }
    lines = [line for name, thing in things.items() for line in members(name, thing)]
    return [*lines, *commands("ucev", get_command(app))]


def test_the_public_surface_is_as_recorded():
    recorded = set(Path(__file__).with_name("surface.txt").read_text().splitlines())
    present = set(surface())
    assert not recorded - present, "users rely on these"
    assert not present - recorded, "record these in surface.txt, and document them"
