import pandas as pd

from ucev.report.facets import plot_facets, tabulate_facets
from ucev.report.value import plot_profiles, plot_weeks, tabulate_value

WEEKS = pd.DataFrame(
    {
        "week": [3, 9],
        "v2g_share": 0.5,
        "N": 1000,
        "arrival": [110e6, 330e6],
        "naive": [100e6, 297e6],
        "followed": [100e6, 302e6],
        "exact": [100e6, 300e6],
        "undeliverable_mwh": [0, 7000.0],
        "fleet_mwh": 200_000.0,
    }
)
RUNS = pd.DataFrame(
    {
        "week": 9,
        "v2g_share": 0.5,
        "N": [2, 2, 100, 100],
        "seed": [0, 1, 0, 1],
        "naive": [297e6, 309e6, 298e6, 298e6],
        "exact": [297e6, 309e6, 299e6, 301e6],
    }
)
COUNTS = pd.DataFrame(
    {
        "T": 3,
        "N": 2,
        "seed": [0, 1, 2],
        "dimension": [3, 3, 2],
        "facets": [14, 8, 4],
        "checked": True,
    }
)


def test_the_value_tables_add_up(tmp_path):
    tabulate_value(WEEKS, RUNS, tmp_path / "tables.md", note="DEMO DATA")
    text = (tmp_path / "tables.md").read_text()
    expected = ["DEMO DATA", "| 400.0 |", "+40.00 (+10.000%)", "+2.00 (+0.500%)", "-3.00 (-0.750%)"]
    expected += ["1.000% (week 9)", "| 1 of 2 |", "| 2 | -3.000 to +9.000 |", "error | 2.000 |"]
    assert [part for part in expected if part not in text] == []


def test_the_facet_table_gives_the_median_and_the_range(tmp_path):
    tabulate_facets(COUNTS, tmp_path / "tables.md")
    text = (tmp_path / "tables.md").read_text()
    assert "| 3 | 16 | 8 (4 to 14) |" in text
    assert "1 have a polytope of fewer" in text


def test_each_figure_is_written_even_for_a_single_case(tmp_path):
    for plot, table in ((plot_weeks, WEEKS), (plot_profiles, RUNS), (plot_facets, COUNTS)):
        path = tmp_path / f"{plot.__name__}.png"
        plot(table[:1], [path])
        assert path.read_bytes().startswith(b"\x89PNG")
