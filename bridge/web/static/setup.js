// Set-up: the broker, the displays, and the config before it is saved. The bridge keeps what has been entered.

import { runTask, state } from "./connection.js";
import { button, capitalised, field, h, heading, icon, messageLine, option, replace } from "./dom.js";

const STEPS = [["Broker", brokerStep], ["Displays", displaysStep], ["Review", reviewStep]];

const textBox = (name, attributes) => h("input", { name, type: "text", autocapitalize: "none", spellcheck: "false", ...attributes });
const intro = (title, text) => h("div", {}, h("h2", { tabindex: -1 }, title), h("p", { class: "muted" }, text));
const choice = (text, action) => h("li", {}, h("span", {}, text), action);

function loginFields(username) {
  return h("div", { class: "fields" },
    field("User name", textBox("username", { value: username, autocomplete: "off" })),
    field("Password", textBox("password", { type: "password", autocomplete: "new-password" })));
}

function form(submit, ...children) {
  const element = h("form", { class: "stack" }, ...children);
  element.answers = () => Object.fromEntries(new FormData(element));
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    submit(element.answers());
  });
  return element;
}

function profileList(blank, attributes) {
  return h("select", { name: "profile", ...attributes }, option("", blank), state.setup.profiles.map(([name, title]) => option(name, title)));
}

/** Runs steps one at a time, and shows their progress. `run` resolves to a step's data, or to null if it failed. */
function runner() {
  const bar = h("progress", { "aria-label": "Progress", hidden: true });
  const note = messageLine();
  async function run(step, answers, doing = "") {
    if (!bar.hidden) return null;
    bar.hidden = false;
    note.say(doing);
    try {
      const data = await runTask(`api/setup/${step}`, answers, ({ lines }) => lines.length && note.say(capitalised(lines.at(-1))));
      note.say(capitalised(data.problem ?? data.login ?? data.remark ?? ""), "warn");
      return data;
    } catch (error) {
      note.say(capitalised(error.message), "bad");
      return null;
    } finally {
      bar.hidden = true;
    }
  }
  return { run, note, elements: [bar, note] };
}

function searchButton({ run, note }, kind, ifNone, redraw) {
  return h("div", {}, button([icon("search"), "Search the network"], async () => {
    const found = await run("search", {}, "Searching the network…");
    if (found && !found[kind]) note.say(ifNone);
    redraw();
  }));
}

function brokerStep(go) {
  const { broker, needs_broker: needed } = state.setup;
  const work = runner();
  const address = textBox("address", { value: broker.address, required: needed, placeholder: needed ? "homeassistant.local:1883" : "Home Assistant's own" });
  const found = h("ul", { class: "choices" });
  const anyway = button("Use it anyway", () => submit({ ...element.answers(), untested: true }), { hidden: true });

  function listBrokers() {
    replace(found, state.setup.brokers.map((each) => choice(each.text, button("Use", () => {
      address.value = each.address;
      address.focus();
    }, { "aria-label": `Use ${each.address}` }))));
  }

  async function submit(answers) {
    const data = await work.run("broker", answers, "Connecting to the broker…");
    anyway.hidden = !data?.problem;
    if (data && !data.problem) go(1);
  }

  const element = form(submit,
    intro("The MQTT broker", needed
      ? "The bridge publishes each display there. With Home Assistant's Mosquitto add-on, give Home Assistant's address."
      : "Leave the address empty to use Home Assistant's Mosquitto add-on, which needs no login here. Fill it in only for another broker."),
    needed && searchButton(work, "brokers", "No broker announces itself. Type its address.", listBrokers), found,
    field("Address (begin with mqtts:// for TLS)", address), loginFields(broker.username),
    h("details", {}, h("summary", {}, "More options"), h("div", { class: "fields" },
      field("Base topic", textBox("base_topic", { value: broker.base_topic, placeholder: "monitor2mqtt" })),
      field("CA file on the bridge's machine", textBox("ca_file", { value: broker.ca_file })))),
    work.elements, h("div", { class: "actions" }, anyway, h("button", { class: "primary" }, needed ? "Test and continue" : "Continue")));
  listBrokers();
  return element;
}

function candidateForm(candidate, act) {
  const profile = profileList("Choose…", { required: true });
  profile.value = candidate.profile;
  const names = candidate.count > 1 ? ` With the name wall, its displays are wall_1 to wall_${candidate.count}.` : "";
  return form((answers) => act("add", answers),
    candidate.found && h("p", { class: "message good" }, `Found ${candidate.found} on ${candidate.port}.`),
    candidate.needs_ids && h("div", { class: "message warn stack" },
      h("p", {}, "To be controlled one by one, each display needs an ID of its own. ",
        candidate.can_be_numbered ? "Numbering changes that setting in the displays." : "Set that in each display's menu."),
      candidate.can_be_numbered && h("div", {},
        button(`Number them 1 to ${candidate.count} in cable order`, () => act("number", {}, "Numbering…")))),
    h("div", { class: "fields" }, field("Name", textBox("name", { value: candidate.name, required: true })), field("Profile", profile)),
    h("p", { class: "muted small" }, `The name is used in topics and in Home Assistant.${names}`),
    h("div", {}, h("button", { class: candidate.found && "primary" }, candidate.found ? "Add to the config" : "Add this port anyway")));
}

