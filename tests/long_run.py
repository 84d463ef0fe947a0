"""Check many random problems against brute force: ``python tests/long_run.py 2600``."""

import argparse
import sys
import time
from collections import Counter, defaultdict

from random_problems import KINDS, check, kind_of


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--formulation", default="tight")
    parser.add_argument("--solver", default="HIGHS")
    parser.add_argument("--time-limit", type=float, default=20)
    options = vars(parser.parse_args())
    first, count, start = options.pop("first"), options.pop("count"), time.perf_counter()
    counts, seeds = defaultdict(Counter), defaultdict(list)
    for seed in range(first, first + count):
        try:
            outcome = str(check(seed, **options).status)
        except Exception as error:
            outcome = "WRONG" if isinstance(error, AssertionError) else "CRASHED"
            print(f"seed {seed} ({kind_of(seed)}): {error!r}", flush=True)
        counts[kind_of(seed)][outcome] += 1
        seeds[outcome].append(seed)
    for kind in KINDS:
        print(f"{kind:18}", ", ".join(f"{n} {outcome}" for outcome, n in counts[kind].items()))
    print(f"\n{count} problems in {time.perf_counter() - start:.0f} s")
    for outcome, own in seeds.items():
        print(f"{outcome:12}{len(own):6}", "" if outcome in ("optimal", "infeasible") else own)
    return bool({"WRONG", "CRASHED"} & set(seeds))


if __name__ == "__main__":
    sys.exit(main())
