"""Time `make demo` in a fresh clone, beside the same in a clone of an earlier release.

    python -m benchmarks.demo [--released COMMIT] [--rounds 1]

It clones HEAD, so commit first. Each clone builds its own environment, Prefect database and font cache, as
for a new user. Only the installers' caches are shared, so that downloads favour neither: run `make install`
once beforehand. Use an idle machine. Exits with 1 if a limit is missed.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support.processes import environment

_ROOT = Path(__file__).parents[1]
_LAST_RELEASE = "77c98c2"
_LIMIT = 0.7
_MEASURES = ("time by the clock", "CPU time")


def time_demo(commit: str) -> tuple[float, float]:
    """Seconds by the clock and of CPU, with every process that make starts."""
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    with tempfile.TemporaryDirectory() as name:
        clone = Path(name, "clone")
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", _ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=clone, check=True)
        env = {"UV_CACHE_DIR": str(caches / "uv"), "PIP_CACHE_DIR": str(caches / "pip")}
        env |= environment(Path(name, "prefect"), XDG_CACHE_HOME=Path(name, "cache"))
        for inherited in ("VIRTUAL_ENV", "PYTHONPATH"):
            env.pop(inherited, None)
        start, cpu_start = time.perf_counter(), _cpu_of_children()
        make = ["make", "demo", f"PYTHON={sys.executable}"]
        done = subprocess.run(make, cwd=clone, env=env, capture_output=True, text=True)
        seconds, cpu_seconds = time.perf_counter() - start, _cpu_of_children() - cpu_start
        if done.returncode:
            sys.exit(f"make demo failed at {commit}:\n{done.stderr[-2000:]}")
        packages = len(list(clone.glob(".venv/lib/*/site-packages/*.dist-info")))
    print(f"{commit}: {seconds:.0f} s, {cpu_seconds:.0f} s of CPU, {packages} packages", flush=True)
    return seconds, cpu_seconds


def _cpu_of_children() -> float:
    return os.times().children_user + os.times().children_system


def _commit(name: str) -> str:
    return subprocess.check_output(["git", "rev-parse", "--short", name], cwd=_ROOT, text=True).strip()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--released", default=_LAST_RELEASE, help="the commit to compare with")
    parser.add_argument("--rounds", type=int, default=1, choices=range(1, 10), help="the median counts")
    arguments = parser.parse_args()
    present, released = _commit("HEAD"), _commit(arguments.released)
    rounds = [(time_demo(present), time_demo(released)) for _ in range(arguments.rounds)]
    ratios = [statistics.median(new[i] / old[i] for new, old in rounds) for i in range(len(_MEASURES))]
    for what, ratio in zip(_MEASURES, ratios, strict=True):
        verdict = "met" if ratio <= _LIMIT else "MISSED"
        print(f"make demo, {what}, present / released: {ratio:.2f} (at most {_LIMIT}: {verdict})")
    return int(max(ratios) > _LIMIT)


if __name__ == "__main__":
    sys.exit(main())