function displaysStep(go) {
  const work = runner();
  const [ports, added] = [h("ul", { class: "choices" }), h("ul", { class: "choices", "aria-label": "Added" })];
  const port = textBox("port", { required: true, placeholder: "/dev/ttyUSB0 or 192.0.2.20" });
  const login = loginFields("");
  const candidate = h("div");
  const next = button("Continue", () => go(2), { class: "primary" });

  function redraw() {
    const setup = state.setup;
    replace(ports, setup.ports.filter(([path]) => !setup.links.some((link) => link.port === path)).map(([path, text]) =>
      choice(text, button("Probe", () => {
        port.value = path;
        probing.requestSubmit();
      }, { "aria-label": `Probe ${path}` }))));
    replace(added, setup.links.map((link) => choice(
      [h("strong", {}, link.name), ` ${link.found ?? `${link.profile}, not answering`}, on ${link.port}`],
      button("Remove", () => act("remove", { name: link.name }), { class: "quiet", "aria-label": `Remove ${link.name}` }))));
    replace(candidate, setup.candidate && candidateForm(setup.candidate, act));
    candidate.hidden = !setup.candidate;
    next.disabled = !setup.links.length;
  }

  async function act(step, answers, doing) {
    if (step === "probe") candidate.hidden = true;
    const data = await work.run(step, answers, doing);
    if (!data) return;
    if (step === "add") probing.reset();
    if (step === "add" || data.login) login.hidden = !data.login;
    redraw();
    (data.login ? login.querySelector("input") : candidate.querySelector("input") ?? (next.disabled ? port : next)).focus();
  }

  const probing = form((answers) => act("probe", answers, "Probing…"),
    h("div", { class: "inline" }, field("Serial port or network address", port), h("button", {}, "Probe")), login,
    h("details", {}, h("summary", {}, "More options"), h("div", {}, field("Probe only for", profileList("Any make")))));
  login.hidden = true;
  redraw();
  return h("div", { class: "stack" },
    intro("The displays", "Switch them on first. Probing finds the make, the speed and the IDs on a port, and changes no setting."),
    added, searchButton(work, "monitors", "No display answers a search. Many makes cannot, so type the address.", redraw),
    ports, probing, work.elements, candidate,
    h("div", { class: "actions" }, button("Back", () => go(0)), next));
}

function reviewStep(go) {
  const { path, replaces, preview } = state.setup;
  const work = runner();
  return h("div", { class: "stack" },
    intro("The config", ["This will be saved as ", h("code", {}, path), ". Passwords are hidden here, and written to the file."]),
    replaces && h("p", { class: "message warn" }, "It replaces the config that is there. A copy of that is kept beside it."),
    h("pre", { class: "listing", tabindex: 0, role: "group", "aria-label": "The config" }, preview), work.elements,
    h("div", { class: "actions" }, button("Back", () => go(1)), button("Save config", () => work.run("save", {}), { class: "primary" })));
}

function savedStep() {
  const { path, saved } = state.setup;
  return h("div", { class: "stack" },
    intro("The config is saved", ["It is in ", h("code", {}, path), saved.backup && [", and the old one is in ", h("code", {}, saved.backup)], "."]),
    saved.warnings.map((warning) => h("p", { class: "message warn" }, capitalised(warning))),
    saved.next ? [
      h("p", {}, "Set-up has ended. Start the bridge with this command, and then reload this page to open the console:"),
      h("pre", { class: "listing" }, saved.next),
    ] : h("p", {}, "The bridge is starting."));
}

export function setupPage() {
  const progress = h("ol", { class: "steps" });
  const card = h("section", { class: "card" });
  let current;

  function go(step) {
    current = step;
    replace(progress, STEPS.map(([label], index) =>
      h("li", { class: index < step && "done", "aria-current": index === step && "step" }, `${index + 1}. ${label}`)));
    replace(card, (STEPS[step]?.[1] ?? savedStep)(go));
    card.querySelector("h2").focus();
  }

  function update() {
    if (state.setup.saved && current < STEPS.length) go(STEPS.length);
  }

  go(state.setup.broker.chosen ? 1 : 0);
  const content = h("div", { class: "stack narrow" }, heading("Set up the bridge", "Three steps lead to a working config."), progress, card);
  return { title: "Set-up", content, update };
}
