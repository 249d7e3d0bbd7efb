"""The colours of every figure. Kinds of plant have those that are usual in the field."""

import re
from collections.abc import Iterable
from itertools import cycle

FLEET, BAND, INK, MUTED = "#c2185b", "#d9d9d9", "#222222", "#8c8c8c"
# For curves with no colour of their own: Okabe and Ito's, which the colour-blind can tell apart.
SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#b8ad00")
# Each way to plan a fleet, in every study.
PLANS = {
    "arrival": MUTED,
    "pool": SERIES[1],
    "summed": SERIES[0],
    "split": SERIES[4],
    "followed": SERIES[5],
    "exact": FLEET,
    "lossless": SERIES[2],
}

# Each usual number of profiles, N, in every figure.
_SIZES = dict(zip((2, 10, 50, 100, 1000, 10_000, 100_000), SERIES, strict=False))

# The first pattern that a name holds decides, so narrower ones come first.
_KINDS = {
    r"lost load|load shed|unserved": "#e3001b",
    r"demand response|\bdsr\b": "#e58fc0",
    r"pump|\bphs\b": "#4fc3c7",
    r"run.of.river|\bror\b": "#7fb8e6",
    r"hydrogen|\bh2\b": "#b062c4",
    r"hydro|reservoir|pondage": "#1f5fa8",
    r"solar|\bpv\b": "#f7d038",
    r"offshore|offwind": "#5b84d6",
    r"wind": "#9ccbf0",
    r"bio|waste": "#3f7d3a",
    r"renewable|geotherm": "#8fce6f",
    r"nuclear": "#f29a2e",
    r"lignite": "#80603a",
    r"coal": "#4d4d4d",
    r"\bgas\b|[co]cgt": "#b5603c",
    r"\boil\b|diesel": "#1c1c1c",
    r"batter|storage": "#8d77c9",
    r"thermal|units": "#a39382",
    r"the rest": "#c9c9c9",
}
_OTHERS = ("#6f8fa3", "#c9a66b", "#7fa88b", "#b58aa5", "#98984f", "#5f7a7a", "#d1b3a0", "#85739c")


def size_colours(sizes: Iterable[int]) -> dict[int, str]:
    """A colour for each N. An unusual one takes a colour that the others leave free."""
    usual = {size: _SIZES.get(size) for size in sizes}
    spare = cycle(colour for colour in SERIES if colour not in usual.values())
    return {size: colour or next(spare) for size, colour in usual.items()}


def kind_colours(labels: Iterable[str]) -> dict[str, str]:
    """A colour for each kind or name of plant. A second of one kind gets a lighter shade."""
    colours: dict[str, str] = {}
    others = cycle(_OTHERS)
    for label in labels:
        name = label.lower().replace("_", " ")
        usual = (colour for pattern, colour in _KINDS.items() if re.search(pattern, name))
        colour = next(usual, None) or next(others)
        while colour in colours.values() and (lighter := _lighter(colour)) != colour:
            colour = lighter
        colours[label] = colour
    return colours


def _lighter(colour: str) -> str:
    return "#" + bytes((3 * part + 255) // 4 for part in bytes.fromhex(colour[1:])).hex()
