// The list of running and finished jobs, with what came of each.

import { request, state } from "./connection.js";
import { button, capitalised, counted, download, h, icon, replace, setText, table } from "./dom.js";
import { listed, progressText, showBadge } from "./status.js";

const BADGES = {
  running: { text: "Running", tone: "busy" },
  ok: { text: "Done", tone: "good" },
  partial: { text: "Partly done", tone: "warn" },
  error: { text: "Failed", tone: "bad" },
};

const sentence = (text) => h("p", {}, text);
const skipped = (data) => [...namesByReason(data.skipped)].map(([why, names]) =>
  h("p", { class: "muted small" }, `Skipped ${listed(names, names.length, 8)}, as ${why}.`));
const failures = ({ failed }) => failed.length > 0 && table(["Not set", "Wanted", "Reason"],
  failed.map((each) => [`${each.display}/${each.parameter}`, each.wanted, each.message]));

function namesByReason(reasons) {
  const names = new Map();
  for (const [name, why] of Object.entries(reasons)) names.set(why, [...(names.get(why) ?? []), name]);
  return names;
}

function saveSnapshot({ snapshot }) {
  download(`${snapshot.display}-${snapshot.saved.slice(0, 10)}.json`, `${JSON.stringify(snapshot, null, 2)}\n`);
}

// For each job, its title and how its data is shown.
const JOBS = {
  snapshot_save: ["Snapshot of", (data) => {
    const unread = Object.keys(data.snapshot.unread);
    return [
      sentence(`${counted(Object.keys(data.snapshot.settings).length, "setting")} read.`),
      unread.length > 0 && h("p", { class: "muted small" }, `Not reported by the display: ${listed(unread)}.`),
      button([icon("download"), "Download snapshot"], () => saveSnapshot(data)),
    ];
  }],
  snapshot_diff: ["Comparison with", (data) => [
    sentence(`${data.same} the same, ${data.differences.length} different.`),
    data.differences.length > 0 && table(["Parameter", "In the file", "On the display"],
      data.differences.map((each) => [each.parameter, each.snapshot, each.message ?? each.monitor])),
    skipped(data),
  ]],
  snapshot_restore: ["Restore onto", (data) => [
    sentence(`${counted(data.changed.length, "setting")} changed.`),
    data.changed.length > 0 && table(["Parameter", "From", "To"], data.changed.map((each) => [each.parameter, each.from, each.to])),
    failures(data), skipped(data),
  ]],
  wall: ["Layout of", (data) => [
    sentence(`${counted(data.changed.length, "setting")} changed.`),
    data.tiles.length > 0 && table(["Display", "Column", "Row"], data.tiles.map((each) => [each.display, each.column, each.row])),
    failures(data),
  ]],
  gamma_upload: ["Gamma table for", () => sentence("The table was sent, read back, saved and selected.")],
};

function makeEntry(task, isOurs) {
  const [label, present] = JOBS[task.name];
  const badge = h("span", { class: "badge", role: "status" });
  const bar = h("progress", { "aria-label": "Progress" });
  const pace = h("p", { class: "muted small" });
  const element = h("article", { class: "stack task" }, h("header", {}, h("h3", {}, `${label} ${task.subject}`), badge), bar, pace);
  let status;

  async function showResult() {
    const response = await request(`api/tasks/${task.id}`).catch((error) => error);
    const result = response.data ? present(response.data) : h("p", { class: "message bad" }, capitalised(response.message));
    replace(element, element.firstChild, result);
    if (response.data && task.name === "snapshot_save" && isOurs()) saveSnapshot(response.data);
  }

  function update(now) {
    if (now.total) Object.assign(bar, { max: now.total, value: now.done });
    setText(pace, now.total ? progressText(now, "step") : "Starting…");
    if (status === now.status) return;
    status = now.status;
    showBadge(badge, BADGES[status]);
    if (status !== "running") showResult();
  }
  return { element, update };
}

export function activity() {
  const entries = new Map();
  const startedHere = new Set();
  const none = h("p", { class: "empty" }, "Jobs and their results appear here.");
  const element = h("section", { class: "card stack activity", "aria-label": "Activity" }, h("h2", {}, "Activity"), none);

  function update() {
    const tasks = state.tasks.filter((task) => task.name in JOBS);
    for (const [id, entry] of entries) {
      if (!tasks.some((task) => task.id === id)) {
        entry.element.remove();
        entries.delete(id);
      }
    }
    for (const task of tasks) {
      if (!entries.has(task.id)) {
        entries.set(task.id, makeEntry(task, () => startedHere.has(task.id)));
        none.after(entries.get(task.id).element);
      }
      entries.get(task.id).update(task);
    }
    none.hidden = tasks.length > 0;
  }

  function follow(id) {
    startedHere.add(id);
    element.scrollIntoView({ block: "nearest" });
  }

  update();
  return { element, update, follow };
}
