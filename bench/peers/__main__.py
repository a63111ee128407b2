"""Compares cenlmc-mh with other samplers. `make bench-peers` runs it, and docs/benchmarks.md has the method."""

import argparse
import math
import sys
from pathlib import Path

from . import jobs, results, tables, targets


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.peers", description=__doc__)
    parser.add_argument("--ours", required=True, help="the program built from bench/peers/ours")
    parser.add_argument("--results", required=True, type=Path, help="the folder of the latest results")
    parser.add_argument("--run", default="", help="a name that the parts of one run share")
    parser.add_argument("--samplers", nargs="+", choices=results.SAMPLERS, help="without these, print the tables")
    parser.add_argument("--targets", nargs="+", choices=targets.DENSITIES, default=targets.DENSITIES)
    parser.add_argument("--seeds", type=int, help="3 by default, and 1 for PyVBMC, nautilus and pocoMC with its flow")
    parser.add_argument("--cpu-limit", type=float, default=math.inf, help="the seconds after which a run is cut")
    parser.add_argument("--walkers", type=int, help="of emcee and zeus, in place of the defaults")
    parser.add_argument("--jobs", type=int, default=2, help="runs at one time")
    args = parser.parse_args()
    if any(count is not None and count < 1 for count in (args.seeds, args.walkers, args.jobs)):
        parser.error("--seeds, --walkers and --jobs must be positive")
    if not args.cpu_limit > 0:
        parser.error("--cpu-limit must be positive")

    chosen = [target for target in targets.load(args.ours) if target.name in args.targets]
    if args.samplers:
        if failed := jobs.run(args, chosen):
            sys.exit(f"These failed: {', '.join(failed)}")
        return
    found = {
        target.name: {name: row for name in results.SAMPLERS if (row := results.load(args.results, name, target))}
        for target in chosen
    }
    print(tables.markdown(found))


if __name__ == "__main__":
    main()
