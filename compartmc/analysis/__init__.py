"""Everything that is worked out about a model without data: a `Spec` goes in, a `Study` comes out.

Start at `study.py`. It builds on `invasion.py` (R0), which builds on `reading.py` (the equations and who is infected).
Every step takes the system, the values and the exact arithmetic from one `Setting`. Each folder answers one question:

    equilibria/       the disease-free states, and the solving and stability that all equilibria share
    reproduction/     the next-generation matrices, R0 and its elasticities
    seasons/          R0 of a periodic model
    immunity/         the herd-immunity threshold
    outbreak/         the final size and the peak
    endemic/          the equilibria with infection
    bifurcation/      the direction of the bifurcation at R0 = 1
    proofs/           the search for certificates
    theorems/         the verdict on each theorem
    claims/           whether what a paper says is true
    exploration/      bifurcation diagrams and phase planes
    second_opinion/   a numerical check of the results; `reviewed.py` withholds those that it doubts
    numerics/         the floating-point tools that these share
"""
