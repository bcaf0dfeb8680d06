"""The words around a story, and around a run's most telling cases."""

from collections.abc import Iterator, Mapping
from typing import Any

from emulator.base.units import format_volume
from emulator.reporting.display import Block, table_of_rows

HEADINGS = {
    "rejections": "The most telling rejections",
    "outages": "The longest outages",
    "losses": "Lost for good",
}
NOTHING_WENT_WRONG = "No request was rejected, no LSP had an outage, and no traffic was lost."


def story_blocks(told: Mapping[str, Any]) -> list[Block]:
    steps = table_of_rows([(step["at"], step["text"]) for step in told["story"]])
    return [told["title"], steps, f"Outcome: {told['outcome']}."]


def overview_sentences(found: Mapping[str, Any]) -> Iterator[str]:
    if links := [f"{link['link']} ({link['rejections']:,})" for link in found["links"]]:
        yield f"The links that decided the most rejections: {', '.join(links)}"
    if demands := [f"{d['from']} to {d['to']} ({format_volume(d['lost'])})" for d in found["demands"]]:
        yield f"The demands that lost the most traffic: {', '.join(demands)}"
    if links := [f"{each['link']} ({each['peak_utilisation']:.1%})" for each in found["overloads"]]:
        yield f"The most overloaded links: {', '.join(links)}"
