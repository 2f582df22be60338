"""The model's own random numbers, dealt one at a time in the order in which the engine deals them."""

from tabsim.engine.memory import seeded_fractions, stream_numbers
from tabsim.engine.settings import Settings
from tabsim.model.plan import Plan


class Dealer:
    def __init__(self, plan: Plan, settings: Settings) -> None:
        self.plan, self.settings = plan, settings
        self._lists = {stream.name: stream_numbers(stream.name, plan, settings) for stream in plan.recipe.streams}
        self._turns = dict.fromkeys(self._lists, 0)
        self._seeded: dict[str, list[float]] = {}
        self._dealt: dict[tuple[str, int], float] = {}

    def __call__(self, key: str, row: int) -> float:
        """Asking again for the same cell uses up no further number."""
        if (key, row) not in self._dealt:
            self._dealt[key, row] = self._next(key, row)
        return self._dealt[key, row]

    def _next(self, key: str, row: int) -> float:
        column, stream = self.plan.columns[key], self.plan.streams.get(key)
        assert column.draw
        if stream and (turn := row if stream.by_row else self._turns[stream.name]) < len(self._lists[stream.name]):
            self._turns[stream.name] += 1
            number = self._lists[stream.name][turn]
            return column.draw.from_fraction(number) if stream.generator else number
        if key not in self._seeded:
            self._seeded[key] = seeded_fractions(column, self.settings).tolist()
        return column.draw.from_fraction(self._seeded[key][row])
