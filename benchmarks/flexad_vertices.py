"""PyFlexAD's aggregate of some cars. Its own Python runs this file, and has no ucev.

Arguments: a .npz of `bounds` (N, 4, T), `count` and `directions`, and a .npz to write.
"""

import sys
from importlib.metadata import version
from time import perf_counter

import numpy as np
from pyflexad.math.iabvg_jit import IABVG_JIT
from pyflexad.math.signal_vectors import SignalVectors
from pyflexad.parameters.general_parameters import GeneralParameters
from pyflexad.physical.energy_storage import EnergyStorage
from pyflexad.utils.algorithms import Algorithms

IABVG_JIT.tol = 1e-9  # with its own 1e-15, rounding sets off corrections that can fail


def vertices_of(bounds: np.ndarray, signals: SignalVectors) -> np.ndarray:
    limits = dict(zip(("x_lower", "x_upper", "s_lower", "s_upper"), bounds, strict=True))
    terms = GeneralParameters(**limits, s_initial=0.0, alpha=1.0, d=signals.d, dt=1.0)
    car = EnergyStorage("car", terms, EnergyStorage.empty_load_profile(signals.d))
    return car.to_virtual(Algorithms.IABVG_JIT, signals).get_vertices()


def main(source: str, target: str) -> None:
    given = np.load(source)
    np.random.seed(0)  # noqa: NPY002 (PyFlexAD draws its directions from the global generator)
    signals = SignalVectors.new(given["bounds"].shape[2], g=int(given["directions"]))
    vertices_of(given["bounds"][0], signals)  # compiles
    total, seconds, breach = np.zeros(signals.signals.shape), 0.0, 0.0
    for bounds, count in zip(given["bounds"], given["count"], strict=True):
        began = perf_counter()
        power = vertices_of(bounds, signals)
        total += count * power  # its Aggregator's sum, without holding every car's vertices
        seconds += perf_counter() - began
        (low, high, floor, top), energy = bounds, power.cumsum(axis=1)
        misses = low - power, power - high, floor - energy, energy - top
        breach = max(breach, *(miss.max() for miss in misses))
    np.savez(target, kw=total, seconds=seconds, breach=breach, version=version("pyflexad"))


if __name__ == "__main__":
    main(*sys.argv[1:])
