"""`tabsim audit homework.csv` and `tabsim import homework.csv`."""

import io
import random
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import tabsim
from tabsim.cli.main import main

HEADINGS = ["Customer", "RN", "Gap", "Arrival", "Service", "Start", "End", "Wait"]
LAW = [["Gap", "Probability", "Random digits"], [2, 0.3, "00-29"], [4, 0.5, "30-79"], [7, 0.2, "80-99"], []]


def queue(count=14, slip=None, wait=lambda start, arrival, end: start - arrival):
    """A slip is a row, a heading and what is added there. It is carried on."""
    rng, rows, arrival, end = random.Random(5), [], 0, 0
    for row in range(1, count + 1):

        def slipped(heading, value, row=row):
            return value + (slip[2] if slip and slip[:2] == (row, heading) else 0)

        digits, service = rng.randrange(100), rng.randint(2, 6)
        gap = slipped("Gap", 2 if digits < 30 else 4 if digits < 80 else 7)
        arrival = slipped("Arrival", arrival + gap)
        start = slipped("Start", max(arrival, end))
        end = slipped("End", start + service)
        rows.append([row, digits, gap, arrival, service, start, end, wait(start, arrival, end)])
    return [HEADINGS, *rows]


def text_of(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def saved(rows, name="homework.csv"):
    Path(name).write_text(text_of(rows))
    return name


def faults(source):
    return [(each.kind, each.cell) for each in tabsim.audit_file(source).findings if each.kind != "carried"]


def test_the_rules_come_before_the_findings_with_what_they_cannot_show(cli):
    page = " ".join(cli("audit", saved(queue(slip=(5, "End", 2))), status=1).split())
    assert page.index("Wait is Start less Arrival.") < page.index("Error in G6")
    assert "(13 of 14 rows)" in page
    assert "Not checked: Service (E2:E15)" in page
    assert "checks the table against itself" in page


@pytest.mark.parametrize(("heading", "cell"), [("Arrival", "D7"), ("Start", "F7"), ("End", "G7")])
def test_a_slip_is_one_error_and_what_follows_is_carried(heading, cell):
    right, wrong = queue(), queue(slip=(6, heading, 3))
    findings = tabsim.audit_file(text_of(wrong)).findings
    differing = {
        f"{'ABCDEFGH'[at]}{row + 1}" for row in range(15) for at in range(8) if right[row][at] != wrong[row][at]
    }
    assert [(each.kind, each.cell) for each in findings if each.kind != "carried"] == [("error", cell)]
    assert {each.cell for each in findings} == differing
    assert all(each.expected == right[each.row][ord(each.cell[0]) - ord("A")] for each in findings)


def test_a_lookup_is_held_to_the_table_on_the_sheet():
    assert faults(text_of(LAW + queue())) == []
    assert faults(text_of(LAW + queue(slip=(4, "Gap", 1)))) == [("error", "C10")]


def test_too_few_rows_give_a_doubt():
    assert faults(text_of(queue(5, slip=(3, "End", 2)))) == [("doubt", "G4")]


def test_a_rule_that_is_wrong_in_every_row_is_a_doubt_beside_a_known_system():
    rows = queue(wait=lambda start, arrival, end: end - arrival)
    rows[0] = [
        "Customer",
        "RN",
        "Inter-arrival time",
        "Arrival time",
        "Service time",
        "Service starts",
        "Departure time",
        "Waiting time",
    ]
    [found] = tabsim.audit_file(text_of(rows)).findings
    assert (found.kind, found.rule, found.cells) == ("doubt", "unlike-system", ["H2:H15"])


def test_columns_in_another_order_under_a_rule_of_dashes_give_the_same_finding():
    headings, *rows = (row[::-1] for row in queue(slip=(5, "End", 2)))
    assert faults(text_of([headings, ["-"] * 8, *rows])) == [("error", "B7")]


def test_a_share_that_is_rounded_in_the_one_row_that_needs_it_is_no_error():
    costs = [30, 90, 45, 120, 66, 100, 21, 300, 150, 27, 81, 60]
    assert faults(text_of([["Cost", "A third"], *([cost, round(cost / 3)] for cost in costs)])) == []


def test_a_wrong_total_is_found():
    rows = queue()
    assert faults(text_of([*rows, ["Total", *[""] * 6, sum(row[7] for row in rows[1:]) + 1]])) == [("error", "H16")]


def test_a_dataframe_and_pasted_text_are_read(cli, monkeypatch):
    rows = queue(slip=(5, "End", 2))
    assert faults(pd.DataFrame(rows[1:], columns=rows[0])) == [("error", "G6")]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text_of(rows).encode())))
    assert cli("audit", "-", "--json", status=1)["tables"][0]["cells"] == "A2:H15"


@pytest.mark.parametrize("text", ["a,b\n1,2\n", "Dear reader,\nhello.\n", "x,y\n3,91\n77,15\n40,62\n12,8\n"])
def test_nothing_checked_is_no_all_clear(text):
    with pytest.raises(tabsim.TabsimError, match=r"no table of figures|no rule was found"):
        tabsim.audit_file(text)


