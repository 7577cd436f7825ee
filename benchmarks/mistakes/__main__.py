"""Runs the studies of mistakes, of designs and of sound campaigns."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pkgutil import iter_modules

from benchmarks.mistakes import designs, measurements, one_at_a_time, sound

ONE_AT_A_TIME = [one_at_a_time.BUFFERS_STUDY, *(module.name for module in iter_modules(measurements.__path__))]
STUDIES = [*ONE_AT_A_TIME, "designs", *sound.POPULATIONS]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES, help=", ".join(STUDIES))
    parser.add_argument("--campaigns", type=int, default=1000, help="in each population of sound campaigns")
    parser.add_argument("--benches", type=int, default=3, help="for each mistake; the first has no other error")
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.processes) as pool:
        mapper = partial(pool.map, chunksize=10)
        for name in arguments.studies:
            if name in ONE_AT_A_TIME:
                one_at_a_time.study(name, arguments.benches, mapper)
            elif name == "designs":
                designs.study()
            else:
                sound.study(name, arguments.campaigns, mapper)


if __name__ == "__main__":
    main()
