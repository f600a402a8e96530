"""`python -m benchmarks [WORKLOAD...]`, on Linux or macOS."""

import argparse
import os
import platform
from pathlib import Path

from benchmarks.timing import race
from benchmarks.workloads import WORKLOADS, Bench


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Time whole processes in turn.")
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=f"of {', '.join(WORKLOADS)}")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--folder", type=Path, default=Path("build/benchmarks"), help="needs 10 GB")
    words = "the Python that has benchmarks/requirements.txt"
    parser.add_argument("--others", type=Path, default=Path(".venv/others/bin/python"), help=words)
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(WORKLOADS):
        parser.error(f"no such workload: {', '.join(sorted(unknown))}")

    bench = Bench(arguments.folder.resolve(), arguments.others.absolute())
    os.environ["PREFECT_HOME"] = str(bench.folder / "prefect")
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores")
    print(
        f"Medians of {arguments.rounds} rounds (range), ratio to the first line, processor time, peak memory"
    )
    for name in arguments.workloads or WORKLOADS:
        title, contenders = WORKLOADS[name]
        race(title, contenders(bench), arguments.rounds)


main()
