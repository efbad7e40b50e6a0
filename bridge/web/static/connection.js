// The connection to the bridge, and all that it has told this page.

// The bridge sends a heartbeat every 2 s.
const SILENCE_MS = 8000;
const RETRY_MS = [300, 1000, 2000, 3000];
const LOST = "the connection to the bridge was lost, so the outcome is not known";

export const state = { connected: false, links: new Map(), displays: new Map(), groups: new Map(), tiles: new Map(), tasks: [] };

const listeners = new Set();
const waiting = new Map();
let socket, silence;
let watched = {};
let failures = 0;
let lastId = 0;

/** Calls `listener` with each message, once `state` has taken it in. Returns a function that ends this. */
export function listen(listener) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function connect() {
  const url = new URL("api/socket", document.baseURI);
  url.protocol = url.protocol.replace("http", "ws");
  socket = new WebSocket(url);
  socket.onmessage = (event) => receive(JSON.parse(event.data));
  socket.onclose = lose;
  expectMessage();
}

/** Asks for the parameters of one target, or the frames of one link. */
export function watch(what) {
  watched = what;
  if (state.connected) socket.send(JSON.stringify({ type: "watch", ...what }));
}

/** Resolves to the command's result. A command is never kept for later. */
export function command(type, targets, values = {}, onProgress = () => {}) {
  if (!state.connected) return Promise.resolve({ status: "error", message: "not sent, as the bridge is not connected" });
  socket.send(JSON.stringify({ type, id: ++lastId, targets, values }));
  return new Promise((resolve) => waiting.set(lastId, { resolve, onProgress }));
}

/** A GET, or a POST if there is a body. Throws an error whose message is meant for the user. */
export async function request(path, body) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, options).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (!response?.ok || !answer) throw new Error(answer?.message ?? "the bridge does not answer");
  return answer;
}

/** Starts long work, tells `onProgress` how it goes, and resolves to its data. Throws if it fails. */
export async function runTask(path, body, onProgress = () => {}) {
  const { id } = await request(path, body);
  await new Promise((resolve) => {
    const check = (message) => {
      const task = state.tasks.find((each) => each.id === id);
      if (task) onProgress(task);
      // After a restart, the bridge no longer lists the task.
      if (task ? task.status !== "running" : message.version) {
        stop();
        resolve();
      }
    };
    const stop = listen(check);
    check({});
  });
  const response = await request(`api/tasks/${id}`);
  if (response.status === "error") throw new Error(response.message);
  return response.data;
}

function receive(message) {
  expectMessage();
  if (message.version) {
    if (state.version && state.version !== message.version) location.reload();
    Object.assign(state, { version: message.version, notice: null, setup: null, broker_problem: "" });
  }
  if (message.site) takeSite(message.site);
  for (const [name, tile] of Object.entries(message.tiles ?? {})) state.tiles.set(name, tile);
  for (const key of ["sections", "broker", "broker_problem", "tasks", "notice", "setup"]) {
    if (key in message) state[key] = message[key];
  }
  // A proxy accepts the socket before it has reached the bridge, so only a message proves the connection.
  if (!state.connected) {
    state.connected = true;
    failures = 0;
    watch(watched);
  }
  tell(message);
  for (const progress of message.progress ?? []) waiting.get(progress.id)?.onProgress(progress);
  for (const result of message.results ?? []) {
    waiting.get(result.id)?.resolve(result);
    waiting.delete(result.id);
  }
}

function takeSite(site) {
  state.links = new Map(site.links.map((link) => [link.name, link]));
  state.displays = new Map(site.links.flatMap((link) => link.displays.map((each) => [each.name, { ...each, link }])));
  state.groups = new Map(site.groups);
  state.walls = new Map(site.walls.map((wall) => [wall.name, wall]));
  state.tiles = new Map();
}

function tell(message) {
  for (const listener of [...listeners]) {
    if (listeners.has(listener)) listener(message);
  }
}

function expectMessage() {
  clearTimeout(silence);
  silence = setTimeout(lose, SILENCE_MS);
}

async function lose() {
  clearTimeout(silence);
  socket.onmessage = socket.onclose = null;
  socket.close();
  state.connected = false;
  tell({});
  for (const { resolve } of waiting.values()) resolve({ status: "error", message: LOST });
  waiting.clear();
  if (state.setup?.saved?.next) return;
  setTimeout(connect, RETRY_MS[Math.min(failures++, RETRY_MS.length - 1)]);
  const session = await fetch("api/session").catch(() => null);
  // The bridge then serves its login page at this address.
  if (session?.status === 401) location.reload();
}
