"""The manual's pictures, made from the product itself. They need LibreOffice, pdftoppm, chromium and the test extra."""

import io
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from PIL import Image, ImageChops, ImageOps
from samples import work_out

import tabsim

TOOLS = ("soffice", "pdftoppm", "chromium")
HOMEWORK = Path(tabsim.__file__).with_name("web") / "pages" / "homework.txt"
WHOLE_SHEETS = 'pdf:calc_pdf_Export:{"SinglePageSheets":{"type":"boolean","value":"true"}}'
LAPTOP = {"width": 1366, "height": 768}
DOTS_AN_INCH, MARGIN = 110, 12


def missing_tools():
    """Those that are not installed."""
    return [tool for tool in TOOLS if not shutil.which(tool)]


def command(folder, *arguments):
    """Run tabsim there. An audit that finds faults has not failed."""
    done = subprocess.run([sys.executable, "-m", "tabsim", *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode > 1:
        raise RuntimeError(done.stderr)


def first_page(workbook, export=WHOLE_SHEETS, width=1.0, height=1.0):
    """As LibreOffice shows its first sheet, without the empty margins. These shares of it are kept."""
    profile = f"-env:UserInstallation={workbook.with_name('profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", export, "--outdir", workbook.parent, workbook]
    subprocess.run(convert, check=True, capture_output=True)
    draw = ["pdftoppm", "-png", "-singlefile", "-r", str(DOTS_AN_INCH), workbook.with_suffix(".pdf")]
    page = Image.open(io.BytesIO(subprocess.run(draw, check=True, capture_output=True).stdout)).convert("RGB")
    page = page.crop((0, 0, round(width * page.width), round(height * page.height)))
    return ImageOps.expand(page.crop(ImageOps.invert(page).getbbox()), MARGIN, "white")


def of_workbooks(folder):
    """Each picture's name and image."""
    command(folder, "run", "dentist", "-o", "dentist.xlsx")
    yield "dentist", first_page(folder / "dentist.xlsx")

    command(folder, "audit", "teller", HOMEWORK, "-o", "marked.xlsx")
    yield "marked", first_page(folder / "marked.xlsx", width=0.472)

    command(folder, "replicate", "cash-flow", "-n", "10000", "--target", "npv<50000", "-o", "report.xlsx")
    yield "report", first_page(folder / "report.xlsx", "pdf", height=0.9)

    slips = [{}, {(4, "wait"): 2}, {(2, "idle"): 1, (6, "wait"): 3}, None]
    (folder / "class.csv").write_text("Name\nStudent A\nStudent B\nStudent C\nStudent D\n")
    command(folder, "worksheet", "teller", "--roster", "class.csv", "-o", "week3")
    for worksheet, own in zip(sorted(folder.glob("week3/*.xlsx")), slips, strict=True):
        if own is not None:
            work_out(worksheet, worksheet.parent / "keys" / f"{worksheet.stem}-key.xlsx", own)
    command(folder, "audit", "teller", "week3", "-o", "gradebook.xlsx")
    yield "gradebook", first_page(folder / "gradebook.xlsx", width=0.76)


@contextmanager
def page_address():
    """That of a server which lasts as long as the block."""
    line = [sys.executable, "-m", "tabsim", "serve", "--no-browser"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def of_the_page():
    """Three of its views, each with its example."""
    from playwright.sync_api import sync_playwright

    with page_address() as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(viewport=LAPTOP)
        for view in ("check", "explore", "decide"):
            page.goto(f"{address}#{view}")
            page.click(f"[data-view={view}] .example")
            page.wait_for_selector(f"[data-view={view}] form:not([aria-busy]) .output .command")
            page.evaluate("() => document.activeElement.blur()")
            yield f"page-{view}", Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def write_pictures(scratch, folder):
    """One that has not changed is left alone."""
    for name, image in [*of_workbooks(scratch), *of_the_page()]:
        path, image = folder / f"{name}.png", image.quantize(method=Image.Quantize.FASTOCTREE)
        if not path.exists() or differ(Image.open(path), image):
            image.save(path, optimize=True)


def differ(old, new):
    """By any dot."""
    return old.size != new.size or ImageChops.difference(old.convert("RGB"), new.convert("RGB")).getbbox() is not None
