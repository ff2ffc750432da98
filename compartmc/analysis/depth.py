"""How hard the proofs are sought."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Depth:
    """A plain analysis tries the quick methods alone. A `deep` one adds the searches that may take up to a minute."""

    deep: bool = False
    progress: Callable[[str], None] | None = None
    """Told what is being tried, in a few words, before each long step."""

    def announce(self, step: str) -> None:
        if self.progress:
            self.progress(step)


PLAIN = Depth()
