"""A measure as a report gives it: its name, its format and its formula."""

from tabsim.clock import shows_dates, unless_clock
from tabsim.display import mid_sentence, plain, with_unit
from tabsim.language.printer import literal
from tabsim.reports.estimates import IN_DAYS
from tabsim.reports.targets import event_in_words, share_passing
from tabsim.studies.measures import Measure, Sort, ordinal
from tabsim.studies.study import Study


def measure_name(study: Study, measure: Measure) -> str:
    """For the middle of a sentence, as in `10th percentile of profit`."""
    label = mid_sentence(measure.result.label)
    if measure.target:
        return f"chance {event_in_words(measure.target)}"
    if measure.sort is Sort.PERCENTILE:
        return f"median {label}" if measure.percent == 50 else f"{ordinal(measure.percent)} percentile of {label}"
    if measure.sort is Sort.TAIL:
        side, share = ("lowest", measure.percent) if measure.percent < 50 else ("highest", 100 - measure.percent)
        return f"mean of the {side} {plain(share)}% of {label}"
    if measure.sort is Sort.SPREAD:
        return f"standard deviation of {label}"
    return f'chance of "{measure.result.label}"' if study.is_logical(measure.result) else label


def measure_title(study: Study, measure: Measure) -> str:
    """For the start of one."""
    if measure.sort is Sort.MEAN and not study.is_logical(measure.result):
        return measure.result.label
    name = measure_name(study, measure)
    return name[0].upper() + name[1:]


def measure_label(study: Study, measure: Measure) -> str:
    """For a heading."""
    return with_unit(measure_title(study, measure), measure_unit(measure))


def measure_unit(measure: Measure) -> str:
    """A chance has none."""
    return "" if measure.target else measure.result.unit


def measure_format(study: Study, measure: Measure) -> str:
    """Its own, which is that of its result unless it is a chance or a spread."""
    own = measure.result.format
    if measure.target or study.is_logical(measure.result):
        return "0%"
    if measure.sort is Sort.SPREAD:
        return IN_DAYS if shows_dates(own) else unless_clock(own)
    return own


def measure_formula(measure: Measure) -> str:
    """With `{}` for the stored replications. A tail's mean has none."""
    if measure.target:
        value = measure.target.value
        return "" if isinstance(value, str) else share_passing(measure.target, "{}", literal(float(value))[0])
    formulas = {Sort.PERCENTILE: f"PERCENTILE({{}},{round(measure.percent / 100, 15)})", Sort.SPREAD: "STDEV({})"}
    return (formulas | {Sort.MEAN: "AVERAGE({})"}).get(measure.sort, "")
