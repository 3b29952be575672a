"""Time what a user waits for, each in a new process: the first fit, a later one, and a new effect.

    python benchmarks/startup.py

Compiled code goes to an empty temporary folder, so the first fit includes all compilation.
"""

import json
import os
import subprocess
import sys
import tempfile
import time

FORMULA = "friendship ~ density + recip + transTrip + simX(alcohol)"

FIT = """
import json, sys, time
import saomnb as sn

panel = sn.datasets.load("s50")
start = time.perf_counter()
model = sn.Model(panel, sys.argv[1])
fit = model.fit(seed=1, progress=False)
seconds = time.perf_counter() - start
assert fit.converged
try:
    import resource
except ImportError:  # Windows
    megabytes = float("nan")
else:
    unit = 1 if sys.platform == "darwin" else 1024
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
print(json.dumps({"fit": seconds, "cpu": time.process_time(), "megabytes": megabytes}))
"""


def run(code, cache, *arguments):
    start = time.perf_counter()
    result = subprocess.run(
        [sys.executable, "-c", code, *arguments],
        env=os.environ | {"SAOMNB_CACHE": cache},
        capture_output=True,
        text=True,
    )
    if result.returncode:
        raise SystemExit(result.stderr)
    return time.perf_counter() - start, result.stdout


def report(label, formula, cache):
    wall, output = run(FIT, cache, formula)
    figures = json.loads(output.splitlines()[-1])
    print(f"{label:<28}{wall:>9.1f}{figures['cpu']:>9.1f}{figures['fit']:>13.1f}{figures['megabytes']:>10.0f}")
    return wall, figures["cpu"]


def main():
    with tempfile.TemporaryDirectory() as cache:
        # A download is no part of the time.
        run("import saomnb; saomnb.datasets.load('s50')", cache)
        print(f"{'':<28}{'wall, s':>9}{'CPU, s':>9}{'fit only, s':>13}{'peak, MB':>10}")
        report("First import and fit", FORMULA, cache)
        report("Later import and fit", FORMULA, cache)
        new = report("With a new effect, cycle3", FORMULA + " + cycle3", cache)
        known = report("The same again", FORMULA + " + cycle3", cache)
    print(f"The new effect added {new[0] - known[0]:.1f} s ({new[1] - known[1]:.1f} s of CPU).")


if __name__ == "__main__":
    main()
