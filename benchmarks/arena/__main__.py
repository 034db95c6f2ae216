"""Compare this checkout's BayesS3 with the rivals, or with another version. See docs/arena.md."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from . import compare
from .sets import SETS, build, members, space_filling

ROOT = Path(__file__).parents[2]
SAVED = ROOT / ".arena"
RIVALS = Path(__file__).with_name("rivals.csv")
_EACH = {"open": 60, "apart": 10, "open-tables": 40, "apart-tables": 12, "generated-tables": 200}
_QUICK = {"open": 30, "apart": 10, "open-tables": 20, "apart-tables": 12, "generated-tables": 100}


def play(source, name, each, jobs):
    """The studies of the package in the folder ``source``, each process on one thread."""
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    variables = {**os.environ, **threads, "PYTHONPATH": str(ROOT)}
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{part}.csv") for part in range(jobs)]
        command = [sys.executable, "-m", "benchmarks.arena.play"]
        workers = [
            subprocess.Popen(
                [*command, file, name, str(each), str(part), str(jobs)], cwd=source, env=variables
            )
            for part, file in enumerate(files)
        ]
        if any([worker.wait() for worker in workers]):  # noqa: C419
            sys.exit("A study failed.")
        return pd.concat(map(pd.read_csv, files))


def version(revision, name, each, jobs):
    """A commit's studies, which are played once and then kept."""
    commit = subprocess.check_output(["git", "rev-parse", "--short", revision], cwd=ROOT, text=True)
    source = SAVED / commit.strip()
    kept = source / f"{name}-{each}.csv"
    if not kept.exists():
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", revision, "s3stats"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        play(source, name, each, jobs).to_csv(kept, index=False)
    return pd.read_csv(kept)


def rivals(name, each):
    keys, stored = members(name, each), pd.read_csv(RIVALS)
    wanted = pd.DataFrame(keys, columns=["family", "seed"])
    found = {
        label: rows.drop(columns="method")
        for method, label in (("botorch", "BoTorch"), ("saas", "MAP-SAAS"))
        if len(rows := stored[stored["method"] == method].merge(wanted))
    }
    label = "random" if "tables" in name else "space-filling"
    return found | {label: wanted.assign(loss=[space_filling(build(*key)) for key in keys])}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.arena", description=__doc__)
    parser.add_argument("against", help="'rivals', a git revision, or a file made with --save")
    parser.add_argument("--set", choices=SETS, default="open", help="tune on the open ones only")
    parser.add_argument("--quick", action="store_true", help="fewer studies: about five minutes")
    parser.add_argument("--each", type=int, help="studies of each family or table")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--save", type=Path, help="keep this version's results in a file")
    parser.add_argument("--load", type=Path, help="take them from such a file")
    given = parser.parse_args()
    each = given.each or (_QUICK if given.quick else _EACH)[given.set]

    ours = pd.read_csv(given.load) if given.load else play(ROOT, given.set, each, given.jobs)
    if given.save:
        ours.to_csv(given.save, index=False)
    if given.against == "rivals":
        others = rivals(given.set, each)
    elif given.against.endswith(".csv"):
        others = {Path(given.against).stem: pd.read_csv(given.against)}
    else:
        others = {given.against: version(given.against, given.set, each, given.jobs)}
    pairs = compare.paired(ours, others)
    (compare.print_tables if "tables" in given.set else compare.print_problems)(pairs, others)
    compare.print_totals(pairs, others)


if __name__ == "__main__":
    main()
