"""What a hunt found or tried, in words."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from emulator.base.units import from_seconds
from emulator.emulation.engine import Engine
from emulator.emulation.rerun import open_log
from emulator.formats.writing import flow
from emulator.journal.log.reader import LogReader
from emulator.network.request import LspId
from emulator.reporting.display import Block
from emulator.reporting.explain.explanation import explain_log
from emulator.reporting.explain.overview import story_blocks
from emulator.reporting.phrases import clock, counted
from emulator.scenario.model import Scenario


def story_of(finding: Scenario, subject: Mapping[str, Any]) -> dict[str, Any] | None:
    """What `explain` says of the subject. With none, of the LSP or else the demand that suffered most."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "finding.jsonl")
        engine = Engine(finding, open_log(path, finding, "signaling"), "signaling")
        with suppress(Exception):  # Such an error is the finding, and the log ends with it.
            engine.run_to_end()
        engine.close()
        fold, log = engine.fold, LogReader(path)
        harm: dict[LspId, tuple[bool, int]] = {
            id: (lsp.state not in ("up", "ended"), lsp.outage) for id, lsp in fold.lsps.items()
        }
        if subject.get("lsp") in harm or "demand" in subject:
            return explain_log(log, **subject)
        worst = max(harm, key=harm.__getitem__, default=None)
        if (worst is None or not any(harm[worst])) and (lossy := explain_log(log)["demands"]):
            return explain_log(log, demand=(lossy[0]["from"], lossy[0]["to"]))
        return None if worst is None else explain_log(log, worst)


def hunt_blocks(data: Mapping[str, Any]) -> list[Block]:
    runs = counted(data["runs"], "run")
    tried = [f"{count:,} of {counted(size, 'fault')}" for size, count in enumerate(data["tried"], 1)]
    why = "ran out of candidates" if data["exhausted"] else "ran out of runs"
    why = "was interrupted" if data["partial"] else why
    if not data["found"]:
        return [
            f"Nothing was found in {runs}. The hunt {why}.",
            f"Schedules tried ({', '.join(data['kinds'])}): {', '.join(tried) or 'none'}.",
            "That is no proof: other times and further faults were not tried.",
        ]
    blocks: list[Block] = [f"Found in {runs}: {counted(data['size'], 'fault')}."]
    blocks += [f"  - {flow(fault)}" for fault in data["faults"]]
    blocks += [f"Not as expected: {line}" for line in data["unmet"]]
    if data["window"]:
        first, last = (clock(from_seconds(time)) for time in data["window"])
        blocks.append(f"The last fault does harm from {first} to {last}.")
    if not data["exhausted"]:
        blocks.append(f"The hunt {why}, so a smaller schedule may exist.")
    return blocks + story_blocks(data["story"]) if data["story"] else blocks
