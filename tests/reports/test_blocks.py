"""One list of blocks gives the terminal's text, HTML and a workbook."""

import io

import openpyxl
import pytest

from tabsim import TabsimError
from tabsim.reports import html, terminal, xlsx
from tabsim.reports.blocks import Gap, Heading, Only, Report, Sentence, Sheet, Size, Title, Verbatim, data_sheet
from tabsim.reports.charts import Axis, Chart, ChartKind, Mark, Series
from tabsim.reports.media import Medium
from tabsim.reports.references import this_row
from tabsim.reports.tables import Cell, Column, Figures, Style, Table


def waits_report():
    waits = Column("Wait", [2.0, 4.0, 9.0], style=Style.PLAIN)
    doubled = Column("Twice", [4.0, 8.0, 18.0], formula=f"2*{waits.beside()}", style=Style.PLAIN)
    mean = Cell(5.0, f"AVERAGE({waits.full})", "0.0")
    gaps = [Cell(-3.0, f"{waits.part(0, 1).full}-{mean.relative}"), Cell(None, "1/0")]
    table = Table([Column("Who", ["<Ann>", "Bo"], left=True), Column("Gap from the mean", gaps, short="Gap")])
    rows = Column("Row", [5, 6, 7], formula=this_row())
    line = Chart("Waits in turn", ChartKind.LINES, [Series("Wait", rows, waits, Mark.LINE)], Axis(), Axis())
    line.working = [rows]
    body = [
        Sheet("Answer", [20, 12, 12, 12]),
        Title("Waits"),
        Sentence("They wait 5 minutes.", is_answer=True),
        Sentence(""),
        Figures([("Mean", mean)]),
        Heading("By person"),
        table,
        Gap(),
        Verbatim("a  = 1\nb  = 2"),
        line,
        Chart("Spread", ChartKind.COLUMNS, [Series("Wait", waits, doubled, Mark.BARS)], Axis(), Axis()),
        data_sheet("Stored waits", "As seen.", [waits, doubled]),
    ]
    return Report("Waits", body, [])


def workbook_of(report, **options):
    stream = io.BytesIO()
    xlsx.render(report, stream)
    return openpyxl.load_workbook(stream, **options)


def test_the_terminal_has_the_text_and_the_tables():
    assert terminal.render(waits_report()).split("\n\n") == [
        "Waits",
        "They wait 5 minutes.",
        "Mean  5.0",
        "By person",
        "Who    Gap\n-----  ---\n<Ann>   -3\nBo       –",
        "a  = 1\nb  = 2",
    ]


def test_a_wide_table_goes_on_below_with_its_first_column(monkeypatch):
    monkeypatch.setenv("COLUMNS", "16")
    table = Table.of_rows(["n", "a", "b"], [[1, 1234567.0, 7654321.0]], ["", "#,##0", "#,##0"])
    assert terminal.render(Report("", [table], [])).split("\n\n") == [
        "n          a\n-  ---------\n1  1,234,567",
        "n          b\n-  ---------\n1  7,654,321",
    ]


def test_html_escapes_text_and_shows_a_chart_with_its_data():
    page = html.render(waits_report())
    assert page.startswith("<h4>Waits</h4>")
    assert "&lt;Ann&gt;" in page and "<Ann>" not in page
    assert 'alt="Waits in turn"' in page and 'alt="Spread"' in page
    assert ">9</td>" in page
    assert "As seen" not in page


def test_formulas_name_cells_wherever_they_are_placed():
    book = workbook_of(waits_report())
    assert book.sheetnames == ["Answer", "Stored waits", "Chart data"]
    answer = book["Answer"]
    assert answer["D4"].value == "=AVERAGE('Stored waits'!$A$5:$A$7)"
    assert [answer[cell].value for cell in ("A6", "B7", "A11")] == ["By person", "Gap from the mean", "a  = 1"]
    assert [answer[cell].value for cell in ("B8", "B9")] == ["='Stored waits'!$A$5-D4", '=IFERROR(1/0,"–")']
    assert book["Stored waits"]["B6"].value == "=2*A6"
    assert book["Chart data"]["A7"].value == "=7"
    assert len(answer._charts) == 2


def test_formulas_store_their_values():
    answer = workbook_of(waits_report(), data_only=True)["Answer"]
    assert [answer[cell].value for cell in ("D4", "B8", "B9")] == [5, -3, "–"]


def test_a_medium_does_no_work_for_another():
    def unwanted():
        raise AssertionError

    table = Table([Column("a", [1]), Column("b", unwanted, media=Medium.WORKBOOK)])
    report = Report("", [table, Only(Medium.WORKBOOK, unwanted), Only(Medium.HTML, [Sentence("Here")])], [])
    assert terminal.render(report) == "a\n-\n1"
    assert "Here" in html.render(report)


def test_a_report_too_large_for_a_workbook_is_refused(tmp_path):
    with pytest.raises(TabsimError, match=r"large\.xlsx"):
        xlsx.render(Report("", [], [], size=Size(2_000_000, 1)), tmp_path / "large.xlsx")
    assert not (tmp_path / "large.xlsx").exists()


def test_clock_times_read_the_same_in_a_workbook_as_on_a_screen(tmp_path):
    table = Table([Column("Opens", [480.0, Cell(585.0), 1500], "clock", style=Style.PLAIN)])
    report = Report("Times", [Sheet("Times", [12.0]), table], [])
    assert terminal.render(report).split()[-3:] == ["8:00", "9:45", "25:00"]
    xlsx.render(report, tmp_path / "times.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "times.xlsx")["Times"]["A"][-3:]
    assert [str(cell.value) for cell in cells] == ["08:00:00", "09:45:00", "1 day, 1:00:00"]
