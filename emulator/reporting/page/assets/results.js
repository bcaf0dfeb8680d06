// The top of the page: the run's name, its headline figures, what the page lacks, and runs side by side.

import { button, byId, fill, html, key, showFacts } from "./dom.js";
import { whole } from "./format.js";
import { chooseRun, watch } from "./state.js";

export function mountResults(comparison) {
  watch(["run"], ({ run }) => {
    fill(byId("name"), run.name);
    showFacts(run.facts);
    fill(
      byId("results"),
      run.tiles.map((figure) =>
        figure[0] === "Rejected"
          ? html("div", { class: "card rejections" }, tile(figure), causes(run))
          : html("div", { class: "card" }, tile(figure)),
      ),
    );
    fill(byId("notes"), run.notes.map(note));
  });
  if (comparison.runs.length > 1) mountComparison(comparison);
}

function tile([label, figure, detail]) {
  return html(
    "div",
    { class: "tile" },
    html("h2", {}, label),
    html("strong", {}, figure),
    html("p", {}, detail),
  );
}

function causes(run) {
  const met = run.causes.filter(([, count]) => count);
  if (!met.length) return null;
  const most = Math.max(...met.map(([, count]) => count));
  const rows = met.map(([cause, count, meaning]) => {
    const bar = html("i", { class: `bar ${cause}` });
    bar.style.width = `${(100 * count) / most}%`;
    return html(
      "li",
      { title: meaning },
      html("span", {}, cause),
      html("span", {}, bar),
      html("b", {}, whole(count)),
    );
  });
  return html("ul", { class: "causes", "aria-label": "Rejections by cause" }, rows);
}

function note(text) {
  const pieces = text.split("`").map((piece, place) => (place % 2 ? html("code", {}, piece) : piece));
  return html("p", { class: "note" }, pieces);
}

function mountComparison({ runs, settings, figures }) {
  const choices = runs.map((label, number) =>
    button({ click: () => chooseRun(number) }, key(`run-${number % 6}`, label)),
  );
  const row = ([label, cells]) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, label),
      cells.map((cell) => html("td", {}, cell)),
    );
  const headings = choices.map((choice) => html("th", { scope: "col" }, choice));
  fill(
    byId("compared"),
    html("thead", {}, html("tr", {}, html("td"), headings)),
    html("tbody", { class: "settings" }, settings.map(row)),
    html("tbody", {}, figures.map(row)),
  );
  const select = fill(
    byId("run"),
    runs.map((label) => html("option", {}, label)),
  );
  select.addEventListener("change", () => chooseRun(select.selectedIndex));
  byId("comparison").append(byId("charts"));
  byId("comparison").hidden = byId("run-choice").hidden = false;
  watch(["run"], ({ run }) => {
    select.selectedIndex = run.number;
    for (const [number, choice] of choices.entries())
      choice.setAttribute("aria-pressed", number === run.number);
  });
}
