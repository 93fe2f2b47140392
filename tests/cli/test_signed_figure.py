"""`betagrid fit` replaces its own figure, and no other file unless it is told to."""

import pytest
from matplotlib.image import imread

from betagrid.cli import main
from betagrid.cli.signed_figure import is_signed


@pytest.fixture
def figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("x\n31.2\n28.7\n35.1\n30.4\n", encoding="utf-8")
    return tmp_path / "t-x-fit.png"


@pytest.mark.parametrize("content", [b"", b"a photograph of the cores" * 10])
def test_a_file_of_the_default_name_is_kept(figure, capsys, content):
    figure.write_bytes(content)
    main(["fit", "t.csv", "--column", "x"])
    assert figure.read_bytes() == content
    assert "Name the figure with --plot" in capsys.readouterr().err


@pytest.mark.slow
def test_its_own_figure_is_replaced_until_it_is_edited(figure):
    figure.write_bytes(b"old")
    main(["fit", "t.csv", "--column", "x", "--plot", figure.name])
    first = figure.read_bytes()
    main(["fit", "t.csv", "--column", "x", "--tail", "upper", "--nominal", "30"])
    second = figure.read_bytes()
    assert second != first
    assert imread(figure).ndim == 3
    figure.write_bytes(second[:100] + bytes(8) + second[108:])
    assert not is_signed(figure)
