"""The shell's commands against importing numpy and pandas: python benchmarks/waiting.py"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import s3stats as s3

TURNS = 5


def cpu_seconds(command):
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    shell = Path(sys.executable).with_name("s3stats")
    commands = {"import": [sys.executable, "-c", "import numpy, pandas"]}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for model in (s3.S3(20), s3.BayesS3(20)):
            path = f"{model.method}.json"
            model.fit(s3.problems.case(1, 20).draw(1), seed=1, path=path)
            commands[f"status, {model.method}"] = [shell, "status", path]
            commands[f"report, {model.method}"] = [shell, "report", path, "-o", "report.html"]
        turns = [{name: cpu_seconds(c) for name, c in commands.items()} for _ in range(TURNS + 1)]
    times = pd.DataFrame(turns[1:])  # The first turn warms the caches.
    ratios = times.div(times["import"], axis=0)
    print(pd.DataFrame({"seconds": times.median(), "ratio": ratios.median()}).round(2))
