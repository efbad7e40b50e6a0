// The page of a display, a chain or a group: every parameter that its profile has.

import { categoriesOf, topicsOf } from "./categories.js";
import { command, state } from "./connection.js";
import { parameterRow } from "./controls.js";
import { button, capitalised, counted, h, heading, icon, matcher, messageLine, replace, searchBox, title, toggle } from "./dom.js";
import { remoteControl } from "./remote.js";
import { listed, progressText, showBadge, statusOf, verdict } from "./status.js";

const MAX_MEMBERS_SHOWN = 60;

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
  const shortcuts = h("nav", { class: "shortcuts", "aria-label": "Categories" });
  const note = messageLine("outcome");
  const rows = new Map();
  /** Each heading, card and shortcut, with the parameters that it is there for. */
  let holders = [];

  function rowOf(parameter) {
    rows.set(parameter.name, parameterRow(parameter, name, members.length));
    return rows.get(parameter.name).element;
  }

  function takeDescriptions({ parameters, withheld }) {
    if (parameters.length !== rows.size || !parameters.every((each) => rows.has(each.name))) build(parameters, withheld);
    else for (const parameter of parameters) rows.get(parameter.name).describe(parameter);
  }

  function holding(parameters, element) {
    holders.push({ element, parameters });
    return element;
  }

  function keysOf(parameters) {
    const remote = remoteControl(parameters, name);
    for (const row of remote.rows) rows.set(row.parameter.name, row);
    return remote.element;
  }

  function cardOf({ name: category, label, advice, parameters }) {
    const body = category === "keys" ? keysOf(parameters) : topicsOf(parameters).map(([topic, own]) =>
      holding(own, h("div", {}, topic && h("h3", {}, topic), h("div", { class: "parameters" }, own.map(rowOf)))));
    const top = h("h2", { tabindex: -1 }, label);
    const card = h("section", { class: `card category ${category}` },
      h("header", {}, top, h("p", { class: "muted small" }, advice ?? parameters.length)), body);
    const jump = () => {
      card.scrollIntoView();
      top.focus({ preventScroll: true });
    };
    shortcuts.append(holding(parameters, button(label, jump, { class: "quiet" })));
    return holding(parameters, card);
  }

  function build(parameters, withheld) {
    rows.clear();
    holders = [];
    replace(shortcuts);
    const hint = withheld.length > 0 && h("p", { class: "muted small" },
      `Parameters that can do harm (${listed(withheld)}) appear only on a link with `, h("code", {}, "allow_dangerous = true"), ".");
    replace(list, categoriesOf(parameters).map(cardOf), nothing, hint);
  }

  function applyFilter(change) {
    Object.assign(filter, change);
    const matches = matcher(filter.query);
    for (const row of rows.values()) {
      row.element.hidden = !matches(`${row.parameter.label} ${row.parameter.name}`) || (filter.differing && !row.differs());
    }
    for (const { element, parameters } of holders) element.hidden = parameters.every((each) => rows.get(each.name).element.hidden);
    nothing.hidden = holders.some((each) => !each.element.hidden);
  }

  function showStatus() {
    const online = members.filter((member) => state.tiles.get(member).online).length;
    const tone = online === members.length ? "good" : online ? "warn" : "bad";
    showBadge(badge, display ? statusOf(state.tiles.get(name)) : { text: `${online} of ${members.length} online`, tone });
    list.classList.toggle("stale", !online);
    wake.disabled = !wakeable.some((member) => !state.tiles.get(member).online);
    for (const [member, chip] of chips) {
      const status = statusOf(state.tiles.get(member));
      chip.dataset.tone = status.tone;
      chip.title = status.text;
    }
  }

  async function readAll() {
    if (read.ariaDisabled) return;
    read.ariaDisabled = "true";
    note.say("Reading…", "pending");
    const { outcomes, message } = await command("get", [name], {}, (now) => note.say(`Reading: ${progressText(now, "value")}`, "pending"));
    const answered = outcomes?.filter((each) => "value" in each).length;
    if (answered) note.say(`Read ${answered} of ${counted(outcomes.length, "value")}`, "muted");
    else note.say(capitalised(message ?? outcomes[0]?.message ?? ""), "bad");
    read.ariaDisabled = null;
  }

  async function wakeUp() {
    note.say("Waking, which can take a minute…", "pending");
    note.say(...verdict(await command("set", wakeable.filter((member) => !state.tiles.get(member).online), { power: "ON" })));
  }

  const wakeable = members.filter((member) => state.displays.get(member).can_wake);
  const wake = button([icon("power"), "Wake"], wakeUp, { class: "primary", title: "Switch on by Wake-on-LAN" });
  const read = button([icon("refresh"), "Read all"], readAll);
  const more = members.length - chips.size;
  const content = [
    h("div", { class: "heading" },
      h("div", {}, h("div", { class: "title" }, title(display?.label ?? name), badge), h("p", { class: "muted" }, describe(name, members))),
      h("div", { class: "row target-actions" }, wakeable.length > 0 && wake, read,
        (link || state.walls.has(name)) && h("a", { class: "button", href: `#/jobs/${name}` }, icon("jobs"), "Jobs"),
        link && h("a", { class: "button", href: `#/wire/${link.name}` }, icon("wire"), "Wire"))),
    !display && h("div", { class: "row members" }, [...chips.values()], more > 0 && h("span", { class: "muted small" }, `and ${more} more`)),
    h("div", { class: "row tools" },
      searchBox("Search parameters", "", (query) => applyFilter({ query })),
      members.length > 1 && toggle("Only differences", false, (differing) => applyFilter({ differing })), note),
    shortcuts,
    list,
  ];

  function update({ tiles, detail }) {
    if (tiles) showStatus();
    if (detail?.target !== name) return;
    if (detail.parameters) takeDescriptions(detail);
    for (const [parameter, reading] of Object.entries(detail.readings)) rows.get(parameter)?.take(reading);
    applyFilter();
  }

  showStatus();
  return { title: display?.label ?? name, content, update, watch: { target: name } };
}
