"""`python -m heligrav.simulators.mishaps FIRST_SEED COUNT` flies those days, and shrinks each that fails."""

import sys
from argparse import ArgumentParser

from heligrav.simulators.mishaps.days import random_day
from heligrav.simulators.mishaps.invariants import breaches
from heligrav.simulators.mishaps.shrink import shrunk


def main() -> int:
    parser = ArgumentParser("python -m heligrav.simulators.mishaps", description=__doc__)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int, nargs="?", default=1)
    args, failed = parser.parse_args(), 0
    for seed in range(args.first_seed, args.first_seed + args.count):
        if found := breaches(day := random_day(seed)):
            failed += 1
            day = shrunk(day, found[0].invariant)
            print(day.line())
            for invariant, detail in breaches(day):
                print(f"  {invariant}: {detail}", flush=True)
    print(f"{failed} of {args.count} days broke an invariant.")
    return int(failed > 0)


sys.exit(main())
