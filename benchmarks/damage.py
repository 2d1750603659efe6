"""Damage each file of a workspace in turn, then update and predict. No number may change.

    python -m benchmarks.damage [--every 1] [--seed 0]

Each file is once cut short, and once has a byte changed: a digit, if it is text. A file of a release also
meets a prediction before the update. The region is six gauges of the sample behind the stand-in for USGS, and
the steps run in this process, without Prefect. Exits with 1 if any outcome is wrong.
"""

import argparse
import io
import logging
import random
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from flows.batch_work import predict_sites
from tasks.core.log import log
from tasks.core.process import collect_garbage_seldom
from tasks.sources.endpoints import Endpoints
from tasks.store.listed import hashes_of
from tasks.store.releases import is_whole
from tests.support.regions import virginia, write_region
from tests.support.releases import update
from tests.support.usgs_server import UsgsServer
from tsallis_models.errors import TsallisError

_REGION = '[streamflow]\nstate = "VA"\nreaches = false\n'
_SITES = "site,latitude,longitude,drainage_area_mi2\nMill,39.1,-78.2,40\n"
_NAMED, _UNNAMED, _REFUSED, _WRONG = OUTCOMES = (
    "the undamaged result, and a warning that names the file",
    "the undamaged result",
    "an error that names the file",
    "WRONG",
)


def cut_short(content: bytes, chance: random.Random) -> bytes:
    return content[: chance.randrange(len(content))]


def one_byte_changed(content: bytes, chance: random.Random) -> bytes:
    """Another digit leaves text well formed, and so is the hardest change to notice."""
    is_text = b"\0" not in content
    digits = [place for place, byte in enumerate(content) if byte in b"0123456789"] if is_text else []
    place = chance.choice(digits or range(len(content)))
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@dataclass(frozen=True)
class Site:
    folder: Path
    endpoints: Endpoints

    @property
    def workspace(self) -> Path:
        return self.folder / "workspace"

    def update(self) -> Any:
        """Returns the hashes of the release's tables, models and maps."""
        latest = update(self.folder / "test.toml", self.workspace, endpoints=self.endpoints)
        kept = {
            name: digest
            for name, digest in hashes_of(latest).items()
            if name.startswith(("tables/", "models/", "maps/")) and not name.startswith("tables/changes.")
        }
        return kept, is_whole(latest)

    def predict(self) -> Any:
        paths = (self.folder / name for name in ("sites.csv", "out", "test.toml", "workspace"))
        summary = predict_sites(*map(str, paths), daily=True)
        return [pd.read_parquet(path).to_csv() for path in summary.tables if path.suffix == ".parquet"]


def outcome(call: Callable[[], Any], expected: Any, name: str) -> str:
    log.addHandler(handler := logging.StreamHandler(said := io.StringIO()))
    try:
        if call() != expected:
            return f"{_WRONG}: another result"
    except TsallisError as error:
        return _REFUSED if name in str(error) else f"{_WRONG}: {error}"
    except Exception as error:
        return f"{_WRONG}: {error!r}"
    finally:
        log.removeHandler(handler)
    return _NAMED if name in said.getvalue() else _UNNAMED


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--every", type=int, default=1, help="damage only one file in so many")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    chance, (gauges, flows) = random.Random(arguments.seed), virginia(6)
    collect_garbage_seldom()
    seen: dict[str, Counter[str]] = {
        "Update": Counter(),
        "Prediction after it": Counter(),
        "Prediction before it": Counter(),
    }
    with (
        tempfile.TemporaryDirectory() as scratch,
        UsgsServer(gauges, daily=flows) as usgs,
        threadpool_limits(1),
    ):
        site, sound = Site(Path(scratch).resolve(), Endpoints(usgs_url=usgs.url)), Path(scratch, "sound")
        write_region(site.folder, _REGION)
        (site.folder / "sites.csv").write_text(_SITES)
        released, predicted = site.update(), site.predict()
        site.workspace.rename(sound)
        names = [name for name in hashes_of(sound) if (sound / name).stat().st_size][:: arguments.every]
        for name, damage in ((name, damage) for name in names for damage in (cut_short, one_byte_changed)):
            shutil.copytree(sound, site.workspace, symlinks=True)
            (site.workspace / name).write_bytes(damage((sound / name).read_bytes(), chance))
            trials = (
                {"Prediction before it": (site.predict, predicted)} if name.startswith("published/") else {}
            )
            trials |= {"Update": (site.update, released), "Prediction after it": (site.predict, predicted)}
            for step, (call, expected) in trials.items():
                found = outcome(call, expected, Path(name).name)
                seen[step][found.partition(":")[0]] += 1
                if found.startswith(_WRONG):
                    print(f"{name}, {damage.__name__}. {step}: {found}", flush=True)
            shutil.rmtree(site.workspace)
    print(f"{len(names)} files, each damaged in two ways")
    for step, counts in seen.items():
        print(f"{step}:", *(f"  {counts[each]:4} gave {each}" for each in OUTCOMES[:-1]), sep="\n")
    wrong = sum(counts[_WRONG] for counts in seen.values())
    print(f"Other results, or errors that name no file: {wrong} (at most 0: {'MISSED' if wrong else 'met'})")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
