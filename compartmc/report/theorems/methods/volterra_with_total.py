"""The printed proof that the endemic state attracts, by Volterra terms for the infectious and for the total."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.volterra_with_total import Constants, VolterraWithTotal
from ....document.blocks import Block, Rate, Relations, say
from ...definitions import named
from ..wording import Wording, written


def proof(study: Study, theorem: Theorem, certificate: VolterraWithTotal) -> Iterator[Block]:
    yield from _system(theorem, certificate, theorem.evidence)
    yield say(
        "By the persistence theorem an endemic equilibrium exists, and each positive start tends to a compact set of "
        "whole orbits on which $y$ and $n$ are positive. Take one such orbit, write $x^*$ for the value of any $x$ at "
        r"the equilibrium, and let $h(x) = x - x^* - x^* \log(x/x^*) \ge 0$."
    )
    yield from _with_removed(theorem.evidence) if certificate.removed else _without_removed()
    yield say(
        "By LaSalle's principle $y = y^*$ and $n = n^*$ on the orbit. All else obeys stable linear equations, and so "
        "is at rest too. Hence the equilibrium is stable, attracts every positive start, and is the only endemic one."
    )


def _system(theorem: Theorem, certificate: VolterraWithTotal, found: Constants) -> Iterator[Block]:
    """The model in its coordinates, and the constants that put it in the general form."""
    core = [certificate.infectious, certificate.total, *certificate.removed]
    yield say("Write")
    yield named({name: form for name, form in certificate.coordinates.items() if form is not symbol(name)})
    followers = [symbol(name) for name in certificate.coordinates if name not in core]
    if followers:
        yield say("Set aside @, whose equations are linear and stable and only follow the others.", followers)
    yield say("The system to study is")
    yield Relations([(Rate(symbol(name)), "=", certificate.rates[name]) for name in core])
    yield say(
        "From here on the letters are the proof's own. "
        "With $y$ for @ and $n$ for @, the system has $n' = A - m n - a y$, "
        "where $A$, $m$ and $a$ are the model's @, all positive.",
        symbol(certificate.infectious),
        symbol(certificate.total),
        [written(theorem, value) for value in (found.Lambda, found.mu, found.alpha)],
    )
    if certificate.removed:
        form = r"$y' = y (k - (l + b y + \sum q z)/n) + \sum f z$, with sums over the removed classes $z$"
    else:
        form = "$y' = y (k - (l + b y)/n)$"
    yield say(f"Also {form}, where $l$ is @ and $b$ is @.", written(theorem, found.l), written(theorem, found.b))
    for name, each in found.removed.items():
        yield say(
            r"For @, $z' = r + g y - v z$. Its $q$, $f$, $r$, $g$ and $v$ are the model's @. "
            r"None is negative, and $v \ge m$.",
            symbol(name),
            [written(theorem, value) for value in each],
        )


def _without_removed() -> Iterator[Block]:
    yield say(
        "With $p = (l + b y^*)/n^*$, the equations of the equilibrium give $y'/y = (p (n - n^*) - b (y - y^*))/n$."
    )
    yield say("Take $L = h(y) + (p/a) h(n)$ (Vargas-De-Leon 2011). The cross terms cancel, and")
    yield say(r"$n L' = -b (y - y^*)^2 - (m p/a) (n - n^*)^2 \le 0$.")


def _with_removed(found: Constants) -> Iterator[Block]:
    yield say(
        "For each removed class let $M > 0$ be the bounded solution of $M' = v (n - M)$, and let $K = g (1 - m/v)$. "
        "Then $g (n - n^*) + a (z - z^*) - K (M - n^*)$ decays at the rate $v$, and being bounded for all time it is "
        r"zero. Let $p = (l + b y^* + \sum q z^*)/n^* > 0$, and for each class $P = q g m/(a v)$ and $Q = q K/a$. Take"
    )
    function = r"L = h(y) + (p + \sum P) h(n)/a + \sum Q (M \log(M/n) - M + n)/a"
    if any(each.eta for each in found.removed.values()):
        yield say(rf"${function} + \sum f z^* h(z)/(g y^*)$.")
        yield say(
            r"With $u = y/y^*$ and $w = z/z^*$, each relapse adds at most $-f z^* (u - w)^2/(u w) \le 0$ to $L'$."
        )
    else:
        yield say(f"${function}$.")
    yield say("Put in $z - z^*$ from above. The cross terms in $y - y^*$ cancel, and")
    yield say(r"$a n L' \le -a b (y - y^*)^2 - m p (n - n^*)^2 - \sum B$, where")
    yield say(r"$B = m P (n - n^*)^2 - m Q (M - n) (n - n^*) + v Q n (M - n) \log(M/n)$.")
    yield say(
        r"If $\log(M/n) \ge 1$, the last term of $B$ outweighs the second. Otherwise "
        r"$n (M - n) \log(M/n) \ge (M - n)^2/2$, and $B$ is at least a quadratic form whose discriminant is not "
        r"positive, since $m Q \le v P$. So $B \ge 0$."
    )


WORDING = Wording("Volterra function with a term for the total", proof, follows_from="endemic_global")
