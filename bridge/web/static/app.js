// The frame of the console, and the choice of page.

import { connect, listen, request, state, watch } from "./connection.js";
import { h, heading, icon, prose, replace, setText } from "./dom.js";
import { jobsPage } from "./jobs.js";
import { overviewPage } from "./overview.js";
import { setupPage } from "./setup.js";
import { showBadge } from "./status.js";
import { targetPage } from "./target.js";
import { wirePage } from "./wire.js";

// A page is a function of the name in its address. It returns {title, content, watch?, update?, shown?}.
const PAGES = new Map([["", overviewPage], ["target", targetPage], ["jobs", jobsPage], ["wire", wirePage]]);
const TABS = [["", "Overview", "grid"], ["jobs", "Jobs", "jobs"], ["wire", "Wire", "wire"]];

const [main, nav, broker, logout, connection] = ["main", "nav", "broker", "logout", "connection"].map((id) => document.getElementById(id));
const brokerProblem = document.getElementById("broker-problem");
let page, builtFrom;

function noticePage() {
  const { title, lines, advice } = state.notice;
  const content = h("div", { class: "card stack narrow" },
    heading(title, advice), lines.map((line) => h("p", { class: "message bad" }, line)));
  return { title, content };
}

function show() {
  const [, kind = "", name] = location.hash.split("/");
  const running = !state.notice && !state.setup;
  page = state.notice ? noticePage() : state.setup ? setupPage() : (PAGES.get(kind) ?? overviewPage)(name);
  document.title = `${page.title} · monitor2mqtt`;
  nav.hidden = broker.hidden = !running;
  const current = kind === "target" ? "" : kind;
  replace(nav, TABS.map(([path, label, symbol]) =>
    h("a", { href: `#/${path}`, "aria-current": path === current && "page" }, icon(symbol), label)));
  replace(main, page.content);
  watch(page.watch ?? {});
  page.shown?.();
}

listen((message) => {
  const lost = !state.connected && !state.setup?.saved?.next;
  document.body.classList.toggle("disconnected", lost);
  setText(connection, lost ? "The connection to the bridge is lost. Reconnecting…" : "");
  brokerProblem.hidden = lost || !state.broker_problem;
  if ("broker_problem" in message) replace(brokerProblem, prose(`Not connected to MQTT: ${state.broker_problem}.`));
  if ("broker" in message) {
    showBadge(broker, state.broker ? { text: "MQTT online", tone: "good" } : { text: "MQTT offline", tone: "warn" });
  }
  if (message.version) {
    // After a reconnection the page is kept, with what was typed into it, unless the config has changed.
    const source = JSON.stringify([message.site, state.notice, Boolean(state.setup)]);
    if (source !== builtFrom) {
      builtFrom = source;
      show();
    }
  }
  page?.update?.(message);
});

addEventListener("hashchange", () => {
  if (!page) return;
  scrollTo(0, 0);
  show();
  main.querySelector("h1").focus({ preventScroll: true });
});
logout.addEventListener("click", () => request("logout", {}).finally(() => location.reload()));

const session = await request("api/session").catch(() => ({ login: false }));
logout.hidden = !session.login;
connect();
