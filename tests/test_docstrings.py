"""Every public object has a complete numpydoc docstring, and every docstring's examples run."""

import dataclasses
import doctest
import inspect
import runpy
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import neurofuzzy as nf

PACKAGE = Path(nf.__file__).parent
DISCOVERY = runpy.run_path(str(Path(__file__).parents[1] / "docs/reference/public_names.py"))

LAYOUT_TASTE = {
    "ES01",  # no extended summary
    "EX01",  # no examples
    "SA01",  # no "See Also"
    "GL01",  # the summary starts beside the opening quotes
    "GL02",  # the closing quotes follow the text
    "RT02",  # a single returned value has a name
    "SS05",  # the summary's first word ends in "s"
    "SS06",  # the summary takes more than one line
}
NO_SUMMARY = {"GL08", "SS01"}
UNDOCUMENTED_PARAMETER = "PR01"


def documented_objects():
    """Each object once, by the path that numpydoc imports it from. Subclasses share methods."""
    cases, seen = [], set()
    for section, objects in DISCOVERY["public_objects"]().items():
        for name, item in objects.items():
            path = f"{item.__module__}.{item.__qualname__}"
            cases.append(pytest.param(path, item, id=f"{section}.{name}"))
            members = DISCOVERY["public_members"](item) if inspect.isclass(item) else {}
            for key, member in members.items():
                if member not in seen:
                    seen.add(member)
                    cases.append(
                        pytest.param(f"{path}.{key}", member, id=f"{section}.{name}.{key}")
                    )
    return cases


def docstrings_with_examples():
    cases = []
    for file in sorted(PACKAGE.rglob("*.py")):
        lacks_its_extra = file.parent.name == "adapters" and not find_spec("sktime")
        if ">>> " in file.read_text("utf-8") and not lacks_its_extra:
            parts = file.relative_to(PACKAGE.parent).with_suffix("").parts
            module = import_module(".".join(parts).removesuffix(".__init__"))
            found = doctest.DocTestFinder().find(module, globs={})
            cases += [pytest.param(test, id=test.name) for test in found if test.examples]
    return cases


def record_fields(cls):
    """The public fields of a dataclass or a named tuple; None for any other class."""
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls) if not field.name.startswith("_")]
    return getattr(cls, "_fields", None)


def class_problems(cls, problems):
    """Add the checks of attributes. A record's fields may be attributes instead of parameters."""
    sections = NumpyDocString(inspect.cleandoc(cls.__doc__ or ""))
    fields = record_fields(cls)
    has_own_constructor = DISCOVERY["is_own"](cls.__init__)
    if fields is not None or not has_own_constructor:
        problems = [problem for problem in problems if problem[0] != UNDOCUMENTED_PARAMETER]
    entries = sections["Parameters"] + sections["Attributes"]
    described = {name.strip() for entry in entries for name in entry.name.split(",")}
    for field in fields or ():
        if field not in described:
            problems.append(("field", f"{field} is not documented"))
    for entry in sections["Attributes"]:
        if not entry.type or not entry.desc:
            problems.append(("attribute", f"{entry.name} needs a type and a description"))
    return problems


@pytest.mark.parametrize(("path", "item"), documented_objects())
def test_docstring_is_complete(path, item):
    problems = [problem for problem in validate(path)["errors"] if problem[0] not in LAYOUT_TASTE]
    if isinstance(item, property | cached_property):
        problems = [problem for problem in problems if problem[0] in NO_SUMMARY]
    elif inspect.isclass(item):
        problems = class_problems(item, problems)
    if problems:
        pytest.fail("\n".join(f"{code}: {text}" for code, text in problems), pytrace=False)


@pytest.mark.parametrize("examples", docstrings_with_examples())
def test_examples_run(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    result = doctest.DocTestRunner(verbose=False, optionflags=flags).run(
        examples, out=report.append
    )
    if result.failed:
        pytest.fail("".join(report), pytrace=False)
