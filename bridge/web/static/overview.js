// The overview: a tile for each display, arranged as they hang.

import { state } from "./connection.js";
import { button, counted, h, heading, matcher, option, replace, searchBox, setText, toggle } from "./dom.js";
import { selectionBar } from "./selection.js";
import { statusOf } from "./status.js";

const LARGE_SITE = 200;
const TOTALS = {
  On: (tile) => tile.online && statusOf(tile).tone !== "idle",
  Standby: (tile) => statusOf(tile).tone === "idle",
  Offline: (tile) => !tile.online,
  Alarms: (tile) => tile.alarms.length > 0,
};

// These outlast a visit to another page.
const filter = { query: "", offline: false, alarms: false, group: "" };
const selected = new Set();

function makeTile(name, onSelect) {
  const display = state.displays.get(name);
  const label = display.label ?? name;
  const box = h("input", { type: "checkbox", "aria-label": `Select ${label}`, onchange: () => onSelect([name], box.checked) });
  const [status, alarm, input, volume] = ["", "alarm", "input", "volume"].map((part) => h("span", { class: part }));
  const element = h("div", { class: "tile", "data-display": name },
    h("a", { href: `#/target/${name}`, title: display.label ? `${label} (${name})` : name }, h("bdi", {}, label)),
    h("label", {}, box),
    h("span", { class: "state" }, h("span", { class: "dot" }), status), alarm, h("span", { class: "now" }, input, volume));
  const words = [name, display.label, display.area, display.link.name, display.link.title].join(" ");

  function refresh() {
    const tile = state.tiles.get(name);
    const { text, tone } = statusOf(tile);
    element.dataset.tone = tone;
    setText(status, text);
    setText(input, String((tile.online ? tile.input : display.can_wake && "Can be woken") || ""));
    setText(volume, tile.online && tile.volume !== null ? `Vol ${tile.volume}` : "");
    setText(alarm, tile.alarms.length > 1 ? `${tile.alarms[0]} +${tile.alarms.length - 1}` : tile.alarms.join(""));
    alarm.title = tile.alarms.join(", ");
    alarm.hidden = !tile.alarms.length;
  }
  refresh();
  return { element, box, words, refresh };
}

export function overviewPage() {
  const tiles = new Map([...state.displays.keys()].map((name) => [name, makeTile(name, select)]));
  const totals = Object.keys(TOTALS).map(() => h("dd"));
  const board = h("div", { class: `sections ${tiles.size > LARGE_SITE ? "large" : ""}` });
  const nothing = h("p", { class: "card empty", hidden: true }, "No display matches the search and filters.");
  const bar = selectionBar(() => select([...selected], false));
  let sections = [];
  let arrangement;

  const isShown = (name) => !tiles.get(name).element.hidden;

  function select(names, on) {
    for (const name of names) {
      if (on) selected.add(name);
      else selected.delete(name);
      tiles.get(name).box.checked = on;
      tiles.get(name).element.classList.toggle("selected", on);
    }
    bar.select([...selected]);
    countHidden();
  }

  function selectShown(names) {
    const shown = names.filter(isShown);
    select(shown, !shown.every((name) => selected.has(name)));
  }

  function countHidden() {
    bar.count(selected.size, [...selected].filter((name) => !isShown(name)).length);
  }

  function makeSection({ title, target, displays, wall }) {
    const columns = wall?.columns ?? Math.min(displays.length, 6);
    const size = { "--columns": columns, "--rows": wall?.rows ?? Math.ceil(displays.length / columns) };
    const places = displays.map((name, index) => ({ element: tiles.get(name).element, cell: wall?.cells[index] }));
    // The keyboard follows the order of the document, which must therefore be the order on the wall.
    if (wall) places.sort((one, other) => one.cell[0] - other.cell[0] || one.cell[1] - other.cell[1]);
    for (const { element, cell } of places) element.style.gridArea = cell?.join(" / ") ?? "";
    const about = wall ? `${wall.columns} × ${wall.rows} wall` : counted(displays.length, "display");
    const element = h("section", { class: "card section", ...size },
      h("header", {},
        h("h2", {}, target ? h("a", { href: `#/target/${target}` }, title) : title),
        h("p", { class: "muted small" }, about),
        button("Select", () => selectShown(displays), { class: "quiet", "aria-label": `Select all of ${title}` })),
      h("div", { class: `tiles ${wall ? "wall" : ""}` }, places.map((place) => place.element)));
    return { element, displays };
  }

  function arrange() {
    if (arrangement === (arrangement = JSON.stringify(state.sections))) return;
    const focused = document.activeElement;
    sections = state.sections.map(makeSection);
    replace(board, sections.map((section) => section.element));
    if (board.contains(focused)) focused.focus({ preventScroll: true });
  }

  function applyFilter(change) {
    Object.assign(filter, change);
    const matches = matcher(filter.query);
    const members = filter.group && new Set(state.groups.get(filter.group));
    for (const [name, { element, words }] of tiles) {
      const tile = state.tiles.get(name);
      const shown = (!members || members.has(name)) && !(filter.offline && tile.online)
        && (!filter.alarms || tile.alarms.length > 0) && matches(`${words} ${tile.input ?? ""}`);
      if (element.hidden === shown) element.hidden = !shown;
    }
    for (const { element, displays } of sections) element.hidden = !displays.some(isShown);
    nothing.hidden = sections.some((section) => !section.element.hidden);
    openGroup.hidden = !filter.group;
    openGroup.href = `#/target/${filter.group}`;
    countHidden();
  }

  function addUp() {
    const all = [...state.tiles.values()];
    Object.entries(TOTALS).forEach(([label, test], index) => {
      const count = all.filter(test).length;
      setText(totals[index], count.toLocaleString("en"));
      totals[index].className = (count && { Offline: "bad", Alarms: "warn" }[label]) || "";
    });
  }

  if (!state.groups.has(filter.group)) filter.group = "";
  const groups = h("select", { "aria-label": "Group", onchange: () => applyFilter({ group: groups.value }) },
    option("", "Groups"), [...state.groups.keys()].map((name) => option(name)));
  groups.value = filter.group;
  const openGroup = h("a", { class: "button" }, "Open group");
  const content = [
    heading("Overview", `${counted(tiles.size, "display")} on ${counted(state.links.size, "link")}`,
      h("dl", { class: "totals" }, Object.keys(TOTALS).map((label, index) => h("div", {}, h("dt", {}, label), totals[index])))),
    h("div", { class: "row filters" },
      searchBox("Search displays", filter.query, (query) => applyFilter({ query })),
      toggle("Offline", filter.offline, (offline) => applyFilter({ offline })),
      toggle("Alarms", filter.alarms, (alarms) => applyFilter({ alarms })),
      state.groups.size > 0 && groups, openGroup,
      button("Select all", () => selectShown([...tiles.keys()]))),
    // Before the tiles, so that the keyboard reaches it without passing thousands of them.
    bar.element, board, nothing,
  ];

  function update(message) {
    if (!message.tiles && !message.sections) return;
    for (const name of Object.keys(message.tiles ?? {})) tiles.get(name)?.refresh();
    if (message.sections) arrange();
    applyFilter();
    addUp();
  }

  for (const name of selected) if (!tiles.has(name)) selected.delete(name);
  select([...selected], true);
  update({ sections: true });
  return { title: "Overview", content, update };
}
