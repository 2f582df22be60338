"""A report as a fragment of HTML, for a notebook or a page. All of its text is escaped."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape

from tabsim.reports.blocks import Heading, Report, Sentence, Shown, Title, Verbatim
from tabsim.reports.charts import Chart
from tabsim.reports.media import Medium
from tabsim.reports.tables import Column, Figures, Table

_MOST_FIGURES = 200


def render(report: Report) -> str:
    """The report's HTML. A chart is a picture, under which its figures unfold."""
    return "".join(map(render_block, report.blocks_in(Medium.HTML)))


def render_block(block: Shown) -> str:
    """One block's HTML."""
    match block:
        case Title():
            return f"<h4>{escape(block.text)}</h4>"
        case Heading():
            return f"<h5>{escape(block.text)}</h5>"
        case Sentence(is_answer=True):
            return f'<p class="answer" style="white-space:pre-wrap;font-weight:600">{escape(block.text)}</p>'
        case Sentence():
            return f'<p style="white-space:pre-wrap">{escape(block.text)}</p>'
        case Verbatim():
            return f'<pre style="white-space:pre-wrap">{escape(block.text)}</pre>'
        case Table():
            return _table(block)
        case Figures():
            return _table(block.as_table())
        case Chart():
            from tabsim.reports.pictures import picture_of

            return render_chart(block, picture_of(block).svg)
    return ""


def _table(table: Table) -> str:
    columns = table.columns_in(Medium.HTML)
    head = _rows([[column.screen_heading for column in columns]], columns, "th")
    body = _rows(table.text_rows(Medium.HTML), columns, "td")
    foot = _rows(table.footers, columns, "th")
    whole = f"<table><thead>{head}</thead><tbody>{body}</tbody><tfoot>{foot}</tfoot></table>"
    return f'<div class="table" style="overflow-x:auto">{whole}</div>'


def _rows(rows: Iterable[Sequence[str]], columns: Sequence[Column], tag: str) -> str:
    sides = ["left" if column.left else "right" for column in columns]
    lines = []
    for row in rows:
        cells = (f'<{tag} style="text-align:{side}">{escape(text)}</{tag}>' for side, text in zip(sides, row))
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return "".join(lines)


def render_chart(chart: Chart, svg: bytes) -> str:
    """A chart that has been drawn."""
    picture = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
    image = f'<img src="{picture}" alt="{escape(chart.title)}" style="max-width:100%">'
    figures = f"<details><summary>Its figures</summary>{''.join(map(_table, _series_tables(chart)))}</details>"
    return f'<figure class="{"wide" if chart.wide else "narrow"}" style="margin:0.5em 0">{image}{figures}</figure>'


def _series_tables(chart: Chart) -> list[Table]:
    tables = []
    for series in chart.series:
        x, y = series.parts
        y_heading = y.column.screen_heading if len(chart.series) == 1 else series.name
        x, y = (part._replace(rows=min(len(part.entries), _MOST_FIGURES)) for part in (x, y))
        tables.append(Table([Column(x.column.screen_heading, x.texts), Column(y_heading, y.texts)]))
    return tables
