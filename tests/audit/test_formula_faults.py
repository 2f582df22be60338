"""Faults of particular shapes, and the sound formulas that look like them."""

import pytest
from theirs import QUEUE, saved

import tabsim

NEST = "=IF(B8<{},2,IF(B8<{},4,7))"
ACROSS = {"J1:K1": ["Price", 4], "J4:O4": ["Units", 5, 7, 6, 9, 8], "J5": "Revenue"}


def findings(change):
    return tabsim.audit_file(saved(QUEUE | change)).findings


@pytest.mark.parametrize(
    ("change", "kind", "rule", "words"),
    [
        ({"C8:C17": "=LOOKUP(B8,C2:C4,A2:A4)"}, "error", "sliding-reference", "$C$2:$C$4"),
        (ACROSS | {"K5:O5": "=K4*K1"}, "error", "sliding-reference", "=K4*$K$1"),
        ({"C8:C17": "=IFERROR(LOOKUP(B8,$C$3:$C$4,$A$3:$A$4),0)"}, "error", "short-lookup", "$C$2:$C$4"),
        ({"C8:C17": "=LOOKUP(B8,$C$2:$C$4,$B$2:$B$4)"}, "error", "wrong-column", "the table's chances"),
        ({"C8:C17": NEST.format("$B$2", "$B$3")}, "error", "cumulative-wrong", "4 and 7 come up 30% and 50%"),
        ({"C8:C17": NEST.format(20, 70)}, "error", "draw-misses-table", "2 comes up 100%"),
        ({"C8:C17": NEST.format(0.6, 0.3)}, "error", "unreachable-outcome", "4 never comes up"),
        ({"C8:C17": "=IF(B8<0.2,2,IF(0.2<=B8<0.7,4,7))"}, "error", "chained-comparison", "AND(0.2<=B8,B8<0.7)"),
        ({"B21": "=COUNTIF(E8:E17,3)/50"}, "doubt", "wrong-divisor", "has 10 values"),
        ({"B20": "=SUM(E8:E11)", "F8": "=D8+4", "F9:F17": "=MAX(D9,F8)+4"}, "doubt", "range-misses-rows", "E12:E17"),
        ({"E18": "=SUM(E8:E18)"}, "error", "range-takes-in-total", "a circular reference"),
        ({"H8:I17": "=RAND()", "J8:J17": "=H8^2+H8^2"}, "doubt", "unused-draw", "No formula reads"),
        ({"F1": "1.5 EUR"}, "error", "stored-error", 'S!F1 holds the text "1.5 EUR"'),
    ],
)
def test_one_fault_is_one_finding(change, kind, rule, words):
    [found] = findings(change)
    assert (found.kind, found.rule) == (kind, rule)
    assert words in f"{found.why} {found.mend}"


@pytest.mark.parametrize("typed_over", [6, 20, 21, 35, 39])
def test_a_typed_cell_hides_no_short_total(typed_over):
    cells = {"A1:B1": ["Units", "Cost"], "A2:A41": "=RANDBETWEEN(1,9)", "B2:B41": "=3*A2", "D1": "=SUM(B2:B40)"}
    found = tabsim.audit_file(saved(cells | {f"B{typed_over}": 77})).findings
    assert "=SUM(B2:B41)" in " ".join(each.mend for each in found if each.rule == "range-misses-rows")


def test_a_short_total_does_not_put_its_divisor_in_doubt():
    assert [each.rule for each in findings({"B20": "=SUM(E8:E15)", "B21": "=B20/10"})] == ["range-misses-rows"]


def test_an_error_that_is_turned_into_an_outcome_counts_for_it():
    upper = {"C2": "=B2", "C3:C4": "=C2+B3", "C8:C17": "=IFERROR(LOOKUP(B8,$C$2:$C$4,$A$2:$A$4),2)"}
    [found] = findings(upper)
    assert "come up 70%, 30% and 0% of the time" in found.why


@pytest.mark.parametrize(
    "change",
    [
        {"B8:B17": "=(A8-RAND())/10"},
        {"C8:C17": "=IF(RAND()<$B$2,2,IF(RAND()<$B$3/(1-$B$2),4,7))", "B8:B17": list(range(10))},
        {"B21": "=NPV(0.1,E8:E16)+E17/0.1/1.1^9"},
        {"A21:B21": ["Mean wait after warm-up", "=AVERAGE(G11:G17)"]},
        {"J7": "Period", "J8:J12": [0.25, 1.25, 2.25, 3.25, 4.25], "K8:K12": "=1.1^-J8"},
        {"H1:I1": ["From", "Price"], "H2:H3": [0, 4], "I2:I3": [3, 2], "H8:H17": "=VLOOKUP(E8,$H$2:$I$3,2)"},
    ],
)
def test_what_is_sound_is_let_be(change):
    assert findings(change) == []


@pytest.mark.parametrize(
    "change", [{"A20:B20": ["Worked by noon", "=SUM(E8:E16)"]}, {"G12": 0, "H12": "Seen at once: a friend"}]
)
def test_what_its_author_explains_is_only_a_doubt(change):
    assert [each.kind for each in findings(change)] == ["doubt"]