def test_typed_columns_and_formulas_get_one_report():
    book = openpyxl.Workbook()
    for row in queue(slip=(5, "End", 2)):
        book.active.append(row)
    for row in range(2, 16):
        book.active[f"H{row}"] = f"=F{row}-{'E' if row == 9 else 'D'}{row}"
    book.save("mixed.xlsx")
    found = {(each.rule, each.cells[0]) for each in tabsim.audit_file("mixed.xlsx").errors}
    assert found == {("pattern-break", "Sheet!H9"), ("breaks-rule", "Sheet!G6")}


def test_the_marked_copy_of_text_has_their_figures_the_findings_and_the_rules(cli):
    cli("audit", saved(queue(slip=(5, "End", 2))), "-o", "marked.xlsx", status=1)
    book = openpyxl.load_workbook("marked.xlsx")
    theirs, findings, rules = book.worksheets[0], book["Findings"], book["Rules found"]
    assert theirs["G6"].value == queue()[5][6] + 2
    assert "Error. end = service + start" in theirs["G6"].comment.text
    assert findings["B5"].value == "G6"
    assert "start - arrival" in [cell.value for cell in rules["D"]]
    assert faults("marked.xlsx") == [("error", "G6")]


def test_the_recipe_gives_their_table_without_its_slip(cli):
    found = cli("import", saved(LAW + queue(slip=(14, "End", 2))), "-o", "queue.toml", "--json")
    assert [each["cell"] for each in found["differing"]] == ["G20"]
    assert "ESTIMATED" not in found["recipe"]
    assert tabsim.load("queue.toml").run().table.values.tolist() == queue()[1:]


def test_a_replication_draws_from_the_table_on_the_sheet(cli):
    cli("import", saved(LAW + queue()), "-o", "queue.toml")
    gaps = pd.concat([tabsim.load("queue.toml").run(seed=seed).table["gap"] for seed in range(200)])
    assert gaps.value_counts(normalize=True).sort_index().tolist() == pytest.approx([0.3, 0.5, 0.2], abs=0.03)


def test_what_was_only_estimated_or_is_data_is_marked(cli):
    found = cli("import", saved(queue()), "--json")
    assert "ESTIMATED" in found["recipe"]
    assert any("No rule was found for service" in notice for notice in found["notices"])


def test_an_opening_figure_becomes_a_parameter(cli):
    rng, stock, rows = random.Random(2), 500, [["Day", "Demand", "Stock"]]
    for day in range(1, 13):
        demand = rng.randint(5, 30)
        rows.append([day, demand, stock := stock - demand])
    cli("import", saved(rows), "-o", "stock.toml")
    assert tabsim.load("stock.toml").run(parameters={"opening_stock": 600}).table["stock"].iloc[-1] == stock + 100


def test_a_start_waits_for_the_arrival_even_if_everyone_in_these_rows_queued():
    rng, arrival, end = random.Random(3), 0, 0
    rows = [["Customer", "Time since last arrival", "Arrival time", "Service time", "Service begins", "Service ends"]]
    for row in range(1, 16):
        gap, service = rng.randint(1, 4) * (row > 1), rng.randint(5, 9)
        arrival += gap
        rows.append([row, gap, arrival, service, end, end := end + service])
    rules = {each["column"]: each["formula"] for each in tabsim.audit_file(text_of(rows)).rules}
    assert rules["service_begins"] == "MAX(arrival_time, PREV(service_ends))"


def test_a_generator_is_found():
    values = [27]
    for _ in range(14):
        values.append((21 * values[-1] + 43) % 100)
    rows = [["i", "X", "R"], *([at, x, x / 100] for at, x in enumerate(values))]
    assert tabsim.audit_file(text_of(rows)).rules[0]["formula"] == "MOD(21 * PREV(x) + 43, 100)"


@pytest.mark.parametrize("seed", range(30))
def test_a_mangled_table_gives_a_report_or_a_message(seed):
    rng, rows = random.Random(seed), [list(row) for row in LAW + queue(9)]
    scraps = ["", "-", 0, -1, 1e300, 1e-300, "x", "8:30", "2026-01-05", "Total", "50%", "=A1", "#N/A", 0.5, "é", "TRUE"]
    for _ in range(rng.randint(1, 25)):
        row = rng.choice([each for each in rows if each])
        at, scrap = rng.randrange(len(row)), rng.choice(scraps)
        for each in [each for each in rows[6:] if len(each) > at] if rng.random() < 0.15 else [row]:
            each[at] = scrap
    for command in ("audit", "import"):
        assert main([command, saved(rows)]) in (0, 1, 2)


def test_a_cap_that_one_row_reaches_is_no_error(tmp_path):
    lines = ["Day,RN,Demand,Sold,Left,Revenue,Storage cost,Profit"]
    for day, (number, demand) in enumerate([(14, 6), (47, 9), (83, 15), (22, 6), (65, 12), (39, 9)], 1):
        sold = min(demand, 12)
        lines.append(f"{day},{number},{demand},{sold},{12 - sold},{7 * sold},{24 - 2 * sold},{9 * sold - 24}")
    (path := tmp_path / "stall.csv").write_text("\n".join(lines))
    assert not tabsim.audit_file(path).errors
