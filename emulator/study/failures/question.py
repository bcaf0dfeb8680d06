"""What a study of failures is asked, from the scenario and from flags or arguments."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from emulator.base.errors import InputError, errors_at, warn
from emulator.base.units import Quantity
from emulator.formats.yaml.location import SourceLocation
from emulator.formats.yaml.tree import Map
from emulator.formats.yaml.values import read_number
from emulator.scenario import load_scenario
from emulator.scenario.model import RandomFaults, Scenario, Survive
from emulator.scenario.sections.survive import SurviveSpec
from emulator.study.failures.baseline import Load

Order = Literal["lost", "outage", "utilisation", "load", "on-bypass", "traffic-lost"]


@dataclass(frozen=True)
class Question:
    """The failures to try, the state to start from, and how to judge and rank them."""

    survive: Survive = Survive()  # noqa: RUF009
    is_judged: bool = True
    """If not, the limits are only the defaults, and there is no verdict."""
    load: Load = Load()  # noqa: RUF009
    order: Order = "lost"


def survive_of(scenario: Scenario, **given: Any) -> tuple[Survive, bool]:
    """The scenario's `survive` with those of these keys that are not None, and whether that sets limits."""
    keys = Map({key: value for key, value in given.items() if value is not None})
    if isinstance(each := keys.get("each"), list | tuple) and each:  # The flag may be repeated.
        keys["each"] = ",".join(map(str, each))
    keys.origins = {key: f"--{key.replace('_', '-')}" for key in keys}
    location = SourceLocation(keys, "survive")
    spec = location.validate(SurviveSpec, {**scenario.document.get("survive", {}), **keys, "allow": []})
    survive = spec.survive(scenario.topology, location)
    if scenario.survive:
        return replace(survive, allow=scenario.survive.allow), True
    return survive, bool(keys.keys() - {"each"})


def grown(scenario: Scenario, growth: Quantity | None) -> Scenario:
    """With the demands, and the mesh that carries them, larger by a share such as `35%`."""
    if growth is None:
        return scenario
    document, text = scenario.document, str(growth).strip()
    with errors_at("--growth"):
        if text.endswith("%"):
            factor = 1 + read_number(text[:-1], -99.999, 1e6) / 100
        elif not 0 < (factor := 1 + read_number(text)) < 2:
            raise InputError(f"{text} could be a factor or a share", fix="write a share such as 35%")
        scales = {f"{key}.scale": document[key]["scale"] for key in ("demands", "mesh") if key in document}
        if not scales:
            raise InputError("this scenario has neither demands nor a mesh to grow")
    for index, change in enumerate(document.get("demands", {}).get("changes", ())):
        if "scale" in change:
            scales[f"demands.changes.{index}.scale"] = change["scale"]
    overrides = {key: float(f"{scale * factor:.12g}") for key, scale in scales.items()}
    larger = load_scenario(scenario, overrides)
    # A network that is provisioned for its mesh must not grow with it.
    if larger.topology != scenario.topology:
        larger = load_scenario(document, overrides)
    if factor != 1 and not scenario.demands:
        _check_growth(scenario, larger)
    return larger


def _check_growth(scenario: Scenario, larger: Scenario) -> None:
    """Without `demands`, each LSP carries its own bandwidth, and only those of the mesh grow."""
    fix = "`demands: true` makes LSPs carry the demands, which grow"
    if larger.lsps == scenario.lsps:
        raise InputError("nothing would grow, since the mesh has no LSP to resize", "--growth", fix=fix)
    if same := sum(not lsp.in_mesh for lsp in larger.lsps):
        warn([f"--growth leaves {same:,} of {len(larger.lsps):,} LSPs as they are; {fix}"])


def notes_on(scenario: Scenario, load: Load) -> list[str]:
    """What of the scenario a study of failures does not use."""
    notes = []
    if not load.keep_faults and not all(isinstance(fault, RandomFaults) for fault in scenario.faults):
        notes.append("the scenario's scripted faults are left out; --keep-faults keeps them")
    if scenario.topology.demands and not (
        scenario.demands or scenario.traffic or "mesh" in scenario.document
    ):
        notes.append("the network's demands are not forwarded; `demands: true` does that")
    if scenario.expectations:
        notes.append("`expect` is for `mplsemu run`, and is not checked here; `survive` sets the limits")
    return notes


def warn_of_unused(scenario: Scenario) -> None:
    """Those notes without their fixes, which are for `mplsemu failures`."""
    warn(note.partition(";")[0] for note in notes_on(scenario, Load()))
