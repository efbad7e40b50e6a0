// The wire page: a link's frames as they pass, its health, and what doctor finds.

import { runTask, state } from "./connection.js";
import { button, capitalised, counted, download, field, h, heading, icon, matcher, messageLine, onSettled, option, prose, replace, searchBox, setText, toggle } from "./dom.js";
import { showBadge } from "./status.js";

const [MAX_KEPT, MAX_SHOWN] = [10_000, 300];
const FIGURES = { displays_online: "Online", exchanges: "Exchanges", queue_depth: "Waiting", retries: "Retries", timeouts: "Timeouts" };
const TONES = { ok: "good", warning: "warn", failed: "bad" };

const wayOf = (frame) => ({ ">": "sent", "<": "received", "=": "result" })[frame.direction];

function clock(seconds) {
  const time = new Date(seconds * 1000);
  return `${time.toTimeString().slice(0, 8)}.${String(time.getMilliseconds()).padStart(3, "0")}`;
}

function frameRow(frame) {
  if (frame.gap) return h("tr", { class: "gap" }, h("td", { colspan: 4 }, frame.gap));
  const cells = [clock(frame.at), capitalised(wayOf(frame)), frame.data, frame.meaning];
  return h("tr", { class: wayOf(frame) }, cells.map((cell) => h("td", {}, cell)));
}

function traceCard(link) {
  let frames = [];
  /** While paused, the frames that there were at that moment. New ones are still kept. */
  let frozen = null;
  let matches = matcher("");
  const body = h("tbody");
  const waiting = h("p", { class: "empty" }, "No frames to show yet. They appear when the bridge polls or sends a command.");
  const head = h("thead", {}, h("tr", {}, ["Time", "Event", "Frame", "Meaning"].map((label) => h("th", { scope: "col" }, label))));
  const view = h("div", { class: "trace", tabindex: 0, role: "group", "aria-label": "Frames" }, h("table", {}, head, body), waiting);

  const wanted = (some) => some.filter((frame) => frame.gap || matches(`${wayOf(frame)} ${frame.data} ${frame.meaning}`));

  function append(some) {
    const atEnd = view.scrollTop + view.clientHeight >= view.scrollHeight - 40;
    body.append(...wanted(some).slice(-MAX_SHOWN).map(frameRow));
    while (body.childElementCount > MAX_SHOWN) body.firstChild.remove();
    waiting.hidden = body.childElementCount > 0;
    if (atEnd) view.scrollTop = view.scrollHeight;
  }

  function redraw() {
    replace(body);
    append(frozen ?? frames);
  }

  function save() {
    const lines = wanted(frames).map((frame) => frame.gap ?? `${new Date(frame.at * 1000).toISOString()} ${frame.direction} ${frame.data}\t${frame.meaning}`);
    download(`${link}-trace.txt`, `${lines.join("\n")}\n`);
  }

  const tools = h("div", { class: "row" },
    searchBox("Filter frames", "", (query) => { matches = matcher(query); redraw(); }),
    toggle([icon("pause"), "Pause"], false, (paused) => { frozen = paused ? frames : null; redraw(); }),
    button("Clear", () => { frames = []; frozen &&= []; redraw(); }),
    button([icon("download"), "Download"], save));
  return {
    element: h("section", { class: "card stack", "aria-label": "Trace" }, tools, view),
    add(some) {
      frames = [...frames, ...some].slice(-MAX_KEPT);
      if (!frozen) append(some);
    },
  };
}

function healthCard() {
  const badge = h("span", { class: "badge" }, "Asking");
  const cells = Object.fromEntries(Object.keys(FIGURES).map((key) => [key, h("dd", {}, "–")]));
  const element = h("section", { class: "card stack" },
    h("div", { class: "heading" }, h("h2", {}, "Health"), badge),
    h("dl", { class: "figures" }, Object.entries(FIGURES).map(([key, label]) => h("div", {}, h("dt", {}, label), cells[key]))));

  function show(health) {
    showBadge(badge, health.connected ? { text: "Connected", tone: "good" } : { text: "Not connected", tone: "bad" });
    for (const [key, cell] of Object.entries(cells)) {
      setText(cell, key === "displays_online" ? `${health[key]} of ${health.displays}` : health[key].toLocaleString("en"));
    }
  }
  return { element, show };
}

function findingItem({ subject, status, text, advice }) {
  return h("li", {},
    h("span", { class: TONES[status] }, icon(status), h("span", { class: "visually-hidden" }, status)),
    h("div", {}, h("strong", {}, subject), ": ", prose(text), advice.length > 0 && h("ul", {}, advice.map((each) => h("li", {}, prose(capitalised(each)))))));
}

function doctorCard(link) {
  const findings = h("ul", { class: "findings" });
  const bar = h("progress", { "aria-label": "Progress", hidden: true });
  const note = messageLine();

  async function run(job, take) {
    if (!bar.hidden) return;
    note.say();
    bar.hidden = false;
    bar.removeAttribute("value");
    buttons.forEach((each) => { each.ariaDisabled = "true"; });
    try {
      take(await runTask(`api/jobs/${job}`, { link }, ({ done, total }) => done && Object.assign(bar, { max: total, value: done })));
    } catch (error) {
      note.say(capitalised(error.message), "bad");
    }
    bar.hidden = true;
    buttons.forEach((each) => { each.ariaDisabled = null; });
  }

  const check = () => run("doctor", (data) => replace(findings, data.findings.map(findingItem)));
  const report = () => run("report", (data) => {
    download(`${link}-report.txt`, data.report);
    note.say("The report was downloaded. Passwords, addresses and serial numbers are masked in it.", "good");
  });
  const buttons = [button([icon("refresh"), "Check again"], check), button([icon("download"), "Bug report"], report)];
  const element = h("section", { class: "card stack" },
    h("div", {}, h("h2", {}, "Doctor"), h("p", { class: "muted small" }, "Tries the broker and this link. It changes no setting.")),
    h("div", { class: "row" }, buttons), findings, bar, note);
  return { element, check };
}

export function wirePage(name) {
  const link = state.links.get(name) ?? state.links.values().next().value;
  if (!link) return { title: "Wire", content: heading("Wire", "The config has no links.") };
  const [trace, health, doctor] = [traceCard(link.name), healthCard(), doctorCard(link.name)];
  const links = h("select", {}, [...state.links.keys()].map((each) => option(each)));
  const reset = () => { links.value = link.name; };
  reset();
  onSettled(links, () => { location.hash = `#/wire/${links.value}`; }, reset);
  const chooser = field("Link", links);
  chooser.classList.add("beside");
  let wasConnected = state.connected;

  function update({ wire, health: figures }) {
    if (wasConnected && !state.connected) trace.add([{ gap: "The connection to the bridge was lost, so frames are missing here." }]);
    wasConnected = state.connected;
    if (wire?.link === link.name) {
      const gap = wire.dropped ? [{ gap: `${counted(wire.dropped, "frame")} left out, as this browser could not keep up.` }] : [];
      trace.add([...gap, ...wire.frames]);
    }
    if (figures?.link === link.name && "displays" in figures) health.show(figures);
  }

  const content = [
    heading("Wire", `${link.title} · ${link.endpoint}`, chooser),
    h("div", { class: "split" }, trace.element, h("div", { class: "stack" }, health.element, doctor.element)),
  ];
  return { title: `Wire of ${link.name}`, content, update, watch: { link: link.name }, shown: doctor.check };
}
