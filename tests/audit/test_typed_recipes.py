"""A recipe that is worked out from a typed table replicates as its system does, or says which rule is open."""

import csv
import random
import tomllib
from pathlib import Path
from statistics import fmean, stdev

import pytest

import tabsim

GAPS, DEMANDS, LEADS = {1: 30, 2: 45, 4: 25}, {0: 10, 2: 30, 3: 40, 5: 20}, {1: 30, 2: 40, 3: 30}
ANN, BOB = {2: 30, 3: 30, 5: 40}, {3: 40, 4: 30, 7: 30}


def draw(rng, law):
    digits = rng.randrange(100)
    return f"{digits:02}", [value for value, share in law.items() for _ in range(share)][digits]


def two_clerks(rng, count=20):
    arrival = ann_free = bob_free = 0
    for customer in range(1, count + 1):
        digits, gap = draw(rng, GAPS) if customer > 1 else ("", "")
        arrival += gap or 0
        is_anns = ann_free <= max(arrival, bob_free)
        start = max(arrival, ann_free if is_anns else bob_free)
        service_digits, service = draw(rng, ANN if is_anns else BOB)
        job, idle = [start, service, start + service], ["", "", ""]
        ann_free, bob_free = (job[2], bob_free) if is_anns else (ann_free, job[2])
        yield [
            customer,
            digits,
            gap,
            arrival,
            service_digits,
            *(job + idle if is_anns else idle + job),
            start - arrival,
        ]


def reordering(rng, count=25):
    stock, due = 10, 0
    for day in range(1, count + 1):
        received = 10 * (day == due)
        opening = stock + received
        digits, demand = draw(rng, DEMANDS)
        stock = max(opening - demand, 0)
        lead = draw(rng, LEADS) if stock <= 5 and due <= day else ("", "")
        due = day + lead[1] + 1 if lead[0] else due
        yield [
            day,
            received,
            opening,
            digits,
            demand,
            stock,
            max(demand - opening, 0),
            "Yes" if lead[0] else "No",
            *lead,
        ]


CLERKS = (
    "Customer,RN arrival,Gap,Arrival,RN service,Ann begins,Ann service time,Ann ends,"
    "Bob begins,Bob service time,Bob ends,Wait"
)
STOCK = "Day,Received,Opening stock,RN demand,Demand,Closing stock,Lost sales,Order?,RN lead,Lead time"
SYSTEMS = {
    "wait": (two_clerks, CLERKS, {"Gap": GAPS, "Ann service time": ANN, "Bob service time": BOB}, 11),
    "lost_sales": (reordering, STOCK, {"Demand": DEMANDS, "Lead time": LEADS}, 6),
}


def imported(cli, headings, rows, laws):
    with open("table.csv", "w", newline="") as file:
        writer = csv.writer(file)
        for name, law in laws.items():
            writer.writerows([[name, "Probability"], *([value, share / 100] for value, share in law.items()), []])
        writer.writerows([headings.split(","), *rows])
    Path("table.toml").unlink(missing_ok=True)
    return cli("import", "table.csv", "-o", "table.toml", "--json")


@pytest.mark.parametrize("column", SYSTEMS)
def test_it_replicates_as_the_system_does_or_names_the_open_rule(cli, column):
    system, headings, laws, at = SYSTEMS[column]
    truth = [fmean(row[at] for row in system(random.Random(seed))) for seed in range(100, 3100)]
    right = 0
    for seed in range(6):
        found = imported(cli, headings, system(random.Random(seed)), laws)
        result = tabsim.load("table.toml").replicate(3000).to_dict()["summary"][f"average_{column}"]
        is_right = abs(result["mean"] - fmean(truth)) < 4 * stdev(truth) * (2 / 3000) ** 0.5
        assert is_right or "UNSETTLED" in found["recipe"]
        right += is_right
    assert right >= 4


def test_a_cap_that_was_never_reached_is_named(cli):
    law = {2: 30, 3: 30, 5: 30, 9: 10}
    digits = random.Random(1).sample(range(90), 14)
    demands = [(2, 3, 5)[each // 30] for each in digits]
    rows = [[at + 1, f"{digits[at]:02}", demand, demand, 6 - demand] for at, demand in enumerate(demands)]
    notices = imported(cli, "Day,RN,Demand,Sold,Left", rows, {"Demand": law})["notices"]
    assert any("rule for sold: it never differs from demand" in each for each in notices)
    assert any("rule for left: it goes below 0" in each for each in notices)


def test_a_rule_with_a_doubtful_cell_is_unsettled_and_an_unused_input_is_named(cli):
    rng, stock, order, rows = random.Random(4), 15, 0, []
    for week in range(1, 21):
        digits, demand = draw(rng, {2: 15, 4: 30, 6: 30, 8: 25})
        opening = stock + order
        stock, short = max(opening - demand, 0), max(demand - opening, 0)
        order = 15 - stock if stock <= 5 else 0
        rows.append([week, opening, digits, demand, stock, short, order, 2 * stock + 10 * short + 25 * (order > 0)])
    inputs = [["Reorder point", 5], ["Holding cost", 2], ["Shortage cost", 10], ["Order cost", 25], []]
    headings = ["Week", "Opening stock", "RN", "Demand", "End stock", "Shortage", "Order qty", "Total cost"]
    Path("table.csv").write_text("\n".join(",".join(map(str, row)) for row in [*inputs, headings, *rows]))
    found = cli("import", "table.csv", "--json")
    assert "<= reorder_point" in found["recipe"]
    assert "shortage_cost *" in found["recipe"] or any("Shortage cost" in each for each in found["notices"])


def test_what_is_left_and_a_flag_have_their_plain_rules(cli):
    rng, law = random.Random(2), {24: 10, 29: 30, 30: 30, 31: 30}
    drawn = [draw(rng, law) for _ in range(20)]
    rows = [
        [day, *each, min(each[1], 30), 30 - min(each[1], 30), int(each[1] > 30)] for day, each in enumerate(drawn, 1)
    ]
    imported(cli, "Day,RN,Demand,Sold,Left over,Sold out? (1/0)", rows, {"Demand": law})
    table = tabsim.Model(**tomllib.loads(Path("table.toml").read_text().replace("31]", "40]"))).run(seed=1).table
    assert (table["left_over"] == 30 - table["sold"]).all() and set(table["sold_out"]) == {0, 1}
