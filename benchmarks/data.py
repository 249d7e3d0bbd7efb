"""The data that benchmarks run on: a folder that is named, the workflow's downloads, or the demo's.

It uses only names that every release has, since older revisions are timed on it too.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import ucev
from ucev.fleet.diaries import Diaries

PROJECT = Path(__file__).resolve().parents[1]
DOWNLOADS = PROJECT / "resources"
DEMO, DEMO_GRID = "demo", "the made-up demo system"
# The paper's week, and a winter and a spring week in which the naive aggregate is wrong too.
WEEKS = ("2030-01-13", "2033-02-12", "2033-05-14")
ZONE = "france"
# Within a folder: where the workflow puts each, and where docs/data.md says to.
_ERAA = ("eraa", "mirror/eraa")
_SURVEY = ("emp2019.zip", "surveys/emp2019.zip", "surveys/emp2019_standin.zip")


@dataclass(frozen=True)
class Data:
    """Where a path is None, the demo data stand in."""

    folder: Path | None = None
    eraa: Path | None = None
    survey: Path | None = None

    def system(self, week: str, *, hours: int = 168, commitment: bool = False) -> ucev.System:
        """The seven zones from a day such as "2033-02-12". The demo system ignores the year."""
        year, _, start = week.partition("-")
        if self.eraa is None:
            return ucev.demo_system(hours=hours, start=start, commitment=commitment)
        return ucev.read_eraa(
            self.eraa, target_year=int(year), start=start, hours=hours, commitment=commitment
        )

    def diaries(self) -> Diaries:
        return ucev.read_survey(self.survey) if self.survey else ucev.demo_diaries()

    def file(self, name: str) -> Path | None:
        """A further file of the folder, if it is there."""
        return _first(self.folder, name)

    def describe(self) -> str:
        """A sentence for a table's caption."""
        grid = "ERAA 2023.2" if self.eraa else DEMO_GRID
        return f"Data: {grid}, and cars drawn from {self.diaries().source}."


def find_data(given: str) -> Data:
    """The data in the folder `given`; with "", the workflow's downloads or else the demo's."""
    if given == DEMO:
        return Data()
    folder = Path(given).resolve() if given else DOWNLOADS
    data = Data(folder, _first(folder, *_ERAA), _first(folder, *_SURVEY))
    if folder != DOWNLOADS and not (data.eraa and data.survey):
        wanted = " or ".join(_SURVEY if data.eraa else _ERAA)
        raise argparse.ArgumentTypeError(f"{given} holds no {wanted}. See docs/data.md.")
    return data


def _first(folder: Path | None, *names: str) -> Path | None:
    return next((folder / name for name in names if folder and (folder / name).exists()), None)


def parser_of(description: str | None) -> argparse.ArgumentParser:
    """A parser with the options of every benchmark: `data`, a `Data`, and `out`, a folder."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data",
        type=find_data,
        default="",
        help=f"a folder of third-party data, or the word {DEMO}; by default what the workflow "
        "has downloaded, and the demo data for the rest",
    )
    parser.add_argument("--out", type=Path, default=PROJECT / "results" / "benchmarks")
    return parser
