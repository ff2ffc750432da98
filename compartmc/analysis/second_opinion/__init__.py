"""A second opinion on an analysis: its results, held against each other and against plain floating-point numerics.

The numerics start from the equations as the user wrote them, and share no code with the exact path. They prove
nothing. A doubt is raised only on a clear disagreement: where they cannot tell, they are silent.
"""

from __future__ import annotations

import numpy as np

from ..study import Study
from .doubt import Doubt
from .dynamics import Dynamics
from .equilibria import EndemicReview, disease_free_doubts
from .theorems import theorem_doubts
from .threshold import elasticity_doubts, r0_doubts

__all__ = ["Doubt", "review"]


def review(study: Study) -> tuple[Doubt, ...]:
    """The results of the study that are to be withheld, each with the reason."""
    with np.errstate(all="ignore"):
        dynamics = Dynamics(study.compiled.system.rhs, study.setting)
        endemic = EndemicReview(study, dynamics)
        return (
            *disease_free_doubts(study, dynamics),
            *r0_doubts(study, dynamics),
            *elasticity_doubts(study, dynamics),
            *endemic.doubts,
            *theorem_doubts(study, dynamics, endemic.confirmed),
        )
