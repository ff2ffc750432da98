"""`analyze --deep` beside plain `analyze`, on models after published ones."""

import statistics

from measure import COMPARTMC, SHARED, needs_shared, process

if __name__ == "__main__":
    needs_shared()
    print("spec, plain s, deep s, ratio, deep MB")
    ratios, peaks, times = [], [], []
    for path in sorted((SHARED / "published").glob("*.cmp")):
        plain, _ = process([*COMPARTMC, "analyze", path], 1)
        deep, peak = process([*COMPARTMC, "analyze", path, "--deep"], 1, warm_up=False)
        ratios.append(deep / plain)
        peaks.append(peak)
        times.append(deep)
        print(f"{path.stem:20} {plain:5.2f} {deep:6.2f} {ratios[-1]:5.1f} {peak:5.0f}", flush=True)
    print(f"ratio: median {statistics.median(ratios):.1f}, geometric mean {statistics.geometric_mean(ratios):.1f}")
    print(f"at most {max(times):.0f} s and {max(peaks):.0f} MB")
