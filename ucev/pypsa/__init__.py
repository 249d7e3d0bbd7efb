"""Fleets in a PyPSA network. Needs the extra: `pip install "ucev[pypsa]"`."""

from ucev.pypsa.network import solve_network
from ucev.pypsa.replacement import replace_pooled

__all__ = ["replace_pooled", "solve_network"]
