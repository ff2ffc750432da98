"""The 39 cases of the discrete stochastic test suite, at 10,000 runs each."""

import sys

from measure import ROOT, SHARED, needs_shared

if __name__ == "__main__":
    needs_shared()
    sys.path.insert(0, str(ROOT))
    from tests.stochastic_suite import persistent_misses as check

    results = {path.name[:5]: check(path, 10_000) for path in sorted((SHARED / "data" / "dsmts").glob("*.xml"))}
    for case, (persistent, first, tested) in results.items():
        if first:
            print(
                f"{case}: {first} of {tested} points missed on the first seed, {len(persistent)} of them on all three"
            )
    missed, points = (sum(result[k] for result in results.values()) for k in (1, 2))
    print(f"{sum(not result[0] for result in results.values())} of {len(results)} pass; missed {missed} of {points}")
