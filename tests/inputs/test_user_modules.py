"""An edit of the user's Python is seen within one process, however the module is imported."""

import importlib
import os
import sys

import pytest

import betagrid

VARIABLES = {"R": {"distribution": "normal", "mean": 5, "std": 1}}
AT_THE_TOP = "{statement}\ndef margin(R):\n    return R - {name}\n"
IN_THE_FUNCTION = "def margin(R):\n    {statement}\n    return R - {name}\n"
ON_THE_PATH = "import sys; sys.path.append('shared')\n"
IMPORTS = [
    ("from site_loads.wind import LOAD", "LOAD"),
    ("from site_loads import wind", "wind.LOAD"),
    ("import site_loads.wind", "site_loads.wind.LOAD"),
    ("from site_loads.deeper import again", "again.wind.LOAD"),
]


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield
    for name in [name for name in sys.modules if name.startswith("site_loads")]:
        del sys.modules[name]


def write(path, text):
    """Always with one time, as when edits come within a second."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    os.utime(path, (1e9, 1e9))


def beta(**keys):
    return betagrid.evaluate({"function": "model.py:margin", "variables": VARIABLES, **keys}).beta.item()


@pytest.mark.parametrize("template", [AT_THE_TOP, IN_THE_FUNCTION])
@pytest.mark.parametrize(("statement", "name"), IMPORTS)
@pytest.mark.parametrize("has_init", [False, True])
def test_an_edit_of_an_imported_module(tmp_path, template, statement, name, has_init):
    write(tmp_path / "model.py", template.format(statement=statement, name=name))
    write(tmp_path / "site_loads/deeper/again.py", "from .. import wind")
    if has_init:
        write(tmp_path / "site_loads/__init__.py", "")
    for load in (1, 2, 1):
        write(tmp_path / "site_loads/wind.py", f"LOAD = {load}")
        assert beta() == pytest.approx(5 - load)
    assert "site_loads" not in sys.modules


@pytest.mark.parametrize("template", [AT_THE_TOP, IN_THE_FUNCTION])
@pytest.mark.parametrize("folder", [".", "elsewhere"])
def test_a_module_that_the_notebook_has_imported_is_read_again_and_left_alone(tmp_path, template, folder):
    write(tmp_path / "model.py", template.format(statement="from site_loads import wind", name="wind.LOAD"))
    write(tmp_path / folder / "site_loads/wind.py", "LOAD = 1")
    sys.path.insert(0, str(tmp_path / folder))
    in_the_notebook = importlib.import_module("site_loads.wind")
    assert beta() == pytest.approx(4)
    write(tmp_path / folder / "site_loads/wind.py", "LOAD = 2")
    assert beta() == pytest.approx(3)
    assert sys.modules["site_loads.wind"] is sys.modules["site_loads"].wind is in_the_notebook


@pytest.mark.parametrize(
    ("template", "statement", "file"),
    [
        (AT_THE_TOP, "import importlib; wind = importlib.import_module('site_loads.wind')", "site_loads/wind.py"),
        (ON_THE_PATH + AT_THE_TOP, "from site_loads import wind", "shared/site_loads/wind.py"),
        (ON_THE_PATH + IN_THE_FUNCTION, "from site_loads import wind", "shared/site_loads/wind.py"),
    ],
)
def test_a_run_follows_a_module_that_no_import_beside_the_file_names(project, template, statement, file):
    write(project.folder / "model.py", template.format(statement=statement, name="wind.LOAD"))
    project.write({"own": {"function": "model.py:margin", "variables": VARIABLES, "check": False}})
    for load, computed in ((1, 1), (2, 1), (1, 0)):
        write(project.folder / file, f"LOAD = {load}")
        assert project.run_here() == computed
        assert project.beta("own") == pytest.approx([5 - load])
    assert str(project.folder / file) in project.record["inputs"]


def test_a_file_that_the_module_reads_as_it_is_imported(tmp_path):
    write(tmp_path / "model.py", AT_THE_TOP.format(statement="LOAD = float(open('load.txt').read())", name="LOAD"))
    for load in (1, 2):
        write(tmp_path / "load.txt", str(load))
        assert beta(depends_on=["load.txt"]) == pytest.approx(5 - load)


def test_a_link_to_a_file_of_another_name(tmp_path):
    for name, load in (("model", 1), ("second", 2)):
        write(tmp_path / "versions" / f"{name}.py", AT_THE_TOP.format(statement="", name=load))
    (tmp_path / "model.py").symlink_to("versions/second.py")
    assert beta() == pytest.approx(3)
