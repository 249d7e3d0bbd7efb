"""Panels over one axis of time, as plain data that another process can draw."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ucev.arrays import FloatArray


class Mark(NamedTuple):
    """One series is a curve, and two are a band. The style is matplotlib's."""

    hours: FloatArray
    series: tuple[FloatArray, ...]
    style: dict[str, Any]


@dataclass
class Panel:
    label: str
    title: str = ""
    height: float = 1.0
    limits: tuple[float, float] | None = None
    marks: list[Mark] = field(default_factory=list)


class TimeAxis(NamedTuple):
    label: str
    end: float  # hours
    ticks: dict[float, str]


class Chart(NamedTuple):
    title: str
    note: str
    panels: list[Panel]
    time: TimeAxis
