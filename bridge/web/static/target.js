// The page of a display, a chain or a group: every parameter that its profile has.

import { command, state } from "./connection.js";
import { parameterRow } from "./controls.js";
import { button, capitalised, counted, h, heading, icon, matcher, replace, searchBox, title, toggle } from "./dom.js";
import { listed, showBadge, statusOf } from "./status.js";

const MAX_MEMBERS_SHOWN = 60;
const CATEGORIES = [
  ["control", "Controls"],
  ["diagnostic", "Diagnostics"],
  ["config", "Settings"],
  ["dangerous", "Dangerous", "These can erase settings or cut the connection, so each asks first."],
];
const FIRST = ["power", "input", "volume", "mute"];

const categoryOf = (parameter) => (parameter.dangerous ? "dangerous" : parameter.category);
const rank = ({ name, primary }) => (FIRST.includes(name) ? FIRST.indexOf(name) : FIRST.length + !primary);

function describe(name, members) {
  const display = state.displays.get(name);
  const link = display?.link ?? state.links.get(name);
  if (!link) return `Group of ${counted(members.length, "display")}, with the parameters that all of them have`;
  const who = display ? [display.label && name, display.area, display.id !== null && `ID ${display.id}`] : [counted(members.length, "display")];
  return [...who, link.title, link.endpoint].filter(Boolean).join(" · ");
}

export function targetPage(name) {
  const display = state.displays.get(name);
  const members = display ? [name] : state.groups.get(name) ?? state.links.get(name)?.displays.map((each) => each.name);
  if (!members) {
    const back = h("a", { href: "#/" }, "Back to the overview");
    return { title: "Not found", content: heading("There is no such display or group", back) };
  }
  const link = display?.link ?? state.links.get(name);
  const filter = { query: "", differing: false };
  const badge = h("span", { class: "badge" });
  const chips = new Map(display ? [] : members.slice(0, MAX_MEMBERS_SHOWN).map((member) =>
    [member, h("a", { class: "badge", href: `#/target/${member}` }, state.displays.get(member).label ?? member)]));
  const list = h("div", { class: "stack" });
  const nothing = h("p", { class: "card empty", hidden: true }, "No parameter matches.");
  const readNote = h("span", { class: "muted small", role: "status" });
  let rows = new Map();
  let cards = [];
  let description;

  function build({ parameters, withheld }) {
    if (description === (description = JSON.stringify(parameters))) return;
    const sorted = [...parameters].sort((one, other) => rank(one) - rank(other));
    rows = new Map(sorted.map((parameter) => [parameter.name, parameterRow(parameter, name, members.length)]));
    cards = CATEGORIES.map(([category, label, advice]) => {
      const own = [...rows.values()].filter((row) => categoryOf(row.parameter) === category);
      const element = h("section", { class: `card category ${category}` },
        h("header", {}, h("h2", {}, label), h("p", { class: "muted small" }, advice ?? counted(own.length, "parameter"))),
        h("div", { class: "parameters" }, own.map((row) => row.element)));
      return { element, own };
    });
    const note = withheld.length > 0 && h("p", { class: "muted small" },
      `Parameters that can do harm (${listed(withheld)}) appear only on a link with `, h("code", {}, "allow_dangerous = true"), ".");
    replace(list, cards.map((card) => card.element), nothing, note);
  }

  function applyFilter(change) {
    Object.assign(filter, change);
    const matches = matcher(filter.query);
    for (const row of rows.values()) {
      row.element.hidden = !matches(`${row.parameter.label} ${row.parameter.name}`) || (filter.differing && !row.differs());
    }
    for (const { element, own } of cards) element.hidden = own.every((row) => row.element.hidden);
    nothing.hidden = cards.some((card) => !card.element.hidden);
  }

  function showStatus() {
    const online = members.filter((member) => state.tiles.get(member).online).length;
    const tone = online === members.length ? "good" : online ? "warn" : "bad";
    showBadge(badge, display ? statusOf(state.tiles.get(name)) : { text: `${online} of ${members.length} online`, tone });
    for (const [member, chip] of chips) {
      const status = statusOf(state.tiles.get(member));
      chip.dataset.tone = status.tone;
      chip.title = status.text;
    }
  }

  async function readAll() {
    if (read.ariaDisabled) return;
    read.ariaDisabled = "true";
    readNote.textContent = "Reading…";
    const { outcomes, message } = await command("get", [name]);
    const answered = outcomes?.filter((each) => "value" in each).length;
    readNote.textContent = answered ? `Read ${answered} of ${counted(outcomes.length, "value")}` : capitalised(message ?? outcomes[0]?.message ?? "");
    read.ariaDisabled = null;
  }

  const read = button([icon("refresh"), "Read all"], readAll);
  const more = members.length - chips.size;
  const content = [
    h("div", { class: "heading" },
      h("div", {}, h("div", { class: "title" }, title(display?.label ?? name), badge), h("p", { class: "muted" }, describe(name, members))),
      h("div", { class: "row" }, read,
        link && h("a", { class: "button", href: `#/jobs/${name}` }, icon("jobs"), "Jobs"),
        link && h("a", { class: "button", href: `#/wire/${link.name}` }, icon("wire"), "Wire"))),
    !display && h("div", { class: "row members" }, [...chips.values()], more > 0 && h("span", { class: "muted small" }, `and ${more} more`)),
    h("div", { class: "row" },
      searchBox("Search parameters", "", (query) => applyFilter({ query })),
      members.length > 1 && toggle("Only differences", false, (differing) => applyFilter({ differing })), readNote),
    list,
  ];

  function update({ tiles, detail }) {
    if (tiles) showStatus();
    if (detail?.target !== name) return;
    if (detail.parameters) build(detail);
    for (const [parameter, reading] of Object.entries(detail.readings)) rows.get(parameter)?.take(reading);
    applyFilter();
  }

  showStatus();
  return { title: display?.label ?? name, content, update, watch: { target: name } };
}
