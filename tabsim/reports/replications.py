"""The report of `tabsim replicate`."""

from collections.abc import Iterator, Mapping
from functools import cache

from tabsim.display import mid_sentence, shown
from tabsim.errors import counted
from tabsim.language.kinds import Kind
from tabsim.language.values import is_blank
from tabsim.model.parts import Quantity
from tabsim.reports.assumptions import study_report
from tabsim.reports.bands import about_band, band_table
from tabsim.reports.blocks import Block, Heading, Only, Report, Sentence, Sheet, Size, Title, data_sheet
from tabsim.reports.drivers import about_drivers, drivers_sentence, drivers_table
from tabsim.reports.estimates import Intervals, in_words, spread_format
from tabsim.reports.media import Medium
from tabsim.reports.replication_charts import ReplicationCharts, replication_charts
from tabsim.reports.statistics_table import percentiles_table, statistics_table
from tabsim.reports.stored import Stored
from tabsim.reports.studies import NOT_STORED, figure_width, method, replication_numbers, with_caution
from tabsim.reports.targets import chance_in_words, target_sentence, targets_table
from tabsim.studies.replications import ReplicationResults
from tabsim.studies.summaries import Summary
from tabsim.studies.targets import chance_from

# In characters: a percentile's name and its seven figures, and a result's label and its nine.
_PERCENTILE_WIDTH, _WIDE_FIGURE_WIDTH, _LABEL_WIDTH, _FIGURE_WIDTH = 12.0, 15.0, 30.0, 13.0
_FIGURES_A_PERCENTILE, _FIGURES_A_RESULT = 7, 9
_ABOUT_INTERVALS = "An interval shows how sure a figure is; the percentiles show how single runs vary."
_ABOUT_STORED = (
    "Stored results, one row for each run; they are not formulas. A dash is undefined. `tabsim run --replication K` "
    "opens row K as a live table. Only the first page prints."
)
# An extreme is worth a word if it lies so many times the usual spread beyond it.
_FAR = 3
_CHARTS = Medium.HTML | Medium.WORKBOOK


def replications_report(found: ReplicationResults, is_stored: bool = True) -> Report:
    """One page with the answer, then the statistics. A workbook also has every replication, if they are stored."""
    study, title = found.study, found.study.plan.recipe.title
    stored = {x.name: Stored.of(x, found.samples[x.name], found.texts, is_stored=is_stored) for x in study.results}
    intervals, how = Intervals(study.block), method(study, found.count)
    statistics = [statistics_table(found, stored, intervals)] if study.numeric else []

    @cache
    def charts() -> ReplicationCharts:
        return replication_charts(found, stored)

    first_page = [_PERCENTILE_WIDTH] + [figure_width(study.results, _WIDE_FIGURE_WIDTH)] * _FIGURES_A_PERCENTILE
    body: list[Block] = [
        Sheet("Answer", first_page, portrait=True, one_page=True),
        Only(Medium.SCREEN, [Title(f"{title}: {how}")]),
        Only(Medium.WORKBOOK, [Title(title)]),
        Sentence(_answer(found), is_answer=True),
        Only(Medium.WORKBOOK, map(Sentence, [f"From {how}. {_ABOUT_INTERVALS}", *found.notices])),
        Only(_CHARTS, lambda: charts().leading),
        Only(Medium.WORKBOOK, lambda: [*_percentiles(found, stored), Sentence(_about_drivers(found))]),
        Sheet("Statistics", [_LABEL_WIDTH] + [figure_width(study.results, _FIGURE_WIDTH)] * _FIGURES_A_RESULT, True),
        Only(Medium.WORKBOOK, [Title("Statistics"), Sentence("" if is_stored else NOT_STORED)]),
        *statistics,
        Only(Medium.SCREEN, _percentiles(found, stored) if found.question.percentiles else []),
        Only(Medium.WORKBOOK, [targets_table(found.targets, found.chances, stored)] if found.targets else []),
        Sentence(_tallies(found)),
        *_drivers(found),
        Only(_CHARTS, lambda: charts().further),
        *_bands(found),
        Only(Medium.SCREEN, [Sentence(_extremes(found))]),
    ]
    columns = [each.column for each in stored.values() if each.column]
    if not columns:
        return study_report(study, body, intervals.sheets(), Size(0, 1))
    runs = data_sheet("Replications", _ABOUT_STORED, [replication_numbers(found.count), *columns])
    return study_report(study, body, [runs, *intervals.sheets()], Size(found.count, len(columns) + 1))


def _percentiles(found: ReplicationResults, stored: Mapping[str, Stored]) -> list[Block]:
    name = found.headline.name if found.headline else ""
    return [percentiles_table(found, stored[name])] if name in found.percentiles and found.summaries[name].n else []


