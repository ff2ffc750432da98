"""A second opinion on an analysis: its results, held against each other and against plain floating-point numerics.

The numerics start from the equations as the user wrote them, and share no code with the exact path. They prove
nothing. A doubt is raised only on a clear disagreement: where they cannot tell, they are silent.

A study goes in to `review`, and doubts come out. Each kind of result is checked in the file of its name: `threshold`,
`equilibria`, `theorems`, `persistence`, `bifurcation`, `herd_immunity`, `final_size` and `periodic`. They share the
equations of `dynamics`, which `evaluation` and `arithmetic` compute, and the methods of `growth`, `roots` and
`stepping`.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..doubt import Doubt
from ..study import Study
from .bifurcation import bifurcation_doubts
from .dynamics import Dynamics
from .equilibria import EndemicReview, disease_free_doubts
from .final_size import final_size_doubts
from .herd_immunity import herd_immunity_doubts
from .periodic import periodic_doubts
from .persistence import persistence_doubts
from .theorems import theorem_doubts
from .threshold import elasticity_doubts, r0_doubts

__all__ = ["Doubt", "review"]


def review(study: Study) -> tuple[Doubt, ...]:
    """The results of the study that are to be withheld, each with the reason."""
    with np.errstate(all="ignore"):
        dynamics = Dynamics(study.compiled.system, study.setting)
        endemic = EndemicReview(study, dynamics)
        checks = (
            disease_free_doubts(study, dynamics),
            r0_doubts(study, dynamics),
            elasticity_doubts(study, dynamics),
            endemic.doubts(),
            theorem_doubts(study, dynamics, endemic.confirmed),
            persistence_doubts(study, dynamics, endemic.confirmed),
            bifurcation_doubts(study, dynamics),
            herd_immunity_doubts(study, dynamics),
            final_size_doubts(study),
            periodic_doubts(study),
        )
        doubts: list[Doubt] = []
        for check in checks:
            with suppress(np.linalg.LinAlgError):  # an overflow, or eigenvalues that do not converge: no opinion
                doubts.extend(check)
    return tuple(doubts)
