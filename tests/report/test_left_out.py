import csv
import re

import pytest

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.InputWarning")


def test_the_report_lists_every_row_left_out(results, tmp_path, no_figures):
    (tmp_path / "loads.csv").write_text("mark,S\nSD,3\n\nB2,4\nTotal,7\n")
    gaps = "".join(f"<b>{number},28,\n" for number in range(12))
    (tmp_path / "cores.csv").write_text(f"id,age,R\na,7,6\nb,28,9\nc,28,10\nd,28,12\ne,28,11.5\n{gaps}")
    data = {"file": str(tmp_path / "cores.csv"), "column": "R", "where": {"age": 28}}
    study = {"limit_state": "R - S", "variables": {"R": {"data": data}}, "designs": str(tmp_path / "loads.csv")}
    results.add("tie", study)
    page = results.page()
    section = page.partition('<section id="left-out">')[2].partition("</section>")[0]
    rows = [re.findall("<td>(.*?)</td>", row)[1:] for row in section.split("<tr>")[2:]]
    assert "15 rows of the data are left out" in page
    assert ["loads.csv", "5", "Total, 7", "a total or other summary"] in rows
    assert ["loads.csv", "3", "–", "blank"] in rows
    assert ["cores.csv", "2", "–", "not chosen by where"] in rows
    assert [row[1:3] for row in rows if "no value" in row[3]] == [[f"{7 + i}", f"&lt;b&gt;{i}, 28"] for i in range(12)]
    with (results.root / "tie" / "tables" / "left_out.csv").open(encoding="utf-8-sig") as file:
        assert sum(int(row["count"]) for row in csv.DictReader(file)) == 15
