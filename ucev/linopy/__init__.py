"""Fleets in a linopy model. Needs the extra: `pip install "ucev[pypsa]"`."""

from ucev.linopy.model import solve_linopy

__all__ = ["solve_linopy"]
