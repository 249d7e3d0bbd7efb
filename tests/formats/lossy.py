"""A lossy fleet and a result of it, worked out by hand. The samples of version 2 hold them."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ucev import Fleet, Result, Status
from ucev.solver.result import Cut, FleetEnergy, Iteration

START = pd.Timestamp("2030-03-31 00:00", tz="Europe/Paris")  # the clocks change at 02:00
CHARGE = [[28, 17, 17], [22, 22, 20.75]]


def fleet():
    return Fleet.from_battery(
        power_max=[[10, 0, 10], [4, 4, 4]],
        drive=[[0, 11, 0], [0, 0, 0]],
        soc_min=5,
        soc_max=[[60], [22]],
        soc_initial=[20, 20],
        soc_target=[15, 20],
        v2g=[False, True],
        efficiency=[0.8, 0.75],
        discharge_efficiency=[0.8, 0.8],
        discharge_cost=[0, 10],
        count=[1000, 2000],
        names=["van", "car"],
    ).with_start(START)


def result():
    """In the first step the car draws 4 kW and feeds back 0.8."""
    steps = np.array([True, False, True])
    return Result(
        status=Status.FEASIBLE,
        method="flow",
        objective=-12.5,
        bound=-13.0,
        history=(Iteration(1, -13.0, -12.5, 2, 0.0, 0.25),),
        fleet_power={"town": np.array([16.4, 0, -2])},
        schedules={"town": np.array([[10, 0, 0], [3.2, 0, -1]])},
        simultaneous={"town": csr_array([[0, 0, 0], [0.8, 0, 0]])},
        energy={"town": FleetEnergy(18.0, 3.6, 4.9, 1.6, 36.0)},
        binding_cuts={"town": (Cut(steps, max_mwh=30.0), Cut(steps, -2.0, 9.0, ~steps, 0.6, 10.0))},
        prices={"town": np.array([-50.0, 20, 90])},
        price_kind="marginal",
        notes=("One car draws and feeds back at once.",),
        fleets={"town": fleet()},
    )
