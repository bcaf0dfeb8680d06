"""A finished sweep as JSON data and as rows of tables."""

import re
from collections.abc import Iterator
from typing import Any

from emulator.study.sweeps.intervals import Estimate, compare, estimate
from emulator.study.sweeps.metrics import REJECTION, figure_of, general_metrics, value_of
from emulator.study.sweeps.runner import Sweep

Result = dict[str, Any]
Row = dict[str, Any]

USUAL_METRICS = {
    REJECTION: None,
    "throughput": None,
    "setup_time.mean": "messages.total",
    "messages.total": "messages.total",
    "failures.lost": "failures.affected",
    "failures.outage.mean": "failures.outage.max",
    "forwarding.loss_ratio": "forwarding.demands",
    "forwarding.peak_utilisation": "forwarding.demands",
}
"""The default metrics. One that maps to another metric is shown only if that is nonzero in some run."""


class Results:
    """The statistics of a finished sweep. `data` has one result for each point of the grid."""

    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self.plan = plan = sweep.plan
        runs = [run for point in sweep.runs for run in point.values()]
        usual = [key for key, sign in USUAL_METRICS.items() if not sign or any(run.get(sign) for run in runs)]
        self.shown = plan.metrics or usual
        losses = [metric for metric in usual if metric in (REJECTION, "forwarding.loss_ratio")]
        self.compared = (plan.metrics or losses) if plan.has_baseline else []
        """The metrics whose differences from the baseline are shown."""
        measured = {metric for run in runs for metric in run}
        users_own = sorted(metric for metric in measured if figure_of(metric).key.endswith(".NAME"))
        self.metrics = list(dict.fromkeys([*self.shown, *general_metrics(), *users_own]))
        """All, but for those that a stored run has only because an earlier sweep asked for them."""
        self.data = [self._result(number) for number in range(len(plan.points))]

    def point_rows(self) -> list[Row]:
        """One row for each point, with the means, intervals and differences of the shown metrics."""
        rows = list(map(self._row, self.data))
        columns = dict.fromkeys(column for row in sorted(rows, key=len, reverse=True) for column in row)
        return [{column: row.get(column) for column in columns} for row in rows]

    def run_rows(self) -> Iterator[Row]:
        """One row for each run. A statistic of no samples, such as an outage that never happened, is None."""
        for number, point in enumerate(self.plan.points):
            for trial, run in sorted(self._sweep.runs[number].items()):
                values = {metric: value_of(run, metric) for metric in self.metrics}
                yield {**point.params, "seed": self._sweep.seeds[number, trial], **values}

    def _result(self, number: int) -> Result:
        sweep, point = self._sweep, self.plan.points[number]
        result: Result = {
            "params": point.params,
            "trials": len(sweep.runs[number]),
            "metrics": {metric: self._estimate(number, metric) for metric in self.metrics},
        }
        if point.baseline is not None:
            result["baseline"] = self.plan.points[point.baseline].params
            result["differences"] = {m: self._compare(number, point.baseline, m) for m in self.metrics}
        result["failed"] = [
            {"seed": sweep.seeds.get((number, trial)), "error": reason}
            for trial, reason in sorted(sweep.failed[number].items())
        ]
        result["notes"] = sweep.notes(number)
        return result

    def _estimate(self, point: int, metric: str) -> Estimate:
        values = list(self._sweep.values(point, metric).values())
        return estimate(values) | self._trials_if_fewer(point, len(values))

    def _compare(self, point: int, baseline: int, metric: str) -> Estimate:
        values, bases = self._sweep.values(point, metric), self._sweep.values(baseline, metric)
        pairs = [(value, bases[trial]) for trial, value in values.items() if trial in bases]
        return compare(pairs) | self._trials_if_fewer(point, len(pairs))

    def _trials_if_fewer(self, point: int, count: int) -> dict[str, int]:
        return {"trials": count} if count < len(self._sweep.runs[point]) else {}

    def _row(self, result: Result) -> Row:
        row = {**result["params"], "trials": result["trials"], "failed": len(result["failed"])}
        for metric in self.shown:
            estimates = {metric: result["metrics"][metric]}
            if difference := result.get("differences", {}).get(metric):
                estimates[f"{metric}.difference"] = difference
                estimates[f"{metric}.relative"] = difference["relative"]
            for name, found in estimates.items():
                row |= {name: found["mean"], f"{name}.ci95": found["ci95"]}
            row[f"{metric}.trials"] = result["metrics"][metric].get("trials", result["trials"])
        return row


def file_stem(text: str) -> str:
    return re.sub(r"[^\w.]+", "-", text).strip("-.")[:60] or "sweep"
