"""The best policy under some constraints, confirmed on random numbers that had no part in choosing it."""

from functools import cached_property
from typing import Any

from tabsim import limits
from tabsim.clock import as_date
from tabsim.errors import TabsimError, counted
from tabsim.model.parts import Quantity
from tabsim.model.plan import Plan
from tabsim.notices import Notice
from tabsim.studies.comparison import Aim, ComparisonResults, Goal, Lineup, goal_text
from tabsim.studies.constraints import Standing, read_constraint, subject_of_constraint
from tabsim.studies.measures import Measure, measure_cautions, read_measure, subject_of_measure
from tabsim.studies.options import Optimize, Setting, Where
from tabsim.studies.policies import comma_cautions, describe
from tabsim.studies.search import Point, Search
from tabsim.studies.search_space import Choice, read_choice
from tabsim.studies.statistics import Bounds
from tabsim.studies.study import Study

_DEFAULT_REPLICATIONS = 2000
# The winner is confirmed on so many times as many, which costs no more than so many further trials.
_CONFIRMING = 10
_MOST_CONFIRMING = 100_000
_SAID_HERE = ("rare-event", "undefined-result")


def optimize(plan: Plan, setting: Setting, question: Optimize, where: Where) -> "OptimumResults":
    """Search on one set of replications, and then run the winner and the model as it stands on the next."""
    text, aim = goal_text(question.minimize, question.maximize)
    if not text:
        raise TabsimError("there is no aim", 'Give --maximize or --minimize, with a result or as in "p10(profit)".')
    space = [read_choice(plan, name, values) for name, values in question.vary.items()]
    if not any(each.size > 1 for each in space):
        raise TabsimError("there is nothing to search", "Give --vary NAME=LOW:HIGH, LOW:HIGH:STEP or a,b,c.")
    subjects = [subject_of_measure(plan, text), *(subject_of_constraint(plan, each) for each in question.subject_to)]
    study = Study(plan, setting, question, where, subjects)
    for name, values in question.vary.items():
        study.notices += comma_cautions(plan, name, values)
    varied = [each.parameter.name for each in space]
    constraints = [read_constraint(study, each, varied) for each in question.subject_to]
    count = study.rounded(_DEFAULT_REPLICATIONS if question.n is None else question.n)
    fresh = max(count, min(_CONFIRMING * count, _MOST_CONFIRMING))
    limits.REPLICATIONS.check(count + fresh)
    search = Search(study, space, Goal(read_measure(study, text), aim), constraints, count)
    point = search.run()
    lineup = Lineup([{}, search.policy(point)], [describe(plan, {}), describe(plan, search.policy(point))], {})
    kept = study.run(lineup.policies, search.used + 1, fresh, lineup.names)
    return OptimumResults(search, point, ComparisonResults(study, kept, lineup, Goal(search.goal.measure, Aim.NONE)))


