"""What a heading suggests of its column. A hint makes a rule likelier, and never stands in for the figures."""

import re
from functools import lru_cache

from tabsim.audit.layout.headings import normal
from tabsim.model.heading_names import spellings

_LONGEST_NAME = 36
_INITIALS = {
    initials: words
    for words, all_initials in {
        "interarrival time": "iat tba",
        "arrival time": "at cat",
        "service time": "st",
        "service start": "sst sbt tsb sb ssb",
        "service finish": "set tse sct se sft",
        "waiting time": "wt tiq wq",
        "time in system": "tis",
    }.items()
    for initials in all_initials.split()
}
_RANDOM = re.compile(r"\brn\b|^[ru]( ?\d| [^\W\d]\w*)?$|\b[ru]\d$|digit|aleat|zufall|acak|случайн|随机|乱数|تصادفی")
_GIVEN = re.compile(
    r"service|interarrival|\b(iat|gap|st)\b|between|demand|\blead\b|duration|\blife|unload(?!ed)|repair"
)
_WORKED = re.compile(
    r"start|finish|wait|idle|total|cum|cost|profit|depart|unmet|short|excess|lost|left|sold|system|clock|since|until"
    r"|queue|delay|revenue|sales|stock|inventory|order|receiv|deliver|due|hit|outcome|server|down|scrap|backlog"
)
_ARRIVAL = r"(?<!inter)arriv|breakdown|failure"
_FINISH, _STOCK = r"finish|depart|complet|\boff\b|leav", r"stock|invent|hand|open|clos"
# The words of a heading, and those of the columns from which such a column is usually worked out.
_USUALLY_FROM = [
    (re.compile(own), re.compile(others))
    for own, others in {
        r"wait|queue|delay": f"start|{_ARRIVAL}",
        r"idle": f"start|{_FINISH}",
        r"start": f"{_ARRIVAL}|{_FINISH}|free",
        _FINISH: r"start|service|repair|unload",
        r"system|spen|down": f"{_FINISH}|{_ARRIVAL}",
        r"sold|sales|unmet|short|excess|lost|left|scrap|back": f"demand|sold|{_STOCK}",
        r"order": _STOCK,
        r"receiv|deliver|due": r"order|lead|due|day",
        r"profit|total": r"cost|revenue|sales|sold",
    }.items()
]


@lru_cache(maxsize=1_000)
def spelled_out(heading: str) -> str:
    """In plain lower-case words, with the initials that queueing tables use written in full."""
    words = normal(heading)
    return _INITIALS.get(words.replace(" ", ""), words)


def is_random(heading: str) -> bool:
    """Whether it names random numbers."""
    return bool(_RANDOM.search(spelled_out(heading)))


def is_worked(heading: str) -> bool:
    """Whether it names something that follows from other columns."""
    return bool(_WORKED.search(spelled_out(heading))) and not is_random(heading)


def is_given(heading: str) -> bool:
    """Whether it names something that is drawn or given."""
    return bool(_GIVEN.search(spelled_out(heading))) and not is_worked(heading)


def usually_reads(heading: str, other: str) -> bool:
    """Whether a column with the one heading is usually worked out from a column with the other."""
    return not is_random(other) and any(
        own.search(spelled_out(heading)) and others.search(spelled_out(other)) for own, others in _USUALLY_FROM
    )


def is_against_habit(heading: str, other: str) -> bool:
    """Whether it is the other column that is usually worked out from this one, as a wait is from a start."""
    return usually_reads(other, heading) and not usually_reads(heading, other)


def is_start(heading: str) -> bool:
    """Whether it names the time at which some work begins."""
    return bool(re.search("start", spelled_out(heading))) and not re.search(_STOCK, spelled_out(heading))


def is_delay(heading: str) -> bool:
    """Whether it names a time between two others, such as a wait."""
    return bool(re.search(r"wait|queue|delay|idle|system", spelled_out(heading)))


def is_order(heading: str) -> bool:
    """Whether it names the placing of an order."""
    words = spelled_out(heading)
    return "order" in words and not re.search(r"receiv|arriv|due|back|cost|lead", words)


def is_lead_time(heading: str) -> bool:
    """Whether it says when an order comes."""
    return bool(re.search(r"lead|due|deliver|arriv", spelled_out(heading)))


def is_stock(heading: str) -> bool:
    """Whether it names a level of stock."""
    return bool(re.search(_STOCK, spelled_out(heading)))


def is_finish(heading: str) -> bool:
    """Whether it names the time at which some work ends."""
    return bool(re.search(_FINISH, spelled_out(heading))) and not re.search(_STOCK, spelled_out(heading))


def short_name(heading: str) -> str:
    """A name for a recipe, cut after a whole word. Empty if the heading has none."""
    spelled = next(iter(spellings(heading)), "").lower()
    if len(spelled) > _LONGEST_NAME:
        spelled = spelled[: _LONGEST_NAME + 1].rpartition("_")[0] or spelled[:_LONGEST_NAME]
    return spelled.strip("_")
