"""A book's random numbers, or a book's generator, and the columns that they are dealt to."""

from dataclasses import dataclass, field

from tabsim.model.fields import Fields

LARGEST_MODULUS = 2**32


@dataclass
class Stream:
    """`by_row` gives row n the n-th number even if earlier rows drew none."""

    name: str
    place: str
    columns: tuple[str, ...]
    numbers: tuple[float, ...] = ()
    by_row: bool = False
    generator: str = ""
    constants: dict[str, int] = field(default_factory=dict)
    # Whether each number's row and column are known before the run.
    in_turn: bool = False

    @property
    def modulus(self) -> int:
        return self.constants["m"] if self.generator == "lcg" else int(10 ** self.constants["digits"])

    def generated(self, count: int) -> list[int]:
        return generate(self.generator, self.constants, count)


def generate(generator: str, constants: dict[str, int], count: int) -> list[int]:
    """A generator's first numbers. The seed is the first of them."""
    x, numbers = constants["seed"], []
    if generator == "lcg":
        a, c, m = constants["a"], constants["c"], constants["m"]
        for _ in range(count):
            numbers.append(x)
            x = (a * x + c) % m
    else:
        dropped, kept = 10 ** (constants["digits"] // 2), 10 ** constants["digits"]
        for _ in range(count):
            numbers.append(x)
            x = x * x // dropped % kept
    return numbers


def read_stream(name: str, entry: Fields) -> Stream:
    stream = Stream(name, entry.place(), entry.words("columns"))
    if "generator" in entry.data:
        stream.generator = entry.choice("generator", ("lcg", "middle-square"))
        stream.constants = read_constants(stream.generator, entry, "columns", "generator")
    else:
        entry.only("columns", "numbers", "by_row", "generator")
        stream.numbers, stream.by_row = entry.numbers("numbers"), entry.flag("by_row")
        if not stream.numbers:
            raise entry.fault("it has no numbers", "List some, or remove the stream.", "numbers")
    if not stream.columns:
        raise entry.fault("it does not say which columns get its numbers", 'Add columns = ["name"].')
    if stream.by_row and len(stream.columns) > 1:
        raise entry.fault("by_row serves one column", "Give each column a stream of its own.", "by_row")
    return stream


def read_constants(generator: str, entry: Fields, *other_keys: str, in_cells: bool = True) -> dict[str, int]:
    """`in_cells` keeps to sizes at which a spreadsheet's arithmetic is exact."""
    if generator == "lcg":
        entry.only(*other_keys, "a", "c", "m", "seed")
        m = entry.whole("m", ..., 2, LARGEST_MODULUS if in_cells else 2**64)
        most = LARGEST_MODULUS if in_cells else 2**64
        a, c = entry.whole("a", ..., 0, most), entry.whole("c", 0, 0, most)
        return {"a": a, "c": c, "m": m, "seed": entry.whole("seed", ..., 0, m - 1)}
    entry.only(*other_keys, "seed", "digits")
    longest = 6 if in_cells else 18
    seed = entry.whole("seed", ..., 0, 10**longest - 1)
    digits = entry.whole("digits", len(str(seed)) + len(str(seed)) % 2, len(str(seed)), longest)
    if digits % 2:
        raise entry.fault("a square has no middle for an odd number of digits", "Use 2, 4 or 6.", "digits")
    return {"digits": digits, "seed": seed}