def _about_drivers(found: ReplicationResults) -> str:
    shares = found.headline and found.drivers.shares.get(found.headline.name)
    if not shares:
        return found.drivers.missing
    if len(shares.drivers) == 1 and not shares.correlated:
        return f"{shares.drivers[0].input.label} is its only random input."
    return about_drivers(shares, found.drivers)


def _drivers(found: ReplicationResults) -> list[Block]:
    """One input that makes all the variance needs no table."""
    shares = found.headline and found.drivers.shares.get(found.headline.name)
    if not (shares and found.headline):
        return [Only(Medium.SCREEN, [Sentence(found.drivers.missing)])]
    if len(shares.drivers) < 2:
        return []
    heading = Heading(f"What drives {mid_sentence(found.headline.label)}")
    return [heading, drivers_table(shares), Only(Medium.SCREEN, [Sentence(_about_drivers(found))])]


def _bands(found: ReplicationResults) -> list[Block]:
    """The figures of those that were asked for."""
    bands = found.bands if found.question.bands else []
    return [block for band in bands for block in (Heading(about_band(band)), band_table(band))]


def _answer(found: ReplicationResults) -> str:
    result = found.headline
    if result and not found.summaries[result.name].n:
        return f"{result.label} is undefined in every replication."
    sentences = list(map(target_sentence, found.targets, found.chances))
    # The chance of a truth value would otherwise be given twice, perhaps with two kinds of interval.
    is_asked_for = any(target.result is result and isinstance(target.value, bool) for target in found.targets)
    if result and not is_asked_for:
        sentences.insert(0, _headline(found, result))
    if result and (shares := found.drivers.shares.get(result.name)) and len(shares.drivers) > 1:
        sentences.append(drivers_sentence(shares))
    return with_caution(" ".join([*sentences, *_left_out(found)]), found.cut_short, found.count)


def _left_out(found: ReplicationResults) -> Iterator[str]:
    """The runs that have no figure are often the worst ones, as when there is no rate of return."""
    results = {each.name: each for each in [found.headline, *(target.result for target in found.targets)] if each}
    for result in results.values():
        is_text = Kind.TEXT in found.study.plan.kind(result.name) and result is not found.headline
        if not is_text and (undefined := found.samples[result.name].undefined):
            is_pooled = result.name in found.study.pooled
            share = (
                counted(undefined, "row") if is_pooled else f"{undefined:,} of {counted(found.count, 'replication')}"
            )
            label = mid_sentence(result.label)
            yield f"Caution: the figures for {label} leave out the {share} in which it is no number."


def _headline(found: ReplicationResults, result: Quantity) -> str:
    estimate, summary = found.samples[result.name].estimate, found.summaries[result.name]
    if found.study.is_logical(result):
        return f'The chance of "{result.label}" is {chance_in_words(chance_from(estimate))}.'
    mean = f"{result.label} averages {in_words(estimate, result.format, result.unit)}."
    if not estimate.sd:
        return mean
    if found.trials_caution:
        return f"{mean} That is over many trials in each run, so it does not show the risk of one."
    number_format = spread_format(estimate, result.format, [summary.p5, summary.p95])
    low, high = shown(summary.p5, number_format), shown(summary.p95, number_format)
    noun = "rows" if result.name in found.study.pooled else "runs"
    return f"{mean} Nine {noun} in ten give from {low} to {high}{_far_out(summary, number_format)}."


def _far_out(summary: Summary, number_format: str) -> str:
    """A catastrophe is too rare for any percentile or bar to show it."""
    least, low, high, most = (each or 0.0 for each in (summary.min, summary.p5, summary.p95, summary.max))
    ends = {"lowest": (least, low - least), "highest": (most, most - high)}
    far = [
        f"the {word} is {shown(end, number_format)}" for word, (end, gap) in ends.items() if gap > _FAR * (high - low)
    ]
    return f", but {' and '.join(far)}" if far else ""


def _tallies(found: ReplicationResults) -> str:
    lines = []
    for name, counts in found.tallies.items():
        sample = found.samples[name]
        total = int((~is_blank(sample.codes)).sum()) if sample.is_pooled else found.count
        shares = (f"{text} {count / total:.1%}" for text, count in counts.items())
        lines.append(f"{name}: {', '.join(shares)}")
    return "\n".join(lines)


def _extremes(found: ReplicationResults) -> str:
    if found.headline is None:
        return ""
    summary = found.summaries[found.headline.name]
    if not summary.sd:
        return ""
    return (
        f"{found.headline.label} is least in replication {summary.min_replication} and greatest in "
        f"{summary.max_replication}. `tabsim run` with the same options and --replication K opens either."
    )
