// The chosen LSP's message sequence charts: one for each path that it tried, with a lane for each router.

import { byId, fill, html, svg } from "./dom.js";
import { shorten, timeLabels } from "./format.js";
import { goTo, watch } from "./state.js";

const ROW = 26;
const NOTE_ROW = 10;
const GUTTER = 76;
const LEAST_COLUMN = 88;
const MESSAGE_NAMES = {
  path: "Path",
  resv: "Resv",
  path_err: "PathErr",
  path_tear: "PathTear",
  pc_req: "PCReq",
  pc_rep: "PCRep",
  pc_rpt: "PCRpt",
  pc_upd: "PCUpd",
};
const BADGES = {
  decision: "computes",
  refusal: "refuses",
  detected: "detects",
  timeout: "times out",
  up: "up",
  restored: "restored",
  moved: "moved",
  down: "down",
  rejected: "rejected",
  lost: "lost",
  repair_failed: "still down",
  ended: "ends",
};

export function mountSequence() {
  watch(["lsp"], ({ run, lsp }) => {
    byId("sequence-card").hidden = !lsp?.messages.length;
    if (!lsp) return;
    fill(byId("sequence-title"), `Messages of ${lsp.name}`);
    fill(
      byId("sequence"),
      attempts(run, lsp).map((attempt) => sequenceChart(run, lsp, attempt)),
    );
    byId("sequence").tabIndex = 0;
  });
}

/** The rows in order of time, split wherever a new path is computed. */
function attempts(run, lsp) {
  const messages = lsp.messages.map(([t, port, kind, note, lost]) => {
    return { t, port: run.ports[port], kind, note: lost ? `lost: ${lost}` : note, lost };
  });
  const badges = lsp.steps.filter(({ event }) => BADGES[event]).map((step) => ({ router: lsp.src, ...step }));
  const rows = messages.length ? [...badges, ...messages].sort((a, b) => a.t - b.t) : [];
  const labels = timeLabels(rows.map(({ t }) => lsp.start + t));
  const found = [];
  for (const [place, row] of rows.entries()) {
    const known = found.at(-1)?.path;
    if (!found.length || (row.path && known && row.path.join() !== known.join())) found.push({ rows: [] });
    found.at(-1).path ??= row.path;
    if (row.router !== null) found.at(-1).rows.push({ ...row, label: labels[place] });
  }
  return found.filter((attempt) => attempt.rows.length);
}

/** The path's routers in order. The way to the route server extends to the left, and any other to the right. */
function lanes(run, lsp, { path = [], rows }) {
  const routers = [lsp.src, ...path.map((link) => run.ports[link].dst)];
  for (const { port, kind, router } of rows) {
    for (const each of port ? [port.src, port.dst] : [router]) {
      if (!routers.includes(each)) routers[kind?.startsWith("pc_") ? "unshift" : "push"](each);
    }
  }
  return routers;
}

function sequenceChart(run, lsp, attempt) {
  const routers = lanes(run, lsp, attempt);
  const room = byId("sequence").clientWidth - GUTTER - 20;
  const column = Math.max(LEAST_COLUMN, Math.min(260, room / routers.length));
  const x = (router) => GUTTER + column * (routers.indexOf(router) + 0.5);
  const width = GUTTER + column * routers.length;
  const names = routers.map((router) =>
    svg("text", { x: x(router), y: 14 }, shorten(run.routers[router].name, Math.floor(column / 7))),
  );
  let height = 0;
  const drawn = attempt.rows.map((row, place) => {
    const [y, tall] = [height + ROW / 2, ROW + (row.note ? NOTE_ROW : 0)];
    height += tall;
    return svg(
      "g",
      { class: "row", transform: `translate(0 ${y})`, click: () => goTo(lsp.start + row.t) },
      svg("rect", { class: "hit", y: -ROW / 2, width, height: tall }),
      row.t !== attempt.rows[place - 1]?.t && svg("text", { class: "time", x: GUTTER - 4 }, row.label),
      row.port ? messageArrow(row, x(row.port.src), x(row.port.dst), column) : badge(row, x(row.router)),
    );
  });
  const lines = routers.map((router) => svg("path", { class: "lifeline", d: `M${x(router)} 0V${height}` }));
  return html(
    "div",
    { class: "attempt" },
    svg("svg", { class: "names", width, height: ROW }, names),
    svg("svg", { width, height, "aria-label": "Message sequence chart" }, lines, drawn),
  );
}

/** The label interrupts its arrow, beside the sender's lane, so that it never sits on another lane. */
function messageArrow({ kind, note, lost }, from, to, column) {
  const way = Math.sign(to - from);
  const [tip, middle] = [to - way * (lost ? 9 : 1), from + (way * (column - 6)) / 2];
  const head = lost ? "m-4 -4l8 8m0 -8l-8 8" : `l${-7 * way} -3.5v7Z`;
  const name = MESSAGE_NAMES[kind] ?? kind;
  const gap = way * (3 + 3.3 * name.length);
  return svg(
    "g",
    { class: `message ${kind === "path_err" || lost ? "bad" : ""}` },
    svg("path", { d: `M${from} 0H${middle - gap}M${middle + gap} 0H${tip}M${tip} 0${head}` }),
    svg("text", { x: middle }, name),
    note && svg("text", { class: "detail", x: middle, y: 12 }, note),
  );
}

function badge({ event, tone }, x) {
  const width = 16 + 7 * BADGES[event].length;
  return svg(
    "g",
    { class: `badge ${tone}` },
    svg("rect", { x: x - width / 2, y: -9, width, height: 18, rx: 9 }),
    svg("text", { x }, BADGES[event]),
  );
}
