"""The files that a spec names, and the arrays in them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ...diagnostics import Diagnostic, Span, SpecError
from ...formats.labels import Axis
from ...formats.merging import Merging, Population, read_array, read_population
from ...formats.tables import Table, Where, read_table
from ..syntax.tree import Node, keywords
from .groups import spelled

_OPTIONS = ("sheet", "merge", "population", "population_sheet", "population_of")


class Files:
    """A fault in a file is reported at the place in the spec that names it."""

    def __init__(self, folder: Path, warnings: list[Diagnostic]) -> None:
        self._folder, self._warnings = folder, warnings

    @contextmanager
    def opened(
        self, name: Node, *, sheet: str | None = None, where: Where = (), wanted: Collection[str] = ()
    ) -> Iterator[Table]:
        """The table, with its warnings given, and one more if it is one of several sheets and none was named."""
        try:
            path = self._folder / name.text.replace("\\", "/")
            if "\0" not in name.text and len(name.text) < 250 and path.exists() and not path.is_file():
                raise SpecError.of("E002", f"'{path}' is not an ordinary file")
            table = read_table(path, sheet=sheet, where=where, wanted=wanted)
            choice = [table.sheet_warning] if table.other_sheets and sheet is None else []
            self.warn(list(dict.fromkeys([*choice, *table.warnings])), name.span)
            yield table
        except SpecError as error:
            raise SpecError(*[replace(d, span=name.span) for d in error.diagnostics]) from None

    def warn(self, warnings: Sequence[Diagnostic], span: Span) -> None:
        self._warnings += [replace(warning, span=span) for warning in warnings]

    def array(
        self, name: Node, axes: Sequence[Axis], column: Node | None, arguments: Node | None, *, of_people: bool
    ) -> list[Fraction]:
        """The values that `file(...)` gives. Numbers `of_people` are added up over age bands without being asked."""
        options = keywords(arguments, _OPTIONS) if arguments else {}
        conditions = arguments.all("where") if arguments else []
        where = [(each.children[1].text, spelled(each.children[2])) for each in conditions]
        merging = self._merging(options, of_people)
        title = spelled(column) if column else None
        with self.opened(name, sheet=_text(options, "sheet"), where=where, wanted=[title] if title else []) as table:
            found = read_array(table.without_columns([picked_by for picked_by, _ in where]), axes, title, merging)
        self.warn(found.warnings, name.span)
        return found.values

    def _merging(self, options: Mapping[str, Node], of_people: bool) -> Merging:
        merge = options.get("merge")
        if merge and spelled(merge) != "sum":
            remedy = 'write merge = sum, or average with population = "population.csv"'
            raise SpecError.of("E101", f"'{spelled(merge)}' is not a way to merge age bands", merge.span, remedy)
        if merge and "population" in options:
            raise SpecError.of("E101", "give 'merge' or 'population', not both", merge.span, "remove one")
        if "population" in options:
            return Merging(population=self._population(options))
        for option in ("population_sheet", "population_of"):
            if option in options:
                remedy = 'add population = "population.csv"'
                raise SpecError.of("E101", f"'{option}' needs a population's file", options[option].span, remedy)
        return Merging(add_up=bool(merge), of_people=of_people)

    def _population(self, options: Mapping[str, Node]) -> Population:
        name = options["population"]
        if name.kind != "STRING":
            raise SpecError.of("E101", "expected the name of a file", name.span, 'write population = "name.csv"')
        with self.opened(name, sheet=_text(options, "population_sheet")) as table:
            return read_population(table, _text(options, "population_of"))


def _text(options: Mapping[str, Node], name: str) -> str | None:
    return spelled(options[name]) if name in options else None
