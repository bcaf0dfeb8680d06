"""The results of `mplsemu availability` and `mplsemu plan` as sentences and tables."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from emulator.base.units import SECOND, YEAR, format_bandwidth, format_time
from emulator.reporting.display import Block, table_of_rows
from emulator.reporting.failure_tables import Found, Row, breach_words
from emulator.reporting.phrases import counted, lsp_name

_MOST_UNMENDED = 10


def availability_blocks(found: Found, top: int, with_causes: bool) -> Iterator[Block]:
    rows, target = sorted(found["demands"] + found["lsps"], key=lambda row: row["net"]), found["target"]
    if found["partial"]:
        yield "Interrupted, so this is partial: the bounds are wider, and convergence is left out."
    elif found["passed"]:
        what = "this pair" if with_causes else "everything"
        yield f"Passed: {what} is available at least {target * 100:.10g}% of the time."
    elif target is not None:
        below = sum(row["net"] < target for row in rows)
        yield f"Failed: {below:,} of {len(rows):,} are not shown to reach {target * 100:.10g}%."
    states, left = counted(found["states"], "state"), _minutes(1 - found["covered"])
    yield f"Settled {states}. The others take {left} minutes a year, which count as down."
    headings = "service", "nines", "minutes a year\ndown, at most", "at least", "plus\nconvergence"
    yield _table([*map(_service_cells, rows[: top or None])], (*headings, "largest cause"), (0, 5))
    if 0 < top < len(rows):
        yield f"These are the worst {top:,} of {len(rows):,}."
    if waiting := [row for row in rows if row["retrying"]]:
        most = max(waiting, key=lambda row: row["retrying"])
        yield (
            f"After a repair, an LSP stays down until its `retry_timer`. The nines count that: up to "
            f"{_minutes(most['retrying'] * SECOND / YEAR)} minutes a year, for {_service(most)}."
        )
    if not with_causes:
        return
    for row in rows:
        causes = [(cause["label"], _minutes(cause["probability"])) for cause in row["causes"]]
        yield _table(causes, (f"{_service(row)} is stopped by", "minutes a year"), (0,))


def plan_blocks(found: Found) -> Iterator[Block]:
    yield " ".join(plan_sentences(found))
    upgrades = list(map(_upgrade_cells, found["upgrades"]))
    yield _table(upgrades, ("link", "more modules", "capacity", "price", "when this fails"), (0, 4))
    metrics = [(row.get("direction", row["link"]), row["was"], row["igp_cost"]) for row in found["metrics"]]
    yield _table(metrics, ("link", "IGP metric", "new"), (0,))
    unmended = [(row.get("label", "nothing"), breach_words(row)) for row in found["unmended"]]
    yield _table(unmended[:_MOST_UNMENDED], ("when this fails", "no module mends that"), (0, 1))
    if more := unmended[_MOST_UNMENDED:]:
        yield f"Nor does any mend {counted(len(more), 'more failure')}."


def plan_sentences(found: Found) -> Iterator[str]:
    modules = counted(sum(row["modules"] for row in found["upgrades"]), "more module")
    changes = f"{modules}, at a price of {found['price']:,.12g}"
    if search := found["search"]:
        changes += f", and {counted(len(found['metrics']), 'new metric')}"
    if found["partial"]:
        yield f"Interrupted, so this plan is partial and was not checked: {changes}."
    elif found["passed"] and not (found["upgrades"] or found["metrics"] or found["reservable"]):
        yield "Passes as it is."
    else:
        loads = ("infinite" if found[key] is None else f"{found[key]:.1%}" for key in ("before", "after"))
        yield f"{'Passes' if found['passed'] else 'Still fails'} with {changes}."
        yield f"The worst load goes from {' to '.join(loads)}."
    if share := found["reservable"]:
        yield f"LSPs fill what they may reserve, so `reservable` was lowered to {share * 100:g}%."
    if found["partial"] or not search:
        return
    if search["moves"]:
        yield f"--seed {search['seed']} --moves {search['moves']} repeats the search."
    else:
        yield "No metric was tried: no demand follows the IGP, or the time was too short."


def _table(rows: Sequence[Sequence[Any]], headings: Sequence[str], left: Sequence[int]) -> Block:
    return table_of_rows([list(map(str, row)) for row in rows], headings, left) if rows else ""


def _upgrade_cells(row: Row) -> tuple[str, ...]:
    capacity, price = format_bandwidth(row["capacity"]), f"{row['price']:,.12g}"
    return row["label"], str(row["modules"]), capacity, price, row["failure_label"] or "-"


def _service_cells(row: Row) -> tuple[str, ...]:
    nines = math.floor(-100 * math.log10(max(1 - row["net"], 1e-15))) / 100
    down = _minutes(1 - row["low"]), _minutes(1 - row["high"])
    convergence = format_time(row["convergence"]) if row["convergence"] else "-"
    return _service(row), f"{nines:.2f}", *down, convergence, next((x["label"] for x in row["causes"]), "-")


def _service(row: Row) -> str:
    return f"LSP {lsp_name(row['lsp'])}" if "lsp" in row else f"{row['from']} to {row['to']}"


def _minutes(share: float) -> str:
    return f"{share * YEAR / SECOND / 60:,.2f}"
