"""Run every benchmark, or those named. Each part's own module has more options."""

import subprocess
import sys

from benchmarks import PARTS
from benchmarks.data import DEMO, parser_of
from benchmarks.trees import add_release

_WITH_RELEASE = ("commands", "speed", "national", "peers")


def main() -> None:
    parser = parser_of(__doc__)
    add_release(parser)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args()
    data, failed = options.data, []
    print(data.describe(), flush=True)
    shared = ["--out", str(options.out), "--data", str(data.folder or DEMO)]
    for part in options.parts:
        release = ["--release", options.release] if part in _WITH_RELEASE else []
        command = [sys.executable, "-m", f"benchmarks.{part}", *shared, *release]
        if subprocess.run(command, check=False).returncode:
            failed.append(part)
    if failed:
        raise SystemExit(f"These parts failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
