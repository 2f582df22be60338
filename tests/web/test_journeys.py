"""The four journeys, in a real browser. They are skipped without one, unless TABSIM_REQUIRE_BROWSER is set."""

import io
import os
import re
import shutil
import tomllib
import zipfile
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright
from serving import ENDLESS, PATIENCE, eventually, serving

import tabsim

LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 768, "height": 1024}
VIEWS = ("check", "explore", "decide", "teach")
DROP = """(place, [name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    place.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
UNNAMED = """() => [...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
    .filter((each) => !each.labels.length && !each.ariaLabel).map((each) => each.outerHTML)"""


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("TABSIM_BROWSER") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        assert not os.environ.get("TABSIM_REQUIRE_BROWSER"), "chromium is required, and is not installed"
        pytest.skip("chromium is not installed")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def page(browser, server):
    with browser.new_context(viewport=LAPTOP) as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        own = (server.origin, "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(server.address)
        yield page
        assert faults == []


def open_view(page, name):
    page.get_by_role("link", name=name.capitalize()).click()
    return page.get_by_role("region", name=name.capitalize())


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    download.value.save_as(path := Path(download.value.suggested_filename))
    return path


def tab_to(page, target):
    expect(target).to_be_attached()
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("(each) => each === document.activeElement"):
            return
    pytest.fail("the Tab key never reaches it")


@pytest.mark.parametrize("size", [LAPTOP, TABLET], ids=["laptop", "tablet"])
def test_each_view_gives_a_result_and_its_command_in_two_clicks_and_fits(page, size):
    page.set_viewport_size(size)
    for name, command in zip(VIEWS, ("audit teller -", "run newsvendor", "replicate cash-flow", "worksheet teller")):
        view = open_view(page, name)
        view.get_by_role("button", name="Try an example").click()
        expect(view.locator(".output .command code").first).to_contain_text(f"tabsim {command}")
        assert page.evaluate("() => document.documentElement.scrollWidth") <= size["width"]
    assert page.evaluate(UNNAMED) == []


def test_check(page):
    view, table = open_view(page, "check"), tabsim.load("teller").run().table
    table.loc[5, "wait"] = 4
    view.get_by_label("Or paste a table").fill(table.to_csv(sep="\t", index=False))
    view.get_by_label("Check it against").select_option("teller")
    expect(view.locator(".output > .answer")).to_contain_text("1 error")
    expect(view.locator("td.mark-error")).to_have_text("✗ 4")
    view.locator(".grid tbody tr").nth(3).locator("td").nth(3).click()
    expect(view.locator("aside")).to_contain_text("12 + 8 = 20")
    view.locator("td.mark-error").click()
    expect(view.locator("aside")).to_contain_text("Mend: Put 0 here.")
    marked = openpyxl.load_workbook(downloaded(page, view.get_by_role("button", name="Download the marked copy")))
    assert "32 - 32 = 0" in marked.worksheets[0]["I6"].comment.text
    expect(view.locator("form")).not_to_have_attribute("aria-busy", "true")
    view.get_by_label("I: wait").select_option(label="Leave it out")
    expect(view.locator(".output > .answer")).to_contain_text("Only partly checked")
    expect(view.locator(".output .command")).to_contain_text("--map I=-")


def test_a_dropped_workbook_is_checked_and_a_bad_file_leaves_no_old_verdict(page):
    view, book = open_view(page, "check"), openpyxl.Workbook()
    book.active.append(["Demand", "<b>Revenue</b>"])
    for row in range(2, 14):
        book.active.append(["=RANDBETWEEN(1,9)", f"=A{row - (row == 7)}*3"])
    book.save(file := io.BytesIO())
    view.get_by_role("button", name="Try an example").click()
    expect(view.locator("td.mark-error")).to_be_visible()
    view.locator("h2").evaluate(DROP, ["sales.xlsx", list(file.getvalue())])
    expect(view.locator("aside")).to_contain_text("=A7*3")
    expect(view.locator(".grid")).to_contain_text("<b>Revenue</b>")
    view.get_by_label("Drop or choose a workbook, or a .csv").set_input_files(
        {"name": "broken.xlsx", "mimeType": "", "buffer": file.getvalue()[:900]}
    )
    expect(view.get_by_role("alert")).to_contain_text("broken.xlsx: it cannot be read as a workbook")
    expect(view.locator(".answer")).to_have_count(0)


def test_explore(page):
    view = open_view(page, "explore")
    view.get_by_label("Model", exact=True).select_option("newsvendor")
    recipe, chart = view.get_by_label("Recipe", exact=True), view.locator("figure img").get_attribute("src")
    view.get_by_label("Papers bought each day").fill("55")
    profit = tabsim.load("newsvendor").run(parameters={"order": 55}).results["average_profit"]
    expect(view.get_by_role("row", name="Average daily profit")).to_contain_text(f"{profit:.2f}")
    assert view.locator("figure img").get_attribute("src") != chart
    view.get_by_label("Good", exact=True).fill("0.4")
    expect(view.get_by_role("alert")).to_contain_text("sum to 1.1")
    expect(view.get_by_text("from before your last change")).to_be_visible()
    view.get_by_label("Fair", exact=True).fill("0.4")
    expect(recipe).to_have_value(re.compile(r"\[0.4, 0.4, 0.2\]"))

    text = recipe.input_value()
    recipe.fill(text.replace("MIN(demand, order)", "MIN(demnd, order)"))
    line = text[: text.index("MIN(demand")].count("\n") + 1
    view.get_by_role("button", name=f"Go to line {line}").click()
    assert "demnd" in recipe.evaluate("(each) => each.value.slice(each.selectionStart, each.selectionEnd)")
    expect(view.locator(".lines .faulty")).to_contain_text("demnd")
    expect(view.locator(".error pre")).to_contain_text("MIN(demnd, order)")
    recipe.fill(text.replace("value = 55", "value = 65"))
    expect(view.get_by_label("Papers bought each day")).to_have_value("65")
    expect(view.get_by_role("alert")).to_be_hidden()

    live = tabsim.load(downloaded(page, view.get_by_role("button", name="Download the live workbook")))
    page.once("dialog", lambda dialog: dialog.dismiss())
    view.get_by_label("Model", exact=True).select_option("coin")
    saved = tomllib.loads(downloaded(page, view.get_by_role("button", name="Download the recipe")).read_text("utf-8"))
    assert live.parameters["order"] == saved["parameters"]["order"]["value"] == 65
    view.get_by_role("button", name="Decide with it").click()
    mean = tabsim.Model(**saved).replicate().summary.loc["average_profit", "mean"]
    expect(page.get_by_role("region", name="Decide").locator(".answer")).to_contain_text(f"averages {mean:.2f}")


def test_a_change_in_the_form_goes_with_the_recipe_however_soon_or_is_refused(page):
    view = open_view(page, "explore")
    view.get_by_label("Model", exact=True).select_option("newsvendor")
    view.get_by_label("Selling price").fill("1,500")
    view.get_by_label("Papers bought each day").fill("100")
    view.get_by_role("button", name="Decide with it").click()
    expect(view.get_by_text("The form has changes that are not in the recipe yet")).to_be_visible()
    view.get_by_label("Selling price").fill("2.5")
    saved = tomllib.loads(downloaded(page, view.get_by_role("button", name="Download the recipe")).read_text("utf-8"))
    assert [saved["parameters"][name]["value"] for name in ("order", "price")] == [100, 2.5]
    view.get_by_label("Rows").fill("5")
    view.get_by_label("Papers bought each day").fill("90")
    view.get_by_role("button", name="Decide with it").click()
    runs = tabsim.Model(**saved).replicate(rows=5, parameters={"order": 90})
    answer = page.get_by_role("region", name="Decide").locator(".answer")
    expect(answer).to_contain_text(f"averages {runs.summary.loc['average_profit', 'mean']:.1f}")


def test_typing_in_the_recipe_straight_after_the_form_loses_neither(page):
    view = open_view(page, "explore")
    view.get_by_label("Model", exact=True).select_option("newsvendor")
    recipe = view.get_by_label("Recipe", exact=True)
    view.get_by_label("Papers bought each day").fill("1000")
    recipe.press("Control+End")
    recipe.press_sequentially("# my", delay=30)
    expect(recipe).to_have_value(re.compile("value = 1000,"))
    page.keyboard.type(" note")
    expect(recipe).to_have_value(re.compile(r"value = 1000,[^$]*\n# my note$"))


def test_a_report_is_handed_on_as_the_recipe_that_is_shown(page):
    view = open_view(page, "explore")
    tabsim.load("newsvendor").replicate(20, parameters={"order": 100}).to_excel("report.xlsx")
    view.get_by_label("Or drop or choose").set_input_files("report.xlsx")
    expect(view.get_by_label("Papers bought each day")).to_have_value("70")
    view.get_by_role("button", name="Decide with it").click()
    mean = tabsim.load("newsvendor").replicate().summary.loc["average_profit", "mean"]
    expect(page.get_by_role("region", name="Decide").locator(".answer")).to_contain_text(f"averages {mean:.2f}")


def test_a_file_that_was_saved_again_gets_no_verdict_on_its_old_contents(page):
    view, table = open_view(page, "check"), tabsim.load("teller").run().table
    table.to_csv("homework.csv", index=False)
    view.get_by_label("Check it against").select_option("teller")
    view.get_by_label("Drop or choose a workbook, or a .csv").set_input_files("homework.csv")
    expect(view.locator(".output > .answer")).to_contain_text("No errors")
    table.assign(wait=table["wait"] + 10).to_csv("homework.csv", index=False)
    os.utime("homework.csv", (0, 0))
    view.get_by_role("button", name="Check", exact=True).click()
    expect(view.get_by_role("alert")).to_contain_text("homework.csv has been saved again")
    expect(view.locator(".outdated")).to_be_visible()


def test_a_data_file_can_follow_its_recipe(page):
    view = open_view(page, "explore")
    Path("m.toml").write_text('[given]\nfile = "d.csv"\n[columns]\ny = "2 * x"\n')
    Path("d.csv").write_text("x\n4321\n7\n")
    view.get_by_label("Or drop or choose").set_input_files("m.toml")
    expect(view.get_by_role("alert")).to_contain_text("d.csv: the page reads only the files that it is given")
    view.get_by_label("Or drop or choose").set_input_files("d.csv")
    expect(view.locator(".output")).to_contain_text("8642")


def test_decide(page):
    view = open_view(page, "decide")
    view.get_by_label("Model", exact=True).select_option("cash-flow")
    view.get_by_label("Result", exact=True).select_option("lowest_balance")
    expect(view.locator(".answer")).to_contain_text("Lowest balance averages")
    expect(view.get_by_role("img", name="What drives lowest balance")).to_be_visible()
    expect(view.get_by_role("img", name="Closing balance by month")).to_be_visible()
    target, handle = view.get_by_label("Target --target"), view.get_by_role("slider").bounding_box()
    before = float(target.input_value())
    page.mouse.move(x := handle["x"] + handle["width"] / 2, y := handle["y"] + handle["height"] / 2)
    page.mouse.down()
    page.mouse.move(x + 150, y, steps=5)
    page.mouse.up()
    value = float(target.input_value())
    chance = (tabsim.load("cash-flow").replicate().results["lowest_balance"] < value).mean()
    assert value > before
    expect(view.locator(".answer")).to_contain_text(f"is below {value:,.0f} is {chance:.1%}")
    report = downloaded(page, view.get_by_role("button", name="Download the report"))
    assert f"is {chance:.1%}" in str(list(openpyxl.load_workbook(report).worksheets[0].values))

    view.get_by_label("Model", exact=True).select_option("newsvendor")
    view.get_by_label("Which choice is best?").check()
    view.get_by_label("Vary --vary", exact=True).select_option("order")
    view.get_by_label("The values to try for the first input").fill("40,70,100")
    view.get_by_label("The best choice has").select_option("maximize")
    view.get_by_role("button", name="Run").click()
    expect(view.locator(".output .command")).to_contain_text("--vary order=40,70,100 --maximize average_profit")
    expect(view.locator(".answer")).to_contain_text("70")


def test_a_long_job_shows_progress_leaves_the_page_free_and_can_be_cancelled(page, server):
    view = open_view(page, "decide")
    view.get_by_label("Model", exact=True).select_option(ENDLESS["template"])
    view.get_by_text("More options").click()
    view.get_by_label("Rows").fill(ENDLESS["rows"])
    view.get_by_label("Replications").fill(ENDLESS["n"])
    expect(view.locator(".running")).to_contain_text("of 1,000,000 replications")
    other = open_view(page, "check")
    other.get_by_role("button", name="Try an example").click()
    expect(other.locator("td.mark-error")).to_be_visible()
    open_view(page, "decide").get_by_role("button", name="Cancel").click()
    expect(view.locator(".cancelled")).to_be_visible()
    assert eventually(lambda: server.kept_files() == [])
    view.get_by_label("Replications").fill("20")
    expect(view.locator(".output")).to_contain_text("20 replications of 100,000 rows")


def test_teach(page):
    view = open_view(page, "teach")
    view.get_by_label("Model", exact=True).select_option("dentist")
    Path("class.csv").write_text("Name\nStudent 1\nStudent 2\n")
    view.get_by_label("Drop or choose the roster").set_input_files("class.csv")
    view.get_by_role("button", name="Make the worksheets").click()
    zipfile.ZipFile(downloaded(page, view.get_by_role("link", name="The worksheets"))).extractall("returned")
    zipfile.ZipFile(downloaded(page, view.get_by_role("link", name="The keys"))).extractall("keys")
    first, second = sorted(Path("returned").iterdir())
    for path, slip in ((first, 0), (second, 5)):
        table, book = tabsim.load(Path("keys", f"{path.stem}-key.xlsx")).run().table, openpyxl.load_workbook(path)
        sheet = book["Exercise"]
        top = next(cell.row for cell in sheet["A"] if cell.value == 1)
        table.loc[3, "wait"] += slip
        for row, cells in enumerate(table.itertuples(index=False), top):
            for column, value in enumerate(cells, 1):
                is_time = ":" in sheet.cell(row, column).number_format
                sheet.cell(row, column, value / 1440 if is_time else value)
        book.save(path)
    for path, so_far in ((first, "1 file marked"), (second, "2 files marked"), (second, "2 files marked")):
        os.utime(path, (saved_at := path.stat().st_mtime + 60, saved_at))
        view.get_by_label("Drop or choose all the returned files").set_input_files(path)
        expect(view.locator("#mark-form .output")).to_contain_text(so_far)
        expect(view.locator("#mark-form")).not_to_have_attribute("aria-busy", "true")
    rows = openpyxl.load_workbook(downloaded(page, view.get_by_role("link", name="The gradebook"))).active.values
    lost = {row[0]: row[2] - row[1] for row in rows if str(row[0]).startswith("Student ")}
    assert lost == {"Student 1": 0, "Student 2": 1}


def test_it_works_by_keyboard_alone(page):
    view = page.get_by_role("region", name="Check")
    tab_to(page, view.get_by_role("button", name="Try an example"))
    page.keyboard.press("Enter")
    tab_to(page, view.locator("td.mark-error"))
    for key in ("ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    expect(view.locator("aside")).to_contain_text("H3: 19carried")
    tab_to(page, view.get_by_role("button", name="Next finding"))
    page.keyboard.press("Space")
    expect(view.locator("aside h4")).to_have_text("J4: 1")

    tab_to(page, page.get_by_role("link", name="Decide"))
    page.keyboard.press("Enter")
    view = page.get_by_role("region", name="Decide")
    tab_to(page, view.get_by_role("button", name="Try an example"))
    page.keyboard.press("Enter")
    tab_to(page, view.get_by_role("slider"))
    before = float(view.get_by_label("Target --target").input_value())
    for key in ("ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    after = float(view.get_by_label("Target --target").input_value())
    assert after > before
    expect(view.locator(".answer")).to_contain_text(f"is below {after:,.0f} is")
    expect(view.get_by_role("slider")).to_be_focused()
