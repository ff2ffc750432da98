"""Advice on reading a table names the flags of `fit`. For a file that a spec names, it must name options instead."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...diagnostics import SpecError

_NO_SUCH_OPTION = re.compile(r"(?:^|; or,? )[^;]*--(?:add-rows|line-list|column)\b[^;]*")
_WHERE = re.compile(r"""(?P<gap> ?)--where (?:"([^="]*)=([^"]*)"|'([^=']*)=([^']*)'|([^=\s]+)=([^\s;]*))""")
_CHOICE = re.compile(r"--(date-order|time-unit|weeks|decimal) (\S+) or ([^\s,;]+|,)")
_FLAG = re.compile(r"--([a-z]+(?:-[a-z]+)?)")


@contextmanager
def advising_options() -> Iterator[None]:
    """Rewords the remedies of an error in the guarded block."""
    try:
        yield
    except SpecError as error:
        raise SpecError(*[replace(each, remedy=_reworded(each.remedy)) for each in error.diagnostics]) from None


def _reworded(remedy: str) -> str:
    """`--where state=Ohio` becomes `where "state" = "Ohio"`, and `--date-order` becomes `date_order = ...`."""

    def where(found: re.Match[str]) -> str:
        column, value = (part for part in found.groups()[1:] if part is not None)
        return f'{found["gap"]}where "{column}" = "{value}"'

    remedy = _WHERE.sub(where, _NO_SUCH_OPTION.sub("", remedy))
    remedy = _CHOICE.sub(lambda found: f'{found[1].replace("-", "_")} = "{found[2]}" or "{found[3]}"', remedy)
    return _FLAG.sub(lambda found: f"'{found[1].replace('-', '_')} = ...'", remedy)
