"""Every public name has a whole numpydoc docstring, whose example runs."""

import doctest
import inspect
import re
from typing import get_args

import pytest
from matplotlib import pyplot
from numpydoc.docscrape import NumpyDocString

import ucev
from tests.conftest import DATA, ROOT
from ucev.fleet.diaries import Diaries
from ucev.formats.sessions.session_report import SessionReport
from ucev.formats.tables.table import Reading
from ucev.report.tables import Tables
from ucev.solver.disaggregation import Disaggregation
from ucev.solver.result import Cut, FleetEnergy, Iteration

RETURNED = (Cut, Diaries, Disaggregation, FleetEnergy, Iteration, SessionReport, Tables)
NAMES = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (ucev, ucev.pypsa, ucev.linopy)
    for name in module.__all__
} | {f"{kind.__module__}.{kind.__name__}": kind for kind in RETURNED}
MEMBERS = {
    f"{name}.{key}": getattr(kind, key)
    for name, kind in NAMES.items()
    if inspect.isclass(kind)
    for key, value in vars(kind).items()
    if key[0] != "_" and (inspect.isfunction(value) or isinstance(value, classmethod | property))
}
CALLABLES = {name: thing for name, thing in (NAMES | MEMBERS).items() if callable(thing)}


def parameters(thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return set()
    if thing is ucev.Status:
        return set(thing.__members__)
    return set(inspect.signature(thing).parameters) - {"self", "result"}


@pytest.mark.parametrize("name", CALLABLES)
def test_a_docstring_has_every_parameter_and_what_is_returned(name):
    thing = CALLABLES[name]
    sections = NumpyDocString(inspect.getdoc(thing))
    entries = sections["Parameters"] + sections["Attributes"]
    described = {word.strip(" *") for entry in entries for word in entry.name.split(",")}
    if described >= set(Reading.__annotations__):
        described.add("reading")
    assert sections["Summary"] and parameters(thing) <= described
    if not inspect.isclass(thing):
        assert described - set(Reading.__annotations__) <= set(inspect.signature(thing).parameters)
        assert bool(sections["Returns"]) == (thing.__annotations__["return"] is not None)


def test_every_property_has_a_docstring():
    assert not [name for name, member in MEMBERS.items() if not member.__doc__]


def test_the_classes_that_are_returned_count_as_public():
    hints = [getattr(thing, "__annotations__", {}) for thing in CALLABLES.values()]
    found = [hint["return"] for hint in hints if "return" in hint]
    found += inspect.get_annotations(ucev.Result).values()
    for hint in found:
        found += get_args(hint)
    ours = {kind for kind in found if getattr(kind, "__module__", "").startswith("ucev")}
    assert len(ours) > len(RETURNED) and ours <= set(NAMES.values())


def test_the_reference_lists_every_public_name():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^ +~?(ucev\.[\w.]+)$", page, re.MULTILINE)) == set(NAMES)


@pytest.mark.parametrize("name", CALLABLES)
def test_an_example_runs_in_an_empty_folder(name, tmp_path, monkeypatch):
    if name == "ucev.read_eraa":
        if not (DATA / "mirror/eraa").is_dir():
            pytest.skip("the real data is absent; set UCEV_DATA to its folder")
        (tmp_path / "resources").symlink_to(DATA.resolve() / "mirror")
    monkeypatch.chdir(tmp_path)
    text, report = inspect.getdoc(CALLABLES[name]), []
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    pyplot.close("all")
    assert attempted and not failed, "".join(report)