class OptimumResults:
    """The `point` that the search chose. `fresh` compares it with the model as it stands, on other replications."""

    def __init__(self, search: Search, point: Point, fresh: ComparisonResults) -> None:
        self.search, self.point, self.fresh, self.study = search, point, fresh, search.study
        self.goal, self.constraints = search.goal, search.constraints
        self.as_it_stands, self.chosen = fresh.policies

    def confirmed(self, measure: Measure, policy: int = 1) -> Bounds:
        """A measure on the fresh replications: of the chosen policy, or for 0 of the model as it stands."""
        return measure.bounds(self.study.sample(self.fresh.kept[policy], measure.result.name), self.fresh.texts)

    @cached_property
    def figures(self) -> list[Bounds]:
        """Each constraint's figure, on the fresh replications."""
        return [self.confirmed(each.measure) for each in self.constraints]

    @property
    def standings(self) -> list[Standing]:
        """How the chosen policy stands to each constraint."""
        return [each.standing(figure) for each, figure in zip(self.constraints, self.figures)]

    @property
    def was_found(self) -> bool:
        """Whether any policy kept to the constraints during the search."""
        figures = self.search.figures(self.point)
        return not any(each.excess(figure.value) for each, figure in zip(self.constraints, figures))

    @property
    def is_feasible(self) -> bool:
        """Whether the chosen policy can be recommended."""
        if self.was_found:
            return Standing.BROKEN not in self.standings
        return all(standing is Standing.MET for standing in self.standings)

    @property
    def at_ends(self) -> list[Choice]:
        """The parameters whose chosen values are at an end of their range."""
        return [
            each for each, at in zip(self.search.space, self.point) if each.is_at_an_end(at) and self._matters(each)
        ]

    @property
    def idle(self) -> list[Choice]:
        """The parameters that neither the aim nor any constraint depends on."""
        return [each for each in self.search.space if not self._matters(each)]

    def _matters(self, choice: Choice) -> bool:
        measures = [self.goal.measure, *(each.measure for each in self.constraints)]
        return choice.parameter.name in self.study.plan.ancestors(each.result.name for each in measures)

    @property
    def undefined(self) -> list[tuple[Quantity, int]]:
        """Those results of the aim and the constraints that the chosen policy leaves undefined, and how often."""
        results = {
            each.result.name: each.result for each in (self.goal.measure, *(x.measure for x in self.constraints))
        }
        counts = ((result, self.study.sample(self.fresh.kept[1], name).undefined) for name, result in results.items())
        return [(result, count) for result, count in counts if count]

    @cached_property
    def _notices(self) -> list[Notice]:
        search = self.search
        notices = self.study.rare_event_caution(search.count) + [
            x for x in self.fresh.notices if x.code not in _SAID_HERE
        ]
        for measure in (each.measure for each in self.constraints):
            sample = self.study.sample(self.fresh.kept[1], measure.result.name)
            notices += measure_cautions(self.study, measure, sample)
        for result, count in self.undefined:
            share = f"{count:,} of {counted(self.fresh.count, 'run')}"
            text = f"With the chosen policy, {result.name} is undefined in {share}."
            notices.append(Notice("undefined-result", f"{text} Its figures are for the rest."))
        if search.failures:
            first = str(next(iter(search.failures.values()))).splitlines()[0]
            text = f"{counted(len(search.failures), 'policy')} stopped the model and could not be judged. One: {first}"
            notices.append(Notice("policies-failed", text))
        for name in (each.parameter.name for each in self.idle):
            notices.append(Notice("parameter-is-idle", f"{name} changes neither the aim nor a constraint."))
        return list(dict.fromkeys(notices))

    @property
    def notices(self) -> list[Notice]:
        """What a reader should know before relying on the figures."""
        return list(self._notices)

    def to_dict(self) -> dict[str, Any]:
        """The answer as plain data. Its figures are those of the fresh replications."""
        measure = self.goal.measure

        def as_data(found: Bounds, of: Measure) -> dict[str, Any]:
            return {key: as_date(value, of.dated) for key, value in found._asdict().items()}

        constraints = [
            {"test": each.text, **as_data(figure, each.measure), "standing": standing.value}
            for each, figure, standing in zip(self.constraints, self.figures, self.standings)
        ]
        return {
            "best": self.chosen.parameters if self.is_feasible else None,
            "nearest": None if self.is_feasible else self.chosen.parameters,
            "feasible": self.is_feasible,
            "measure": measure.text,
            **as_data(self.chosen.figure, measure),
            "as_it_stands": as_data(self.as_it_stands.figure, measure),
            "constraints": constraints,
            "on_a_bound": [each.parameter.name for each in self.at_ends],
            "policies_tried": len(self.search.trials),
            "replications": self.search.count,
            "fresh_replications": self.fresh.count,
            "cut_short": self.fresh.cut_short,
            "changes": list(self.study.plan.source.changes),
            "notices": self.notices,
        }
