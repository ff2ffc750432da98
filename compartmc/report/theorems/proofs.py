"""Each certificate as a proof that a referee can follow."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction

from ...algebra.calculus import Substitution
from ...algebra.expression import Expr, add, call, mul, symbol
from ...analysis.study import Study
from ...analysis.theorems.verdicts import Theorem
from ...checker import certificates as c
from ...document.blocks import Block, Grid, Rate, Relations, say
from ...document.text_layout import figure
from ..definitions import named
from .characteristic import characteristic
from .statements import TITLES, written

_MOST_TERMS = 24
_L = symbol("L")


def proof(study: Study, theorem: Theorem) -> list[Block]:
    certificate = theorem.certificate
    if certificate is None:
        return [say("This is @: @.", outcome(theorem), theorem.reason)]
    writer, blocks = _Writer(study, theorem), list[Block]()
    if isinstance(certificate, c.Volterra | c.Quadratic) and theorem.name != "endemic_global":
        return [say("This follows from the Lyapunov function under '@'.", TITLES["endemic_global"])]
    if theorem.witness_values:
        blocks.append(say("Take @.", _values(theorem.witness_values, 12)))
    blocks += getattr(writer, type(certificate).__name__.lower())(certificate)
    if theorem.reason:
        blocks.append(say("It is not proved for all parameters: @.", theorem.reason))
    for other in theorem.checked[1:]:
        if other.where == "other values":
            blocks.append(say("It is false at @.", _values(other.problem.values, 12)))
    return blocks


def outcome(theorem: Theorem) -> str:
    if theorem.for_all_parameters == "not applicable":
        return "not applicable"
    if theorem.at_these_values == "not applicable" and theorem.verdict == "undecided" and theorem.checked:
        return "not applicable at these values"
    if theorem.witness_values or theorem.verdict == "undecided":
        return "false for some parameters" if theorem.witness_values else "undecided"
    return theorem.verdict + (" at these values" if theorem.scope == "these values" else " for all parameters")


def _values(values: Mapping[str, Fraction], digits: int = 6) -> str:
    return ", ".join(f"{name} = {figure(value, digits)}" for name, value in values.items())


class _Writer:
    """One method for each kind of certificate, named after it."""

    def __init__(self, study: Study, theorem: Theorem) -> None:
        self.study, self.theorem, self.evidence = study, theorem, theorem.evidence

    def _short(self, expr: Expr) -> Expr:
        return self.theorem.tidy.expr(expr) if self.theorem.tidy else expr

    def positivity(self, _: c.Positivity) -> Iterator[Block]:
        yield say("With one compartment empty and the others non-negative, that compartment's rate is")
        yield Relations([(Rate(symbol(name)), "=", rate) for name, rate in self.evidence["faces"].items()])
        problem = self.theorem.checked[0].problem
        where = " at the starts that the statement allows" if problem.region or problem.identities else ""
        yield say("None is negative@, so no solution leaves the non-negative orthant (Nagumo).", where)
        if problem.region:
            yield say("On each face of the region the flow does not point outward, so no solution leaves that either.")
        if self.evidence["positive"]:
            yield say(
                "This holds while the rates are Lipschitz: while these stay positive: @.", self.evidence["positive"]
            )

    def wellposed(self, certificate: c.WellPosed) -> Iterator[Block]:
        if certificate.denominators:
            yield say("The feasible region is where no compartment is negative and these expressions are positive:")
            yield Relations([(Rate(d), ">=", -self._short(k) * d) for d, k in certificate.denominators])
            yield say("By Gronwall's inequality none reaches zero in finite time.")
        yield say("The rates are locally Lipschitz, so a unique local solution exists and stays non-negative. Since")
        yield Relations([(Rate(certificate.total), "<=", self._short(certificate.growth) * (certificate.total + 1))])
        yield say("it cannot blow up, and so exists for all time.")

    def _bounds(self, bounds: Sequence[c.Bound], invariant: Collection[str] = ()) -> Iterator[Block]:
        for bound in bounds:
            single = {name: total for name, total in bound.totals.items() if total.op == "symbol"}
            own = Substitution(single)
            if len(single) < len(bound.totals):
                yield say("Write")
                yield named(bound.totals)
            if bound.kind in ("conserved", "falling"):
                change = "is conserved, and stays at" if bound.exact else "never rises, and stays at most"
                yield say(f"@ {change} @.", list(bound.totals.values()), list(bound.limits.values()))
                continue
            yield say("The equations give")
            relation = "=" if bound.exact else "<="
            yield Relations([(Rate(own(symbol(name))), relation, own(rate)) for name, rate in bound.rates.items()])
            system = "The right side is a stable, cooperative linear system"
            if bound.kind == "logistic":
                yield say("This is logistic. So unless the total is zero, and nobody is infected, in the limit")
            elif bound.exact:
                yield say("So in the limit")
            else:
                yield say(f"{system}, so by comparison these bounds hold in the limit:")
            relation = "->" if bound.exact else "<="
            yield Relations([(own(symbol(name)), relation, limit) for name, limit in bound.limits.items()])
            if all(name in invariant for name in bound.totals):
                yield say("Within the bounds so far, no total rises at its limit. So a start within them stays so.")

    def region(self, certificate: c.Region) -> Iterator[Block]:
        names = {name for bound in certificate.bounds for name in bound.totals}
        yield from self._bounds(certificate.bounds, names - set(certificate.only_in_the_limit))
        if self.theorem.region:
            yield say("The region is invariant, and bounds each compartment on which it puts a ceiling.")

    def burnout(self, certificate: c.Burnout) -> Iterator[Block]:
        infected = [symbol(name) for name in self.study.setting.infected]
        yield say("Weigh each case by the time that it has yet to spend infected, and each susceptible no less:")
        yield Relations([(_L, "=", certificate.total), (Rate(_L), "<=", -add(*infected))])
        yield say("Since $L$ is never negative, each infected compartment has a finite integral over all time. Also")
        yield Relations([(Rate(symbol(n)), ">=", -self._short(rate)) for n, rate in certificate.outflows.items()])
        yield say(
            "and $L$ bounds these, so none falls arbitrarily fast. Each therefore tends to zero (Barbalat's lemma), "
            "and there is no endemic equilibrium."
        )

    def drift(self, certificate: c.Drift) -> Iterator[Block]:
        yield say(
            "Here $R_0 < 1$. Move the disease-free state by any small multiple of @. Then nothing changes but @, which "
            "grows at a constant rate for ever. So the state is unstable.",
            _values(certificate.direction),
            symbol(certificate.compartment),
        )

    def threshold(self, _: c.Threshold) -> Iterator[Block]:
        yield say(
            r"The conditions of van den Driessche and Watmough (2002) hold. No infection arises when there is none; "
            r"$F \ge 0$; $V$ has no positive entry off its diagonal and is a non-singular M-matrix; and without "
            r"infection the state is stable once conserved totals are fixed. The Jacobian is block triangular with "
            r"infected block $F - V$, which is stable if $R_0 < 1$ and unstable if $R_0 > 1$."
        )
        if self.evidence["continuum"]:
            yield say("Its zero eigenvalues belong to the continuum of disease-free states, along which nothing moves.")
        yield from characteristic(self.study)

    def extinction(self, certificate: c.Extinction) -> Iterator[Block]:
        infected = self.study.setting.infected
        yield from self._bounds(certificate.bounds)
        yield say("The infected compartments $y$ obey $y' = M y - G$, with")
        yield Grid("M", infected, [[self._short(entry) for entry in row] for row in certificate.majorant])
        gaps = {f"G_{name}": written(self.theorem, gap) for name, gap in self.evidence["gaps"].items() if gap}
        if gaps:
            yield named(gaps)
        totals = [(symbol(n), total, bound.exact) for bound in certificate.bounds for n, total in bound.totals.items()]
        yield say(r"Each entry of $G$ is non-negative, given that" if totals else r"Each entry of $G$ is non-negative.")
        if totals:
            yield Relations([(total, "=" if exact else "<=", name) for name, total, exact in totals])
        if self.evidence["sharp"]:
            yield say(r"In the limit $M = F - V$, which is stable if $R_0 < 1$. By comparison, $y \to 0$.")
        else:
            yield say(r"In the limit $M$ is a stable Metzler matrix. By comparison, $y \to 0$.")
        if certificate.weights:
            yield say("The left Perron vector gives a Lyapunov function (Shuai and van den Driessche 2013):")
            yield Relations([(_L, "=", add(*[w * symbol(name) for name, w in certificate.weights.items()]))])
            yield say(r"With the totals at their limits, $L' \le (R_0 - 1)\,c V y$ for its weights $c$.")
        if self.evidence["uninfected_settle"]:
            yield say("Without infection the system is linear and stable, once the conserved totals are fixed.")

    def _reduction(self, reduction: c.Reduction, rates: Mapping[str, Expr]) -> Iterator[Block]:
        used = {name for rate in reduction.rates.values() for name in rate.symbols}
        limits = {n: limit for bound in reduction.region.bounds for n, limit in bound.limits.items() if n in used}
        if limits:
            yield say("In the limit the totals of the boundedness theorem are constant:")
            yield named(limits, "->")
        if renamed := {name: form for name, form in reduction.coordinates.items() if form is not symbol(name)}:
            yield say("Write")
            yield named(renamed)
        if followers := [symbol(name) for name in reduction.coordinates if name not in reduction.core]:
            yield say("Set aside @, whose equations are linear and stable and only follow the others.", followers)
        yield say("Without infection the system is linear and stable. The system to study is")
        yield Relations([(Rate(symbol(name)), "=", rates[name]) for name in reduction.core])
        yield say(
            "Solutions are bounded, and the disease-free state repels infection if $R_0 > 1$, since $F - V$ is "
            "irreducible there. So infection persists, and an endemic equilibrium $x^*$ exists."
        )

    def volterra(self, certificate: c.Volterra) -> Iterator[Block]:
        yield from self._reduction(certificate.reduction, certificate.rates)
        if certificate.saturations:
            yield say("These functions rise, and their ratio to their argument does not:")
            yield named(certificate.saturations)
        yield say(
            r"The infected obey $y' = A y$ at $x^*$, with $A$ an irreducible Metzler matrix and $A y^* = 0$. So $A$ "
            r"has a positive left null vector $c$: the weights of the flow graph's spanning trees (Guo, Li and Shuai "
            r"2006). With $h(u) = u - 1 - \log(u) \ge 0$, take"
        )
        stars = {name: symbol(star) for name, star in certificate.stars.items()}
        parts = [w * stars[name] * call("h", symbol(name) / stars[name]) for name, w in certificate.weights.items()]
        yield Relations([(_L, "=", add(*parts))])
        terms = [
            -written(self.theorem, flow) * call("h", mul(*[(symbol(n) / stars[n]) ** k for n, k in powers.items()]))
            for flow, powers in self.evidence["terms"][:_MOST_TERMS]
        ]
        yield say("The equations of the equilibrium then give")
        yield Relations([(Rate(_L), "<=" if certificate.saturations else "=", add(*terms))])
        if (more := len(self.evidence["terms"]) - _MOST_TERMS) > 0:
            yield say("with @ more terms of the same form, which the JSON lists.", str(more))
        yield say(
            r"So $L' \le 0$, and the only solution on which it stays zero is $x^*$. By LaSalle's principle $x^*$ is "
            r"stable and attracts every positive start; no other endemic equilibrium can exist."
        )

    def quadratic(self, certificate: c.Quadratic) -> Iterator[Block]:
        core = certificate.reduction.core
        yield from self._reduction(certificate.reduction, certificate.reduction.rates)
        parts = []
        for name, weight in certificate.weights.items():
            x, star = symbol(name), symbol(f"{name}_star")
            sick = name in self.study.setting.infected
            parts.append(weight * (x - star - star * call("log", x / star) if sick else (x - star) ** 2 / 2))
        yield say("Take")
        yield Relations([(_L, "=", add(*parts))])
        yield say("With $u = x - x^*$, its derivative is $u^T Q u$, where")
        yield Grid("Q", core, [[written(self.theorem, entry) for entry in row] for row in self.evidence["form"]])
        yield say("This is negative definite, so $x^*$ is stable, attracts every positive start, and is unique.")

    def forceequation(self, certificate: c.ForceEquation) -> Iterator[Block]:
        yield say(
            "With the force of infection held fixed, the equations of equilibrium are linear and have one solution:"
        )
        yield named(certificate.forces)
        force, coefficients = symbol(next(iter(certificate.forces))), self.evidence["coefficients"]
        polynomial = add(*[symbol(f"p{k}") * force**k for k, value in enumerate(coefficients) if value])
        yield say("So the endemic equilibria match the positive roots of @, with", polynomial)
        yield named({f"p{k}": written(self.theorem, value) for k, value in enumerate(coefficients) if value})
        signs = " ".join(self.evidence["signs"])
        yield say(
            "If $R_0 > 1$ their signs are @. That is one change of sign, so there is one root (Descartes).", signs
        )

    def routhhurwitz(self, certificate: c.RouthHurwitz) -> Iterator[Block]:
        yield say("Solve the equation of the force of infection for a parameter:")
        yield named({certificate.parameter: written(self.theorem, self.evidence["solved"])})
        yield say(
            "The Jacobian at the endemic state is then rational in the force and the other parameters. Each of its "
            "blocks is stable for all their values: by Routh's array or, if it is Metzler or symmetric, by its minors."
        )

    def escape(self, certificate: c.Escape) -> Iterator[Block]:
        name = symbol(certificate.compartment)
        yield say(
            "At @, the rate of @ is @, so it goes negative.",
            _values(certificate.state),
            name,
            figure(self.evidence["rate"]),
        )

    def equilibria(self, certificate: c.Equilibria) -> Iterator[Block]:
        yield say("Here $R_0 < 1$." if certificate.shows == "persists" else "Here $R_0 > 1$.")
        if certificate.listing:
            yield say(
                "Exact elimination and root isolation count the endemic equilibria: @.", str(len(certificate.states))
            )
        if certificate.states:
            yield say("Krawczyk's test in ball arithmetic proves that an equilibrium lies at each of these states.")
        verdicts = {True: " It is stable, by Routh's array.", False: " It is unstable, by Routh's array.", None: ""}
        for state, stable in zip(certificate.states, self.evidence["stable"] or [None] * len(certificate.states)):
            yield say("@.@", _values(state), verdicts[stable])
