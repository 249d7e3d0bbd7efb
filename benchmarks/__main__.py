"""Run every benchmark, one after another. Each part's module has options of its own."""

import argparse
from pathlib import Path

from benchmarks import commitment, pypsa_fleet, speed

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--data", required=True, help="the real data's folder")
parser.add_argument("--sketch", help="a baseline to time too; see benchmarks/routes.py")
parser.add_argument("--out", default=str(Path("results/benchmarks")))

if __name__ == "__main__":
    options = parser.parse_args()
    shared = ["--data", options.data, "--out", options.out]
    speed.main(shared + (["--sketch", options.sketch] if options.sketch else []))
    commitment.main(shared)
    pypsa_fleet.main(shared)
