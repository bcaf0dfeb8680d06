// The page of `mplsemu failures`: each link's worst load, and the loads that any one failure leaves.

import { camera } from "./camera.js";
import { button, byId, fill, html, key, showFacts, showTab, svg } from "./dom.js";
import { linkName, percent, whole } from "./format.js";
import { polyline } from "./geometry.js";
import { levelKeys, levelOf } from "./levels.js";
import { layers, mountNetwork, paintNames, paintUse, readNetwork, scene, setNetwork } from "./network.js";
import { loadPart } from "./parts.js";
import { mountTheme } from "./theme.js";

const MOST_WORST_LINKS = 500;
const TABS = ["failures", "links"];

mountTheme();
const study = await loadPart("study");
const network = readNetwork(study);
/** JSON has no infinity, so a link with traffic and no capacity comes as -1. */
const readUses = (uses) => uses.map((use) => (use === -1 ? Number.POSITIVE_INFINITY : use));
const WORST = {
  button: "show-worst",
  address: {},
  uses: readUses(study.worst),
  caption: "Each link at its worst. Click one for the failure that causes it.",
};
const INTACT = {
  button: "show-intact",
  address: { show: "intact" },
  uses: readUses(study.intact),
  caption: "The load before any failure.",
};
const upgraded = network.links.filter(({ index, back }) => index < back && study.modules[index]);
let shown = WORST;

function showCase(chosen) {
  shown = chosen;
  fill(byId("verdict"), chosen.caption);
  for (const each of [WORST, INTACT]) byId(each.button).setAttribute("aria-pressed", each === chosen);
  fillLinks();
  for (const row of document.querySelectorAll("[data-failure]"))
    row.classList.toggle("present", Number(row.dataset.failure) === chosen.number);
  paintCase();
}

async function failureCase(number) {
  const { name, caption } = study.failures[number];
  return { number, caption, address: { failure: name }, uses: readUses(await loadPart(`loads/${number}`)) };
}

function choose(chosen) {
  history.replaceState(null, "", `#${new URLSearchParams(chosen.address)}`);
  showCase(chosen);
}

async function showFailure(number) {
  choose(await failureCase(number));
  byId("map-frame").scrollIntoView({ block: "nearest" });
}

async function openAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const name = asked.get("failure");
  const number = study.failures.findIndex((failure) => failure.name === name);
  if (number >= 0) showCase(await failureCase(number));
  else if (name)
    showCase({ ...WORST, caption: `This page has no failure ${name}. Each link is at its worst.` });
  else showCase(asked.get("show") === "intact" ? INTACT : WORST);
}

function paintCase() {
  const troubled = network.links.filter(({ index }) =>
    ["down", "overloaded"].includes(levelOf(shown.uses[index])),
  );
  paintUse(shown.uses);
  fill(layers.paths, upgraded.map(upgradeBand));
  paintNames(new Set(), new Set(troubled.flatMap(({ src, dst }) => [src, dst])));
}

function upgradeBand({ index }) {
  const { from, middle, to } = scene.ways[index];
  return svg("path", { d: polyline([from, middle, to]), "data-link": index });
}

function describeLink(link) {
  const [use, cause] = [shown.uses[link], study.failures[study.causes[link]]];
  return [
    linkName(network.links[link]),
    `Capacity ${study.capacities[link]}`,
    shown.uses !== WORST.uses && (use === null ? "Down" : `Load ${percent(use)}`),
    `At worst ${percent(WORST.uses[link])}${cause ? `, when ${cause.name} fails` : ""}`,
  ];
}

/** A row's further figures go on a line of their own, so that no column is ever out of sight. */
function fillTable(id, headings, rows, total) {
  const cells = (tag, texts) => texts.map((text) => html(tag, {}, text));
  const figure = ([heading, text]) =>
    html("span", { "data-figure": heading }, `${heading} `, html("b", {}, text));
  const group = ({ failure, texts, figures = [] }) =>
    html(
      "tbody",
      failure === null ? {} : { "data-failure": failure, click: () => showFailure(failure) },
      html("tr", {}, cells("td", texts)),
      figures.length > 0 &&
        html("tr", { class: "figures" }, html("td", { colspan: texts.length }, figures.map(figure))),
    );
  fill(byId(id), html("thead", {}, html("tr", {}, cells("th", headings))), rows.map(group));
  fill(byId(`${id}-more`), total > rows.length && `and ${whole(total - rows.length)} more, none worse`);
}

const choice = (number) => button({ class: "see" }, study.failures[number].name);

function fillFailures() {
  const ranked = study.failures.slice(0, study.ranked).map(({ cells: [load, name], figures }, failure) => ({
    failure,
    figures,
    texts: [choice(failure), load, linkName({ name })],
  }));
  fillTable("failures", study.headings, ranked, study.total);
}

/** The loads are those of the case that is shown, with the links that are down first. */
function fillLinks() {
  const isFailure = "number" in shown;
  const loads = isFailure ? shown.uses : INTACT.uses;
  const rank = ({ index }) => shown.uses[index] ?? Number.MAX_VALUE;
  const links = network.links.toSorted((a, b) => rank(b) - rank(a) || 0);
  const rows = links.slice(0, MOST_WORST_LINKS).map((link) => {
    const [load, failure] = [loads[link.index], study.causes[link.index]];
    const texts = [
      key(`line ${levelOf(shown.uses[link.index])}`, linkName(link)),
      study.capacities[link.index],
      load === null ? "down" : percent(load),
      percent(WORST.uses[link.index]),
    ];
    return { failure, texts, figures: failure === null ? [] : [["worst without", choice(failure)]] };
  });
  const load = isFailure ? "load in this failure" : "load";
  fillTable("worst-links", ["link", "capacity", load, "worst load"], rows, links.length);
}

showFacts(study.facts);
fill(
  byId("findings"),
  html("h2", { id: "passed", "data-passed": String(study.passed) }, study.verdict),
  study.findings.map((finding) => html("p", {}, finding)),
);
fill(
  byId("notes"),
  study.notes.map((note) => html("p", { class: "note" }, note)),
);
fill(byId("legend"), levelKeys("Load, once settled", true), upgraded.length > 0 && key("band", "upgraded"));
mountNetwork(paintCase, ({ link, router }) => (link ? describeLink(link) : [network.routers[router].name]));
fillFailures();
for (const tab of TABS) byId(`tab-${tab}`).addEventListener("click", () => showTab(TABS, tab));
for (const each of [WORST, INTACT]) byId(each.button).addEventListener("click", () => choose(each));
byId("map").addEventListener("click", ({ target }) => {
  const cause = study.causes[target.dataset.link] ?? null;
  if (cause !== null && !camera.dragged) showFailure(cause);
});
showTab(TABS, "failures");
setNetwork(network);
addEventListener("hashchange", openAddress);
await openAddress();
document.body.removeAttribute("aria-busy");
