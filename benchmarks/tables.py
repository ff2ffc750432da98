"""Picking one place from a long file, beside pandas' `read_csv` on the whole of it.

The files are made here. The narrow one is shaped like the New York Times' counties, and the wide one like Our World in
Data's. Each is timed in this process, without imports, and its memory is measured in a process of its own.
"""

import csv
import datetime
import gzip
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from measure import process, race

Rows = Iterator[list[object]]
FIRST_DAY = datetime.date(2020, 1, 21)


def place_name(k: int) -> str:
    """A different name for each number, a few of them with an accent or a comma."""
    syllables = ["ka", "lo", "mer", "vin", "ta", "ros", "du", "bel", "shi", "on"]
    name = "".join(syllables[int(digit)] for digit in f"{k:04}").title()
    return {7: f"Doña {name}", 57: f"{name}, South"}.get(k % 200, name)


def narrow(count: int) -> Rows:
    """In order of date, with 1,000 counties."""
    chance, names = random.Random(1), [place_name(k) for k in range(1100)]
    yield ["date", "county", "state", "fips", "cases", "deaths"]
    for row in range(count):
        day, county = divmod(row, 1000)
        date, cases = FIRST_DAY + datetime.timedelta(day), chance.randrange(50_000)
        yield [date, names[county], names[1000 + county // 20], 1001 + county, cases, cases // 60]


def wide(count: int) -> Rows:
    """In order of place, with 1,680 days each and 67 columns, of which about half are empty."""
    chance = random.Random(2)
    numbers = [round(chance.lognormvariate(3, 3), chance.choice((0, 2, 3))) for _ in range(50_000)] + [""] * 58_000
    yield ["iso_code", "continent", "location", "date", "cases", *(f"measure_{k}" for k in range(62))]
    for row in range(count):
        place, day = divmod(row, 1680)
        date, cases = FIRST_DAY + datetime.timedelta(day), chance.randrange(50_000)
        yield [f"C{place:03}", "Europe", place_name(place), date, cases, *chance.choices(numbers, k=62)]


def line_list(count: int) -> Rows:
    chance = random.Random(3)
    yield ["id", "onset", "age", "sex", "county", *(f"symptom_{k}" for k in range(20))]
    for row in range(count):
        onset, symptoms = FIRST_DAY + datetime.timedelta(chance.randrange(400)), chance.choices(("yes", "no"), k=20)
        yield [row, onset, chance.randrange(100), chance.choice("FM"), place_name(row % 300), *symptoms]


def written(path: Path, rows: Rows, encoding: str = "utf-8", **dialect: object) -> Path:
    opener = gzip.open if path.suffix == ".gz" else open
    with opener(path, "wt", encoding=encoding, newline="") as file:
        csv.writer(file, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return path


def megabytes(path: Path, arguments: str) -> float:
    code = "from pathlib import Path; from compartmc.formats.tables import read_table; "
    return process([sys.executable, "-c", f"{code}read_table(Path({str(path)!r}), {arguments})"], 1, warm_up=False)[1]


def once(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main(folder: Path) -> None:
    county, country = [("county", place_name(123))], [("location", place_name(33))]
    as_r_on_windows = {"quoting": csv.QUOTE_NONNUMERIC, "lineterminator": "\r\n"}
    cases = {
        "narrow, 125,000 rows": (written(folder / "a.csv", narrow(125_000)), county),
        "narrow, 500,000 rows": (written(folder / "b.csv", narrow(500_000)), county),
        "narrow, 2,000,000 rows": (written(folder / "c.csv", narrow(2_000_000)), county),
        "narrow, 500,000, quoted": (written(folder / "d.csv", narrow(500_000), **as_r_on_windows), county),
        "narrow, 500,000, gzip": (written(folder / "e.csv.gz", narrow(500_000)), county),
        "wide, 430,000 by 67": (written(folder / "f.csv", wide(430_000)), country),
    }
    cases_file = written(folder / "g.csv", line_list(500_000))
    # First, while this process is small: a child's peak memory starts from its parent's.
    memory = {title: megabytes(path, f"where={where!r}") for title, (path, where) in cases.items()}
    line_list_memory = megabytes(cases_file, "wanted=['onset'], line_list=True")

    import pandas as pd

    from compartmc import SpecError
    from compartmc.formats.tables import read_table

    def compare(title: str, path: Path, where: list[tuple[str, str]]) -> None:
        ours, theirs = race([lambda: read_table(path, where=where), lambda: pd.read_csv(path)], rounds=2)
        size = path.stat().st_size / 1e6
        print(f"{title:26} {size:4.0f} {ours:6.2f} {theirs:6.2f} {ours / theirs:5.2f} {memory[title]:4.0f}")

    def refuse(path: Path, where: list[tuple[str, str]]) -> None:
        try:
            read_table(path, where=where)
        except SpecError:
            return
        raise RuntimeError(f"{path} was not refused")

    print("file, MB, ours s, pandas s, ratio, our peak MB")
    for title, (path, where) in cases.items():
        compare(title, path, where)
    for title in ("narrow, 500,000 rows", "wide, 430,000 by 67"):
        path, [(column, _)] = cases[title]
        unpicked = once(lambda path=path: refuse(path, []))
        misspelt = once(lambda path=path, column=column: refuse(path, [(column, "Atlantis")]))
        print(f"{title}: refused in {unpicked:.2f} s with no place, and in {misspelt:.2f} s with an unknown one")
    taken = once(lambda: read_table(cases_file, wanted=["onset"], line_list=True))
    print(f"a line list, 500,000 by 25: read in {taken:.2f} s and {line_list_memory:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
