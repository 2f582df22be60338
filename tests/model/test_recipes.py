"""Recipes, their random numbers, and what is said when they are wrong."""

import hashlib
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import recipe

import tabsim
from tabsim.engine.random_numbers import formula_states, fractions
from tabsim.model import templates

COIN = {"values": ["Head", "Tail"], "probabilities": [0.5, 0.5], "digits": 1}


def table(rows=4, **keys):
    return tabsim.Model(rows=rows, **keys).run().table


def test_columns_are_worked_in_the_order_that_they_need():
    found = table(2, columns={"c": "Durée + r", "durée": "r * 2", "r": "ROW()"})
    assert found.to_dict("list") == {"c": [3, 6], "durée": [2, 4], "r": [1, 2]}


@pytest.mark.parametrize(
    ("keys", "numbers", "expected"),
    [
        ({"digits": 2}, "00 14 15 34 35 84 85 99", [0, 1, 2, 2, 3, 4, 5, 5]),
        ({"digits": 2, "start": 1}, "01 15 16 35 85 86 00 100", [0, 1, 2, 2, 4, 5, 5, 5]),
        ({}, "0 .05 .15 .35 .85 .9999", [0, 1, 2, 3, 5, 5]),
        ({"closed": "right"}, "0 .05 .15 .35 .85 1", [0, 0, 1, 2, 4, 5]),
    ],
)
def test_the_edges_of_intervals(keys, numbers, expected):
    sizes = {"values": list(range(6)), "probabilities": [0.05, 0.10, 0.20, 0.30, 0.20, 0.15], **keys}
    streams = {"book": {"columns": ["x"], "numbers": numbers}}
    assert (
        table(len(expected), distributions={"d": sizes}, columns={"x": "DRAW(d)"}, streams=streams)["x"].tolist()
        == expected
    )


def test_a_shared_stream_is_used_up_only_by_draws_that_are_made():
    columns = {"a": "DIGITS(1)", "b": 'IF(a > 4, DRAW(coin), "none")'}
    streams = {"book": {"columns": ["a", "b"], "numbers": [7, 1, 2, 9, 8, 3]}}
    found = table(columns=columns, distributions={"coin": COIN}, streams=streams)
    assert list(found) == ["a", "rn_b", "b"]
    assert found[["a", "b"]].to_numpy().tolist() == [[7, "Head"], [2, "none"], [9, "Tail"], [3, "none"]]


def test_generators_as_streams():
    streams = {"s": {"columns": ["x"], "generator": "middle-square", "seed": 2041}}
    assert table(columns={"x": "DIGITS(4)"}, streams=streams)["x"].tolist() == [2041, 1656, 7423, 1009]
    streams = {"s": {"columns": ["x"], "generator": "lcg", "a": 5, "c": 1, "m": 8, "seed": 1}}
    assert table(columns={"x": "RAND()"}, streams=streams)["x"].tolist() == [1 / 8, 6 / 8, 7 / 8, 4 / 8]


def test_a_books_whole_numbers_serve_randbetween_over_parameters():
    keys = {"parameters": {"low": 15, "high": 145}, "streams": {"s": {"columns": ["x"], "numbers": "15 145 20 99"}}}
    assert table(columns={"x": "RANDBETWEEN(low, high)"}, **keys)["x"].tolist() == [15, 145, 20, 99]


def test_rows_past_the_books_numbers_come_from_the_seed_and_the_run_says_so():
    model = tabsim.load("dentist")
    run = model.run(rows=12)
    assert run.table["rn"].tolist() == [*model.run().table["rn"], *model.run(rows=12, seed=1).table["rn"][8:]]
    assert "from row 9" in run.notices[0]
    assert model.run().notices == []


def test_a_seed_sets_given_values_aside_but_keeps_data():
    model = tabsim.Model(columns={"data": {}, "x": "DIGITS(6)"}, given={"data": [4, 5], "x": [1, 2]})
    assert model.run().table["x"].tolist() == [1, 2]
    assert model.run(seed=1).table["data"].tolist() == [4, 5]
    assert model.run(seed=1).table["x"].tolist() != [1, 2]


