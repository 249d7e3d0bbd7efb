"""The methods and the options of a solve. Every solve function takes them from here."""

import inspect
from collections.abc import Callable, Mapping
from math import inf
from numbers import Integral, Real
from textwrap import fill
from typing import Annotated, Any, Literal, NamedTuple, TypedDict, TypeVar, cast, get_type_hints

from ucev.errors import InputError
from ucev.solver.result import Iteration

Function = TypeVar("Function", bound=Callable[..., Any])


class MethodEntry(NamedTuple):
    summary: str
    bytes: int  # of memory, for each profile and step
    loop: str  # its subclass of `Method`, by name, so that reading this table imports no solver


METHODS = {
    "flow": MethodEntry("exact, and the fastest", 9, "flow:Flow"),
    "wolfe": MethodEntry("exact, the paper's Algorithm 1", 41, "wolfe:Wolfe"),
    "extensive": MethodEntry("exact, with every vehicle in one model", 1500, "loop:Extensive"),
    "naive": MethodEntry("the summed bounds: a lower bound, with no schedules", 0, "loop:Method"),
}


class Option(NamedTuple):
    default: Any
    summary: str
    kind: Literal["share", "seconds", "count", "threads", "function", "mapping"]


class Options(TypedDict, total=False):
    gap: Annotated[
        float, Option(1e-4, "The relative gap at which a model with integers is optimal.", "share")
    ]
    lp_gap: Annotated[
        float,
        Option(
            0.0,
            "Stop a linear model once a verified plan is within this share of a valid bound.",
            "share",
        ),
    ]
    time_limit: Annotated[
        float | None,
        Option(None, "Seconds after which the best verified plan is returned.", "seconds"),
    ]
    iteration_limit: Annotated[
        int | None,
        Option(None, "Iterations after which the best verified plan is returned.", "count"),
    ]
    threads: Annotated[int | None, Option(None, "By default, one for each core.", "threads")]
    progress: Annotated[
        Callable[[Iteration], None] | None,
        Option(None, "Called after each iteration, with its bound and cost.", "function"),
    ]
    solver_options: Annotated[
        Mapping[str, Any] | None,
        Option(None, 'Options for the LP solver, such as {"solver": "ipm"} for HiGHS.', "mapping"),
    ]


_HINTS = get_type_hints(Options, include_extras=True)
OPTIONS: dict[str, Option] = {name: hint.__metadata__[0] for name, hint in _HINTS.items()}
_KINDS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "share": (
        lambda x: isinstance(x, Real) and 0 <= float(x) < inf,
        "a fraction of at least 0, such as 0.01 for 1%",
    ),
    "seconds": (lambda x: isinstance(x, Real) and float(x) >= 0, "seconds, at least 0"),
    "count": (lambda x: isinstance(x, Integral) and int(x) >= 0, "a whole number from 0"),
    "threads": (lambda x: isinstance(x, Integral) and int(x) >= 1, "a whole number of at least 1"),
    "function": (callable, "a function, such as print"),
    "mapping": (lambda x: isinstance(x, Mapping), "a dict of names and values"),
}


def check_method(method: str) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")


def checked_options(given: Options) -> Options:
    """Every option, with its default where none is given."""
    for name, value in given.items():
        if name not in OPTIONS:
            raise TypeError(f"There is no option {name!r}. Choose from {', '.join(OPTIONS)}.")
        accepts, wanted = _KINDS[OPTIONS[name].kind]
        if value is not OPTIONS[name].default and not accepts(value):
            raise InputError(f"{name} is {value!r}; give {wanted}.")
    return cast(Options, {name: option.default for name, option in OPTIONS.items()} | dict(given))


def takes_options(function: Function) -> Function:
    """Spell out a function's `**options` in its signature, and in its docstring's `{options}`."""
    signature = inspect.signature(function)
    own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    keyword = inspect.Parameter.KEYWORD_ONLY
    shared = [inspect.Parameter(name, keyword, default=o.default) for name, o in OPTIONS.items()]
    function.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    methods = "; ".join(f'"{name}" is {method.summary}' for name, method in METHODS.items())
    entries = [("method", "flow", f"{methods}.")]
    entries += [(name, option.default, option.summary) for name, option in OPTIONS.items()]
    text = "\n".join(
        f"{name} : default {default!r}\n{fill(summary, 92, initial_indent=' ' * 4, subsequent_indent=' ' * 4)}"  # noqa: E501
        for name, default, summary in entries
    )
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", text)
    return function
