import os
import signal
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("UCEV_DATA", ROOT.parent / "shared" / "data"))


def pytest_configure():
    """A shell's background job ignores Ctrl-C, which some tests press."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party data, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip("the real data is absent; set UCEV_DATA to its folder")
    return DATA
