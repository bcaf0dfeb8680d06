// The side panel's tabs, and the searchable list of LSPs and demands.

import { button, byId, fill, html, showTab } from "./dom.js";
import { duration, volume, whole } from "./format.js";
import { chooseLsp, goTo, state, update, watch } from "./state.js";
import { turningPoint } from "./story.js";

const ROWS_AT_ONCE = 100;
const KINDS = {
  All: (run) => run.rows,
  Highlights: (run) => run.lsps.highlights.map((index) => run.rows[index]),
  Rejected: (run) => run.rows.filter(({ fate }) => fate === "rejected"),
  Lost: (run) => run.rows.filter(({ fate }) => fate === "lost"),
  Outages: (run) => run.rows.filter(({ outage }) => outage).sort((a, b) => b.outage - a.outage),
  Demands: (run) => run.demands,
};

export function mountLsps() {
  const tabs = ["links", "lsps", "story"];
  for (const tab of tabs) byId(`tab-${tab}`).addEventListener("click", () => update({ tab }));
  watch(["run", "tab", "lsp"], ({ tab, lsp }) => {
    showTab(tabs, tab);
    byId("tab-story").disabled = !lsp;
  });
  fill(
    byId("lsp-kind"),
    Object.keys(KINDS).map((kind) => html("option", {}, kind)),
  );
  for (const id of ["search", "lsp-kind"]) byId(id).addEventListener("input", () => listLsps());
  byId("search").addEventListener("keydown", (event) => {
    if (event.key === "Enter") byId("lsps").querySelector("button")?.click();
  });
  watch(["run"], ({ run }) => {
    const both = run.rows.length > run.demands.length ? "LSPs, demands" : "Demands";
    fill(byId("tab-lsps"), run.demands.length ? both : "LSPs");
    listLsps();
  });
}

/** Every word must occur somewhere. The LSP of that very name comes first. */
function matching(run) {
  const query = byId("search").value.trim().toLowerCase();
  const words = query.split(/\s+/);
  const isNamed = ({ name }) => [query, `#${query}`].includes(name.toLowerCase());
  return KINDS[byId("lsp-kind").value](run)
    .filter(({ name, src, dst, fate, cause }) => {
      const text = [name, run.routers[src].name, run.routers[dst].name, fate, cause].join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    })
    .sort((a, b) => isNamed(b) - isNamed(a));
}

function listLsps(most = ROWS_AT_ONCE) {
  const found = matching(state.run);
  fill(byId("lsps"), found.slice(0, most).map(lspItem));
  const early = found.filter(({ warmup }) => warmup).length;
  const count = `${whole(found.length - early)}, and ${whole(early)} of the warm-up, which the figures leave out. `;
  const { demands, demandCount } = state.run;
  const thinned =
    demands.length < demandCount &&
    `Of ${whole(demandCount)} demands, the ${demands.length} that lost the most.`;
  fill(byId("lsps-count"), early > 0 && count, thinned).hidden = !(early || thinned);
  const showMore = () => {
    listLsps(2 * most);
    byId("lsps").children[most].firstChild.focus();
  };
  const more =
    found.length > most && button({ click: showMore }, `Show more of these ${whole(found.length)}`);
  fill(byId("lsps-more"), found.length ? more : "Nothing matches.");
}

function lspItem(row) {
  const { index, name, fate, cause, outage, lost, warmup } = row;
  const open = async () => {
    goTo(turningPoint(await chooseLsp(index), state.time));
    byId("tab-story").focus({ preventScroll: true });
  };
  const detail = state.run.describe(row);
  const trouble = cause ?? (outage ? `${duration(outage)} outage` : "");
  const cells = [
    html("b", {}, name, warmup && " (warm-up)"),
    html("span", { class: `fate ${fate ?? "lost"}` }, fate ?? (lost > 0 && `lost ${volume(lost)}`)),
    html("span", {}, detail),
  ];
  return html("li", {}, button({ click: open }, cells, html("span", {}, trouble)));
}
