"""`python -m benchmarks [TOPIC...]` prints each row beside its target, and exits 1 if one is missed."""

import importlib
import pkgutil
import sys

import benchmarks
from benchmarks.harness import Row


def show(row: Row) -> str:
    measured = "-" if row.measured is None else f"{row.measured:,.4g}"
    target = ""
    if row.at_most is not None:
        target = f"at most {row.at_most:,g}"
    elif row.at_least is not None:
        target = f"at least {row.at_least:,g}"
    verdict = "MISSED" if row.missed else "ok" if target and row.measured is not None else ""
    return f"  {row.work:<68} {measured:>9} {row.unit:<14} {target:<14} {verdict:<6} {row.note}".rstrip()


def main(chosen: list[str]) -> int:
    modules = (module.name for module in pkgutil.iter_modules(benchmarks.__path__))
    topics = [name for name in modules if name != "harness" and not name.startswith("_")]
    if unknown := set(chosen) - set(topics):
        print(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(topics)}", file=sys.stderr)
        return 2
    missed = False
    for topic in chosen or topics:
        print(topic, flush=True)
        for row in importlib.import_module(f"benchmarks.{topic}").measure():
            print(show(row), flush=True)
            missed |= row.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
