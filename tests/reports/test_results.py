"""What every public result can do: give its data, show itself, and write to a path or a stream."""

import io
import json
import tempfile
from pathlib import Path

import openpyxl
import pytest

import tabsim

TELLER = tabsim.load("teller")
RESULTS = {
    "run teller": TELLER.run,
    "replicate teller -n 20 --target total_wait>3": lambda: TELLER.replicate(20, targets=["total_wait>3"]),
    "compare teller -n 5 --vary closing=30,90": lambda: TELLER.compare({"closing": [30, 90]}, 5),
    "compare cash-flow -n 5 --tornado": lambda: tabsim.load("cash-flow").compare(n=5, tornado=True),
}
each_result = pytest.mark.parametrize("command", RESULTS)


def cells(source):
    return [(sheet.title, list(sheet.values)) for sheet in openpyxl.load_workbook(source)]


@each_result
def test_its_data_and_its_text_are_the_commands(command, cli):
    result = RESULTS[command]()
    assert result.to_dict() == json.loads(json.dumps(result.to_dict())) == cli(*command.split(), "--json")
    assert f"{result}\n" == cli(*command.split())


@each_result
def test_a_stream_gets_what_a_file_does(command):
    result, workbook, binary, text = RESULTS[command](), io.BytesIO(), io.BytesIO(), io.StringIO()
    assert [result.to_excel(workbook), result.to_csv(binary), result.to_csv(text)] == [None] * 3
    assert list(Path().iterdir()) == []
    assert cells(workbook) == cells(result.to_excel("out.xlsx"))
    assert binary.getvalue() == text.getvalue().encode() == result.to_csv("out.csv").read_bytes()


def test_only_bytes_get_a_byte_order_mark():
    run = tabsim.Model(rows=1, columns={"word": '"café"'}).run()
    with tempfile.NamedTemporaryFile("w+", encoding="utf-8") as text, tempfile.TemporaryFile() as binary:
        for stream in (text, binary):
            run.to_csv(stream)
            stream.seek(0)
        assert text.read().split() == ["word", "café"]
        assert binary.read() == "word\r\ncafé\r\n".encode("utf-8-sig")


def test_outputs_that_cannot_take_it():
    closed = io.BytesIO()
    closed.close()
    for output, words in ((io.StringIO(), "text stream"), (closed, "closed"), (None, "Give a path")):
        with pytest.raises(tabsim.TabsimError, match=words):
            TELLER.run().to_excel(output)


@pytest.mark.parametrize(
    ("make", "titles"),
    [
        (lambda: TELLER.replicate(20), ["Cumulative chance", "How the mean settles"]),
        (lambda: TELLER.compare({"closing": [30, 60]}, 5), ["Total waiting time by policy"]),
        (lambda: TELLER.compare({"closing": [30, 60]}, 5, tornado=True), ["What moves the total waiting time"]),
    ],
)
def test_a_notebook_shows_the_charts_too(make, titles):
    page = make()._repr_html_()
    assert page.startswith(f"<h4>{TELLER.title}")
    assert [title for title in titles if f'alt="{title}"' not in page] == []


def test_a_studys_notices_have_codes():
    found = TELLER.replicate(5, parameters={"closing": 480}, sampling="antithetic", precision=1e-9)
    assert [notice.code for notice in found.notices] == [
        "replications-rounded",
        "precision-not-reached",
        "rows-ran-out",
    ]
