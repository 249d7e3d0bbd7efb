import pytest


def pytest_collection_modifyitems(items):
    """PyPSA warns about its own future and that of pandas."""
    for item in items:
        if item.path.parent.name == "pypsa":
            for warning in ("ignore::FutureWarning", "ignore::DeprecationWarning:pypsa"):
                item.add_marker(pytest.mark.filterwarnings(warning))
