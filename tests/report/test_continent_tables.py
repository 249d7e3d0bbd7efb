"""The tables of the study with cars in every zone, from costs whose differences are known."""

import pandas as pd
import pytest

from ucev.report.continent import gather, tabulate_continent
from ucev.report.continent_figures import plot_growth, plot_year
from ucev.report.record import save_json

# In millions: the cost, and its part that is lost load.
COSTS = {"arrival": (260, 90), "pool": (210, 36), "summed": (180, 15), "split": (196, 30)}
COSTS |= {"exact": (200, 30), "lossless": (190, 27)}


def row(treatment, times=1, **more):
    cost, lost = (1e6 * times * value for value in COSTS[treatment])
    figures = {"cost": cost, "bound": cost - 1e5, "lost_load_cost": lost, "net_mwh": 2e6}
    figures |= {"lost_load_mwh": lost / 3000, "fed_back_mwh": 1e6, "peak_residual_mw": 5e4}
    return {"treatment": treatment, **figures, **more}


@pytest.fixture
def tables(tmp_path):
    rows = [row(name, hours=8760) for name in COSTS if name != "split"]
    rows += [{"treatment": "pool", "undeliverable_least_mwh": 1e6, "undeliverable_mwh": 1.1e6}]
    for hours, cars, times in ((168, 1e6, 1), (336, 1e6, 3), (168, 2e6, 5)):
        for first in range(0, 336, hours):
            case = {"hours": hours, "cars": round(cars), "first_hour": first}
            rows += [row(name, times, **case, followed=False) for name in COSTS]
            if times == 1:
                rows += [row("summed", 1.2, **case, followed=True, missed_mwh=4000)]
    save_json({"version": 1, "rows": rows}, tmp_path / "job.json")
    return gather([tmp_path / "job.json"])


def test_errors_are_differences_from_the_exact_fleet_and_pieces_add_up(tables, tmp_path):
    tabulate_continent(*tables, tmp_path / "tables.md", note="DEMO DATA")
    text = (tmp_path / "tables.md").read_text()
    expected = [
        "with 1 million cars, as each plan has it. DEMO DATA",
        "| +60 | +10 | -20 | +0 | -10 |",
        "| +30.00% | +5.00% | -10.00% | +0.00% | -5.00% |",
        "lost load, million EUR | +60 | +6 | -15 | +0 | -3 |",
        "steering, million EUR | 0 | 50 | 80 | 60 | 70 |",
        "TWh | 0 | 1.00 to 1.10 | 0 |",
        "| 1 | 400 | 0.2 | 120 | +20 (+5.00%; +12) | -40 (-10.00%; -30) | -8 (-2.00%; +0) |",
        "| 2 | 600 | 0.1 | 180 |",
        "| 2 | 2,000 | 0.2 | 600 |",
        "| summed bounds | -40 | +32 | -24 | 8 |",
    ]
    assert [part for part in expected if part not in text] == []


def test_both_figures_are_drawn_from_the_tables_as_stored(tables, tmp_path):
    for plot, table in zip((plot_year, plot_growth), tables, strict=True):
        table.to_csv(tmp_path / "table.csv", index=False)
        plot(pd.read_csv(tmp_path / "table.csv"), [tmp_path / "figure.pdf"])
        assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
