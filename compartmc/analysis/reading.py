"""How the analysis reads a spec: its equations, which compartments are infected, and which flows are new infections."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from ..compiler.coordinates.guards import without_idle_guards
from ..compiler.coordinates.restoring import flow_coordinates
from ..compiler.infection.conventions import with_new_infections
from ..compiler.infection.infected import Infected, find_infected
from ..compiler.system import Compiled, System, compile_spec
from ..model import Spec
from .setting import is_small


class Reading:
    """The steps from a spec to the system that is analysed, in order. Each is taken when it is first asked for."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    @cached_property
    def compiled(self) -> Compiled:
        """The equations as the user wrote them. Simulation and generated code use these."""
        return compile_spec(self.spec)

    @cached_property
    def in_flow_coordinates(self) -> System:
        """The same, with idle guards removed, eliminated compartments restored and totals replaced by their members."""
        system = without_idle_guards(self.compiled.system)
        return flow_coordinates(system) if is_small(system) else system

    @cached_property
    def infected_states(self) -> Infected:
        """The infected among the states of the analysis, which may include a restored one."""
        return find_infected(self.in_flow_coordinates)

    @cached_property
    def infected(self) -> Infected:
        """The infected among the spec's own compartments."""
        found = self.infected_states
        return replace(found, names=tuple(name for name in found.names if name in self.spec.compartments))

    @cached_property
    def analysed(self) -> System:
        """The same dynamics again, with the flows grouped so that new infections do not depend on the spelling."""
        return with_new_infections(self.in_flow_coordinates, self.compiled.system, self.infected_states.names)
