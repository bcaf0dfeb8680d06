// Building elements. Text always goes in as text, so no name in a log is ever read as markup.

export const byId = (id) => document.getElementById(id);

export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value === null) element.removeAttribute(name);
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
  return element;
}

export function fill(element, ...children) {
  const fragment = document.createDocumentFragment();
  for (const child of children.flat(2)) if (child) fragment.append(child);
  element.replaceChildren(fragment);
  return element;
}

export function html(tag, attributes = {}, ...children) {
  return fill(setAttributes(document.createElement(tag), attributes), ...children);
}

export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return fill(setAttributes(element, attributes), ...children);
}

export function button(attributes, ...children) {
  return html("button", { type: "button", ...attributes }, ...children);
}

/** An entry of a legend. */
export function key(swatch, ...label) {
  return html("span", { class: "key" }, html("i", { class: `swatch ${swatch}` }), ...label);
}

export function showTab(tabs, chosen) {
  for (const tab of tabs) {
    byId(`tab-${tab}`).setAttribute("aria-pressed", tab === chosen);
    byId(`panel-${tab}`).hidden = tab !== chosen;
  }
}

export function showFacts(facts) {
  const items = facts.map((fact) => html("li", {}, fact));
  fill(byId("facts"), items);
}

/** Marks rows as present or future by their times, and scrolls their frame, but not the page, to the present. */
export function followTime(frame, rows, times, time, covered) {
  const latest = times.findLast((each) => each <= time);
  for (const [place, row] of rows.entries()) {
    row.classList.toggle("future", times[place] > time);
    row.classList.toggle("present", times[place] === latest);
  }
  const [row, room] = [rows[Math.max(0, times.lastIndexOf(latest))], frame.getBoundingClientRect()];
  if (!row) return;
  const { top, bottom } = row.getBoundingClientRect();
  frame.scrollTop += Math.min(top - room.top - covered, Math.max(0, bottom - room.bottom + 40));
}

export function onResize(element, action) {
  new ResizeObserver(action).observe(element);
}
