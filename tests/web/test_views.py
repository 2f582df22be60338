"""Each view gives what its command gives, reads only what it was sent, and keeps users' text as text."""

import base64
import io
import json
import random
import shlex
import tempfile
import tomllib
import zipfile
from pathlib import Path
from unittest import mock

import lxml.html
import openpyxl
import pytest
import xlsxwriter
from support import TEMPLATES

import tabsim
from tabsim.web.jobs import Order
from tabsim.web.tasks import carry_out

HOMEWORK = Path(tabsim.__file__).with_name("web").joinpath("pages/homework.txt").read_text()
SMALL = 'rows = 4\n[parameters]\nk = 2\n[columns]\nx = "k * RANDBETWEEN(1, 6)"\n[results]\ntotal = "SUM(x)"\n'


class Answer:
    """A job's events, gathered. Its files stay in `folder`, for a command to be run there."""

    def __init__(self, task, files=None, **fields):
        self.folder, groups = Path(tempfile.mkdtemp(dir=".")).resolve(), {}
        for group, named in (files or {}).items():
            for name, data in named.items():
                (self.folder / name).parent.mkdir(exist_ok=True)
                (self.folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
                groups.setdefault(group, []).append(Path(name))
        events = []
        self.error = carry_out(Order(task, self.folder, fields, groups), events.append).get("error")
        assert "a fault of its own" not in str(self.error)
        self.parts, self.values, self.downloads = {}, {}, {}
        for event in json.loads(json.dumps(events)):
            self.parts |= event.get("parts", {})
            self.values |= event.get("values", {})
            if file := event.get("download"):
                self.downloads[file["name"]] = io.BytesIO(base64.b64decode(file["data"]))

    def find(self, path, part="output"):
        return lxml.html.fragment_fromstring(self.parts[part], create_parent=True).xpath(path)

    def text(self, path=".", part="output"):
        return " ".join(self.find(path, part)[0].text_content().split())

    def cell(self, row, column):
        return json.loads(self.find(f"//*[@role='grid']/tbody/tr[th={row}]/td[{column}]/@data-cell")[0])

    def inputs(self):
        return {each.get("data-input"): each.get("value") for each in self.find("//input", "inputs")}

    def command(self):
        return shlex.split(self.text("//*[@class='command']/code"))[1:]

    def assert_is_what_its_command_says(self, cli, status=0):
        assert self.error is None
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(self.folder)
            cli(*self.command(), status=status)
        assert self.text("//*[@class='answer']") in " ".join(cli.out.split())


def workbook(cells, sheet="Plan"):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        written = book.add_worksheet(sheet)
        for address, content in cells.items():
            if isinstance(content, tuple):
                written.write_formula(address, content[0], None, content[1])
            else:
                written.write(address, content)
    return file.getvalue()


def sales_workbook(rows=12, slip=7):
    cells = {"E1": "Price", "F1": 3, "A1": "Demand", "B1": "Revenue", "E2": "Total"}
    for row in range(2, rows + 2):
        cells |= {f"A{row}": ("=RANDBETWEEN(1,9)", 4), f"B{row}": (f"=A{row}*$F$1", 12)}
    cells["F2"] = (f"=SUM(B2:B{rows + 1})", 12 * rows)
    return workbook(cells | ({f"B{slip}": (f"=A{slip - 1}*$F$1", 12)} if slip else {}))


def test_check_marks_each_finding_at_its_cell_and_shows_every_cells_working(cli):
    answer = Answer("check", {"table": {"my work.txt": HOMEWORK}}, template="teller", download="yes")
    answer.assert_is_what_its_command_says(cli, status=1)
    assert [each.text_content() for each in answer.find("//td[contains(@class, 'mark-')]")] == ["✗ 6", "→ 19", "→ 1"]
    assert answer.cell(3, 6)["findings"][0][::2] == ["error", "Put 5 here."]
    assert "= 12 + 8 = 20" in " ".join(answer.cell(4, 4)["working"])
    assert "Findings" in openpyxl.load_workbook(answer.downloads["my work-marked.xlsx"]).sheetnames


def test_check_finds_the_cell_of_a_table_that_runs_across():
    across = "\n".join("\t".join(line) for line in zip(*(line.split("\t") for line in HOMEWORK.splitlines())))
    answer = Answer("check", pasted=across, template="teller")
    assert answer.cell(6, 3)["findings"][0][0] == "error"
    assert answer.cell(4, 4)["working"][0] == "Row 3 of arrival."


def test_check_shows_a_fault_far_down_a_long_sheet(cli):
    answer = Answer("check", {"table": {"sales.xlsx": sales_workbook(900, slip=700)}})
    answer.assert_is_what_its_command_says(cli, status=1)
    assert "=A700*$F$1" in answer.cell(700, 2)["findings"][0][2]
    assert answer.cell(701, 2)["working"] == ["Formula: =A701*$F$1"]
    assert "Only part of this sheet is shown" in answer.text()


def test_an_all_clear_has_its_limits_beside_it():
    answer = Answer("check", {"table": {"sales.xlsx": sales_workbook(slip=0)}})
    assert "No errors found" in answer.text("p[@class='answer']")
    assert "a formula that is wrong in every row can pass" in answer.text("ul[@class='notices']")


def test_check_with_no_model_gives_a_typed_cell_its_columns_rule():
    answer = Answer("check", pasted=HOMEWORK)
    assert "Arrival is" in answer.cell(5, 4)["working"][0]
    assert answer.command() == ["audit", "-"]


def test_a_matching_can_be_corrected_and_a_refused_table_still_has_the_lists(cli):
    answer = Answer("check", {"table": {"t.txt": HOMEWORK}}, template="teller", **{"map.J": "-", "map.A": ""})
    answer.assert_is_what_its_command_says(cli, status=1)
    assert answer.command()[-2:] == ["--map", "J=-"]
    assert answer.cell(4, 10) == {"text": "1", "findings": [], "working": ["It was not checked."]}
    refused = Answer("check", pasted="P,Q,R\n901,77.5,3e6\n902,12.25,4e6\n950,1.5,5e6", template="teller")
    assert refused.error
    assert refused.find("//select/@name") == ["map.A", "map.B", "map.C"]


def test_check_holds_a_workbook_of_ours_to_its_own_recipe(cli):
    tabsim.load("dentist").run().to_excel(file := io.BytesIO())
    Answer("check", {"table": {"ours.xlsx": file.getvalue()}}).assert_is_what_its_command_says(cli)


@pytest.mark.parametrize("name", TEMPLATES)
def test_every_template_opens_and_its_form_can_be_sent_back_unchanged(name):
    with mock.patch("tabsim.reports.run._charts", return_value=[]):
        opened = Answer("explore", template=name)
        assert (opened.error, opened.command()) == (None, ["run", name])
        typed = {f"input.{key}": text for key, text in opened.inputs().items()}
        again = Answer("explore", template=name, **opened.values, **typed)
    assert (again.error, again.text("//*[@class='report']")) == (None, opened.text("//*[@class='report']"))


def test_the_form_changes_the_recipe_and_keeps_its_comments():
    opened = Answer("explore", template="newsvendor")
    typed = {"input.order": "80", "input.days.0": "40%", "input.days.1": "0.4"}
    changed = Answer("explore", template="newsvendor", download="yes", seed="5", **opened.values, **typed)
    recipe = tomllib.loads(changed.values["recipe"])
    assert (recipe["parameters"]["order"]["value"], recipe["distributions"]["days"]["probabilities"]) == (
        80,
        [0.4, 0.4, 0.2],
    )
    assert "# Try: tabsim compare" in changed.values["recipe"]
    assert f"{tabsim.Model(**recipe).run(seed=5).results['average_profit']:.2f}" in changed.text()
    assert changed.command() == ["run", "newsvendor.toml", "--seed", "5"]
    Path("live.xlsx").write_bytes(changed.downloads["newsvendor.xlsx"].getvalue())
    assert tabsim.load("live.xlsx").parameters["order"] == 80


@pytest.mark.parametrize(
    ("written", "shown", "typed", "value"),
    [
        ("08:30:00", "8:30", "9:15", 555),
        ("2026-03-01", "2026-03-01", "2026-04-02", "2026-04-02"),
        ('{ value = 0.05, format = "0.0%" }', "5.0%", "7%", 0.07),
        ('{ value = 0.0525, format = "0%" }', "0.0525", "0.06", 0.06),
        ("true", "TRUE", "false", False),
        ('"north"', "north", 'a "b" = c', 'a "b" = c'),
    ],
)
def test_each_sort_of_input_is_shown_and_changed_as_people_type_it(written, shown, typed, value):
    files = {"model": {"m.toml": f'rows = 1\n[parameters]\ndurée = {written}\n[columns]\nx = "durée"'}}
    opened = Answer("explore", files)
    assert opened.inputs() == {"durée": shown}
    Path("m.toml").write_text(
        Answer("explore", files, **opened.values, **{"input.durée": typed}).values["recipe"], "utf-8"
    )
    assert str(tabsim.load("m.toml").parameters["durée"]) == str(value)


@pytest.mark.parametrize(("written", "typed"), [("08:30:00", "9.15"), ('{ value = 0.05, format = "0%" }', "7")])
def test_a_time_or_a_percentage_without_its_sign_is_refused(written, typed):
    files = {"model": {"m.toml": SMALL.replace("k = 2", f"k = {written}")}}
    answer = Answer("explore", files, **Answer("explore", files).values, **{"input.k": typed})
    assert "could be read in two ways" in answer.error["text"]


def test_a_target_with_a_comma_is_called_ambiguous():
    assert "two ways" in Answer("decide", {"model": {"m.toml": SMALL}}, target="5,000").error["text"]


def test_a_refused_input_leaves_the_recipe_alone():
    opened = Answer("explore", template="newsvendor")
    for typed, said in (({"input.days.0": "0.9"}, "sum to 1.6"), ({"input.order": "many"}, "cannot be 'many'")):
        refused = Answer("explore", template="newsvendor", **opened.values, **typed)
        assert said in refused.error["text"]
        assert (refused.error["line"], refused.values, refused.parts) == (None, {}, {})


@pytest.mark.parametrize(
    ("old", "new", "line"), [("k = 2", "k = = 2", 3), ("k * R", "kk * R", 5), ("k * R", "1/0*R", 5)]
)
def test_an_error_in_the_recipe_has_its_line_and_the_text_still_opens(old, new, line):
    answer = Answer("explore", {"model": {"m.toml": SMALL.replace(old, new)}})
    assert (answer.error["line"], answer.values["recipe"]) == (line, SMALL.replace(old, new))


def test_anyones_workbook_opens_as_a_recipe_with_the_faults_that_it_inherits():
    answer = Answer("explore", {"model": {"sales.xlsx": sales_workbook()}})
    assert (answer.error, answer.inputs()) == (None, {"price": "3"})
    assert "B7" in answer.text(part="about")
    assert "tabsim import sales.xlsx -o sales.toml" in answer.text(part="about")


@pytest.mark.parametrize("task", ["explore", "decide", "set", "mark", "check"])
@pytest.mark.parametrize("name", ["../secret.csv", "..\\\\secret.csv", "../secrets.csv", "{}", "x/../../secret.csv"])
@pytest.mark.parametrize(
    "use", ['[given]\nfile = "{}"', '[given]\ny = {{ file = "{}" }}', '[grids]\ng = {{ file = "{}" }}']
)
def test_a_recipe_reads_no_file_that_was_not_sent(task, name, use):
    Path("secret.csv").write_text("y\n314159\n271828\n1\n2\n")
    recipe = SMALL + use.format(name.format(Path("secret.csv").resolve().as_posix()))
    answer = Answer(task, {"model": {"m.toml": recipe}}, pasted=HOMEWORK)
    assert "reads only the files" in answer.error["text"] or "cannot be read as data" in answer.error["text"]
    assert "Did you mean" not in answer.error["text"]
    assert not answer.downloads


def test_a_recipe_reads_a_file_that_was_sent_with_it_and_a_name_is_no_path():
    files = {"model": {"data.csv": "y\n314159\n2\n3\n4\n", "m.toml": SMALL + '[given]\nfile = "data.csv"'}}
    assert "314159" in Answer("explore", files).text().replace(",", "")
    Path("other.toml").write_text(SMALL)
    assert "no template" in Answer("explore", template="../other.toml").error["text"]
    Path("table.txt").write_text(HOMEWORK)
    assert Answer("check", pasted=str(Path("table.txt").resolve()), template="teller").error


def test_users_text_stays_text():
    text = "<img src=x onerror=alert(1)>'</td><script>"
    recipe = f'title = "{text}"\n' + SMALL.replace("k = 2", f'k = {{ value = 2, label = "{text}", note = "{text}" }}')
    recipe = recipe.replace('total = "SUM(x)"', f'total = {{ formula = "SUM(x)", label = "{text}" }}')
    model = {"model": {"m.toml": recipe}}
    answers = [
        Answer("explore", model),
        Answer("decide", model, n="50"),
        Answer("set", model | {"roster": {"r.txt": f"Name\n{text}\n"}}),
        Answer("check", pasted=HOMEWORK.replace("Customer", text), template="teller"),
        Answer("check", {"table": {"t.xlsx": workbook({"A1": text, "B1": ("=1+2", 3)}, "<img src=x onerror=a>")}}),
    ]
    for answer in answers:
        assert text in answer.text()
        assert [part for part in answer.parts if answer.find("//script | //*[@onerror]", part)] == []


@pytest.mark.parametrize(
    "fields",
    [
        {"template": "cash-flow", "n": "2,000", "test": ">=", "target": "50000", "band": "sales", "seed": "4"},
        {"template": "cash-flow", "result": "ran_out"},
        {"template": "teller", "result": "wait", "set": "closing=120\n"},
        {"template": "delivery-date"},
        {"template": "newsvendor", "question": "compare", "first_name": "order", "first_values": "50:90:10"}
        | {"result": "average_profit", "aim": "maximize", "n": "100"},
        {"files": {"model": {"m.toml": SMALL + "[scenarios]\nhigh = { k = 3 }"}}, "question": "compare", "aim": "none"},
        {"template": "newsvendor", "question": "tornado", "n": "50"},
        {"files": {"model": {"my sales.xlsx": sales_workbook(slip=0)}}, "other_result": "Plan!B3", "n": "200"},
    ],
    ids=range(8),
)
def test_decide_says_what_its_command_says_and_gives_its_report(cli, fields):
    answer = Answer("decide", download="yes", **fields)
    answer.assert_is_what_its_command_says(cli)
    [(name, report)] = answer.downloads.items()
    ours, theirs = (openpyxl.load_workbook(each).worksheets[0] for each in (report, answer.folder / "outputs" / name))
    assert list(ours.values) == list(theirs.values)


def test_moving_the_target_runs_nothing_again_but_any_other_change_does():
    first = Answer("decide", {"model": {"m.toml": SMALL}}, n="300")
    with mock.patch.object(tabsim.Model, "replicate", side_effect=tabsim.TabsimError("ran again")):
        moved = Answer("decide", {"model": {"m.toml": SMALL}}, n="300", target="20")
        edited = Answer("decide", {"model": {"m.toml": SMALL.replace("k = 2", "k = 3")}}, n="300")
    assert first.values["target"] != "20"
    assert "that total is below 20 is" in moved.text()
    assert edited.error["text"] == "Ran again."


@pytest.mark.parametrize(
    ("name", "test"),
    [("cash-flow", "<"), ("delivery-date", "<="), ("annual-loss", ">"), *(("dentist", x) for x in ("<", "<=", ">="))],
)
def test_each_stop_of_the_handle_says_the_chance_that_its_target_would_get(name, test):
    stops = json.loads(Answer("decide", template=name, n="300", test=test).find("//@data-stops")[0])
    places = [stop["at"] for stop in stops]
    assert (places, len(stops) > 5, min(places) > 0, max(places) < 1) == (sorted(places), True, True, True)
    found = tabsim.load(name).replicate(300, targets=[test + stop["typed"] for stop in stops], drivers=0).to_dict()
    for stop, target in zip(stops, found["targets"], strict=True):
        assert float(stop["says"].split()[-1].rstrip("%.")) == pytest.approx(100 * target["chance"], abs=0.0501)


def test_teach_sets_the_commands_worksheets_and_marks_them(cli):
    answer = Answer("set", {"roster": {"class.csv": "Name\nStudent 1\nStudent 2\n"}}, template="dentist", rows="5")
    sheets, keys = (zipfile.ZipFile(answer.downloads[f"dentist-{each}.zip"]) for each in ("worksheets", "keys"))
    assert (len(sheets.namelist()), [name for name in sheets.namelist() if "key" in name]) == (2, [])
    assert len(keys.namelist()) == 2
    Path("class.csv").write_text("Name\nStudent 1\nStudent 2\n")
    for each in cli(*answer.command(), "--json", "-o", "theirs")["worksheets"]:
        ours = openpyxl.load_workbook(io.BytesIO(sheets.read(Path(each["file"]).name)))
        assert list(ours["Exercise"].values) == list(openpyxl.load_workbook(each["file"])["Exercise"].values)
    returned = {f"returned/{name}": sheets.read(name) for name in sheets.namelist()} | {"returned/photo.png": b"\0\1"}
    marked = Answer("mark", {"returned": returned}, template="dentist")
    assert "2 files marked, and 1 could not be read" in marked.text()
    assert marked.command() == ["audit", "dentist", "returned/"]
    assert "Gradebook" in openpyxl.load_workbook(marked.downloads["dentist-gradebook.xlsx"]).sheetnames


def test_a_student_who_hands_in_twice_is_pointed_out():
    answer = Answer("set", {"roster": {"class.csv": "Name\nStudent 1\n"}}, template="dentist")
    sheet = zipfile.ZipFile(answer.downloads["dentist-worksheets.zip"]).read("Student-1.xlsx")
    marked = Answer("mark", {"returned": {"returned/a.xlsx": sheet, "returned/b.xlsx": sheet}}, template="dentist")
    assert "Student 1 also has a mark for b.xlsx." in marked.text("//td[last()]")


def test_a_fault_of_our_own_is_called_that(capsys):
    with mock.patch("tabsim.web.views.check.audit_file", side_effect=KeyError):
        last = carry_out(Order("check", Path.cwd(), {"pasted": HOMEWORK}, {}), print)
    assert "by a fault of its own (KeyError)" in last["error"]["text"]
    assert "Traceback" in capsys.readouterr().err


@pytest.mark.parametrize("task", ["check", "explore", "decide", "set", "mark", "other"])
def test_any_values_in_the_fields_get_an_answer_or_a_message(task):
    chance = random.Random(task)
    names = "rows seed n set sheet decimal pasted recipe is_open random result other_result band target test question "
    names += "aim first_name first_values second_name second_values map.A map.Z input.k input.x download has_choices"
    values = [
        "",
        " ",
        "0",
        "-1",
        "3",
        "1e400",
        "9" * 30,
        "nan",
        "1,5",
        "é\0",
        "<",
        ">=",
        "k",
        "x",
        "total",
        "k=5",
        "=",
        "1:3:1",
    ]
    values += ["compare", "tornado", "maximize", "live", "comma", "../a", "x+1", "²", "TRUE", "8:30", SMALL, HOMEWORK]
    outcomes = set()
    with mock.patch("tabsim.reports.pictures._draw"):
        for _ in range(40):
            fields = {name: chance.choice(values) for name in chance.sample(names.split(), chance.randint(1, 5))}
            answer = Answer(task, {"model": {"m.toml": SMALL}}, **{"pasted": "x\n2\n4\n6\n8", "n": "20"} | fields)
            assert answer.error or answer.parts["output"]
            outcomes.add(bool(answer.error))
    assert True in outcomes
