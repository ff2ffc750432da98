"""The search of each method in the checker's registry, under the method's name.

Each module has one function `candidates(search, goal)`, which yields certificates that may reach the goal: a theorem
and a verdict from the method's `settles`. It may guess, since the checker tests each. It may raise Rejected to say why
it gives up; the later methods are still tried. The methods whose result is a formula are sought in
`analysis/bifurcation/`.
"""