def test_a_number_depends_only_on_its_seed_column_replication_and_row():
    alone = tabsim.Model(rows=5, columns={"u": "RAND()"}).run(seed=7, replication=3).table["u"]
    crowded = tabsim.Model(rows=50, columns={"v": "RAND()", "U": "IF(ROW() = 2, BLANK(), RAND())"})
    assert crowded.run(seed=7, replication=3).table["U"][[1, 3, 4, 5]].tolist() == alone[[1, 3, 4, 5]].tolist()


def test_seeded_numbers_are_splitmix64_as_the_manual_states_it():
    def mix(x):
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
        return x ^ x >> 31

    gamma, key = 0x9E3779B97F4A7C15, int.from_bytes(hashlib.blake2b(b"7:u1", digest_size=8).digest(), "little")
    assert mix(gamma) == 0xE220A8397B1DCDAF  # The generator's first output from state 0.
    bits = [mix((mix((key + 2 * gamma) % 2**64) + row * gamma) % 2**64) for row in (1, 2, 3)]
    assert fractions(7, "U1", 3, replication=2).tolist() == [
        ((b >> 11) * (10**10 - 1) // 2**53 + 1) / 1e10 for b in bits
    ]


def test_seeded_numbers_never_change():
    assert fractions(1, "u", 2).tolist() == [0.1426271821, 0.8919629701]
    assert fractions(1, "u", 2, 2, "antithetic").tolist() == [0.8573728179, 0.1080370299]
    assert fractions(1, "u", 2, 13, "latin-hypercube").tolist() == [0.6931177282, 0.4422981405]
    assert formula_states(1, "u", 2)[4:] == [116295100, 158518842]


def test_a_further_table_follows_a_main_table_that_stops():
    keys = {"rows": 50, "until": "n = 3", "columns": {"n": "ROW()"}}
    run = tabsim.Model(**keys, tables={"twice": {"rows": "2 * ROWS(n)", "columns": {"n": "SUM(main.n) + ROW()"}}}).run()
    assert run.tables["twice"]["n"].tolist() == [7, 8, 9, 10, 11, 12]


def test_parameters_are_set_from_text_and_may_replace_a_formula():
    assert tabsim.load("dentist").run(parameters={"Opening": "9:30", "interval": "20"}).table["arrival"][2] == 590
    assert tabsim.load("pi-darts").run(parameters={"exact": 3}).theory["estimate"] == 3


def test_an_undefined_result_is_reported_and_the_run_stands():
    run = tabsim.Model(
        rows=2, columns={"x": "1"}, results={"mean": 'AVERAGEIF(x, ">5")', "twice": "2 * mean", "n": "SUM(x)"}
    ).run()
    assert run.results == {"mean": None, "twice": None, "n": 2}
    assert "mean is undefined" in run.notices[0]


def test_a_run_shows_in_a_notebook_with_its_text_escaped():
    page = tabsim.Model(rows=1, columns={"x": '"<b>"'}, results={"n": "ROWS(x)"}).run()._repr_html_()
    assert "<table>" in page
    assert "&lt;b&gt;" in page


@pytest.mark.parametrize("rows", [5, 100_001])
def test_editing_the_dataframe_does_not_change_the_run(rows):
    run = tabsim.Model(rows=rows, columns={"u": "RAND()"}).run()
    before = run.explain(1)
    run.table.iloc[0, 0] = 99.0
    assert run.explain(1) == before


def test_a_model_survives_pickling():
    assert pickle.loads(pickle.dumps(tabsim.load("teller"))).run().results["total_idle"] == 11


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"columns": {"arrival": "1", "x": "arival + 1"}},
            ["column x", "unknown name 'arival'", "Did you mean arrival?"],
        ),
        ({"columns": {"a": "b + 1", "b": "a"}}, ["circular reference", "a -> b -> a", "PREV("]),
        ({"columns": {"a": "SUM(ALL(b))", "b": "PREV(a)"}}, ["circular reference", "ABOVE(b)"]),
        (
            {"columns": {"a": "SUM(ALL(e.k))"}, "tables": {"e": {"rows": 2, "columns": {"k": "SUM(ALL(a))"}}}},
            ["circular reference", "in one table"],
        ),
        ({"distributions": {"d": COIN | {"probabilities": [0.5, 0.4]}}}, ["distribution d", "sum to 0.9"]),
        ({"distributions": {"d": COIN | {"probabilities": [0.55, 0.45]}}}, ["0.55", "does not fit digits = 1"]),
        ({"distributions": {"d": COIN}, "columns": {"u": "DIGITS(2)", "x": "DRAW(d, u)"}}, ["DIGITS(1)"]),
        (
            {"distributions": {"d": COIN}, "columns": {"x": "DRAW(d, ROW() * 4)"}},
            ["row 3", "outside its range", "0 to 9"],
        ),
        (
            {"columns": {"u": "DIGITS(2)"}, "streams": {"s": {"columns": "u", "numbers": "12 100"}}},
            ["row 2", "100", "00 to 99"],
        ),
        ({"columns": {"u": "RAND()"}, "given": {"u": [1.5]}}, ["1.5", "outside its range"]),
        ({"columns": {"n": "3 - ROW()", "x": "1 / n"}}, ["column x, row 3", "division by zero", "n is 0"]),
        ({"columns": {"b": "IF(ROW() = 2, BLANK(), 1)", "x": "b + 1"}}, ["column x, row 2", "blank", "N(b)"]),
        ({"columns": {"b": '"a"', "x": "b * 2"}}, ["row 1", "text"]),
        ({"columns": {"x": "LN(2 - ROW())"}}, ["row 2", "above 0"]),
        ({"columns": {"x": "MOD(2^53 + ROW(), 7)"}}, ["not exact", "MULMOD"]),
        ({"columns": {"x": "MAX(1; 2)"}}, ["commas between arguments"]),
        ({"columns": {"x": "IF(TRUE, “a”, 1)"}}, ["curly quotes"]),
        ({"columns": {"x": "1,5 * 2"}}, ["decimals with a point"]),
        ({"columns": {"x": "MAX(1, 2"}}, ["not closed"]),
        ({"columns": {"x": "AVERGE(1)"}}, ["Did you mean AVERAGE?"]),
        ({"columns": {"x": "SQRT(1, 2)"}}, ["SQRT(x)"]),
        ({"columns": {"x": '__import__("os")'}}, ["unknown function"]),
        ({"columns": {"x": {"formula": "1", "lable": "a"}}}, ["unknown key 'lable'", "label"]),
        ({"columns": {"x": {"formula": "1", "format": "0.0 min"}}}, ["not an Excel number format"]),
        ({"columns": {"x": "1", "X": "2"}}, ["already"]),
        ({"results": {"r": "x + 1"}}, ["whole range", "LAST(x)"]),
        ({"columns": {"late": "ROW() > 2"}, "results": {"r": "SUM(late)"}}, ["COUNTIF(late, TRUE)"]),
        ({"columns": {"x": {}}, "given": {"x": [1, 2]}}, ["2 values", "4 rows"]),
        ({"version": 2}, ["newer tabsim"]),
    ],
)
def test_errors_say_where_why_and_what_to_do(keys, words):
    with pytest.raises(tabsim.TabsimError) as caught:
        table(**{"columns": {"x": "1"}} | keys)
    assert [word for word in words if word not in str(caught.value)] == [], caught.value
    assert caught.value.mend


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("x = ROW()", "in quotes"),
        ("x = “ROW()”", "Curly"),
        ('x = "IF(1, "a", 2)"', "single quotes"),
        ('x = "y"', "unknown name"),
    ],
)
def test_a_mistake_in_a_file_names_its_line(line, words):
    Path("bad.toml").write_text(f"rows = 2\n[columns]\n{line}\n", encoding="utf-8")
    with pytest.raises(tabsim.TabsimError, match=f"(?s)bad.toml: line 3.*{words}"):
        tabsim.load("bad.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_recipes_as_notepad_saves_them(encoding):
    text = templates.paths()["teller"].read_text().replace("gap ", "durée ").replace("+ gap", "+ durée")
    Path("mine.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    run = tabsim.load("mine.toml").run()
    assert run.results["total_idle"] == 11
    assert "durée" in run.table


def test_a_recipe_reads_its_data_beside_it_and_the_workbook_stands_alone():
    Path("model").mkdir()
    Path("model/log.csv").write_text("March\n\nGap (min);Size;rn\n1,5;2;07\n2,25;2;93\n4;5;50\nTotal;9;\n")
    Path("model/mine.toml").write_text("""
        columns = { gap = {}, u = "DIGITS(2)", size = "DRAW(sizes, u / 100)" }
        given.gap = { file = "log.csv", column = "gap" }
        distributions.sizes.observed = { file = "log.csv", column = "B" }
        streams.s = { columns = ["u"], numbers = { file = "log.csv", column = "RN" } }
    """)
    run = tabsim.load("model/mine.toml").run()
    assert run.table.to_dict("list") == {"gap": [1.5, 2.25, 4], "u": [7, 93, 50], "size": [2, 5, 2]}
    run.to_excel("out.xlsx")
    Path("model/log.csv").unlink()
    assert tabsim.load("out.xlsx").run().table.equals(run.table)


def test_a_model_takes_dataframes():
    data = recipe("harbor") | {
        "rows": 3,
        "given": pd.DataFrame({"between": [5, 6, 7], "unload": np.array([50, 50, 50])}),
    }
    assert tabsim.Model(**data).run().table["wait"].tolist() == [0, 44, 87]
    sizes = pd.DataFrame({"Size": ["S", "L"], "Frequency": [0, 3], "price": [1, 2]})
    assert set(table(distributions={"d": sizes}, columns={"x": "XLOOKUP(DRAW(d), d.values, d.price)"})["x"]) == {2}


@pytest.mark.parametrize("name", ["/etc/hosts.txt", "//server/share/a.csv", r"C:\a.csv", "secrets.key"])
def test_a_recipe_reads_only_tables_named_relative_to_it(name):
    with pytest.raises(tabsim.TabsimError, match="cannot be read as data"):
        table(columns={"x": {}}, given={"x": {"file": name}})


def correlated(*pairs):
    columns = {"a": "NORM.INV(RAND(), 5, 2)", "u": "RAND()", "b": "-3 * LN(u)", "c": "TRIANG.INV(RAND(), 0, 1, 4)"}
    return tabsim.Model(
        rows=8000, columns=columns, correlations=[{"between": pair[:2], "rank": pair[2]} for pair in pairs]
    )


def test_rank_correlations_hold_and_leave_each_law_as_it_was():
    found = correlated(("a", "b", 0.7), ("b", "c", -0.4)).run().table[["a", "b", "c"]]
    np.testing.assert_allclose(found.corr("spearman"), [[1, 0.7, 0], [0.7, 1, -0.4], [0, -0.4, 1]], atol=0.045)
    np.testing.assert_allclose(found.mean(), [5, 3, 5 / 3], rtol=0.045)
    assert correlated(("a", "c", -1)).run().table[["a", "c"]].corr("spearman").iloc[0, 1] == pytest.approx(-1)


def test_impossible_correlations_are_refused_with_the_reason():
    with pytest.raises(tabsim.TabsimError, match=r"a with u 0.9, a with c 0 and u with c 0.9 cannot all hold"):
        correlated(("a", "u", 0.9), ("u", "c", 0.9))
    with pytest.raises(tabsim.TabsimError, match="cannot all hold"):
        correlated(("a", "b", 0.9), ("b", "c", 0.1)).run(parameters={"correlation_b_c": -0.9})
