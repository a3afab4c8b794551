"""Every public name and command is documented, and its examples run."""

import dataclasses
import doctest
import inspect
import re
import subprocess
import sys

import numpy as np
import pytest

import dplo
import sequent_sim
import vsw
from tests import interface

HEAVY = {"matplotlib", "highspy", "distributed", "openpyxl", "pandas", "jinja2", "rich", "loky", "pulp", "pyomo"}
HEAVY |= {"chardet", "tabulate", "tomlkit", "babel", "psutil"}
THINGS = dict(interface.public_things())
DOCUMENTED = {
    name: thing
    for name, thing in THINGS.items()
    if inspect.isclass(thing) or inspect.isfunction(thing) or inspect.ismethod(thing) or isinstance(thing, property)
}
WITH_EXAMPLES = [name for name, thing in DOCUMENTED.items() if ">>>" in (thing.__doc__ or "")]
MAIN_NAMES = """
    dplo.LP dplo.Solver dplo.linprog dplo.explain vsw.solve vsw.sample vsw.generate vsw.Problem vsw.from_models
    vsw.analyze vsw.outcomes sequent_sim.predict sequent_sim.simulate sequent_sim.study
"""


def test_every_public_name_and_member_has_a_docstring():
    missing = []
    for name, thing in DOCUMENTED.items():
        generated = dataclasses.is_dataclass(thing) and thing.__doc__.startswith(f"{thing.__name__}(")
        if generated or not thing.__doc__:
            missing.append(name)
    assert missing == []


def explained(docstring):
    """The names that head an entry under `Parameters` or `Attributes`."""
    sections = re.findall(r"^(?:Parameters|Attributes)\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", docstring, re.M | re.S)
    heads = re.findall(r"^(\S.*?)(?: :.*)?\n +\S", "".join(sections), re.M)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def test_every_parameter_is_explained():
    missing = []
    for name, thing in DOCUMENTED.items():
        known = explained(inspect.getdoc(thing) or "")
        missing += [f"{name}({each.name})" for each in interface.parameters(thing) if each.name not in known]
    assert missing == []


def test_the_main_names_have_examples():
    assert sorted(set(MAIN_NAMES.split()) - set(WITH_EXAMPLES)) == []


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_in_docstrings_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"dplo": dplo, "vsw": vsw, "sequent_sim": sequent_sim, "np": np}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(DOCUMENTED[name]), names, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0


@pytest.mark.parametrize("command", ["dplo", "vsw", "sequent-sim", *interface.commands()])
def test_every_help_has_an_example(command):
    assert f"example:\n  {command} " in interface.output_of(f"{command} --help")


@pytest.mark.parametrize(
    ("package", "above"), [("dplo", {"vsw", "sequent_sim"}), ("vsw", {"sequent_sim"}), ("sequent_sim", set())]
)
def test_imports_are_light_and_run_one_way(package, above):
    code = f"import sys, {package}, {package}.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert set(loaded) & (HEAVY | above) == set()
