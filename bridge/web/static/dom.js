// Building the page. Text only ever becomes a text node, since monitors and files supply some of it.

const SVG = "http://www.w3.org/2000/svg";
const ICONS = {
  grid: "M3 5h8v6H3zM13 5h8v6h-8zM3 13h8v6H3zM13 13h8v6h-8z",
  jobs: "M4 6l2 2 3-4M4 16l2 2 3-4M13 7h8M13 17h8",
  wire: "M2 16h4V8h5v8h4V8h4v8h3",
  search: "M4 10.5a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0M15.5 15.5L21 21",
  power: "M12 3v9M6.5 6.5a8 8 0 1 0 11 0",
  refresh: "M20 12a8 8 0 1 1-2.5-5.8L20 9M20 4v5h-5",
  download: "M12 4v11M7 10l5 5 5-5M5 20h14",
  pause: "M9 5v14M15 5v14",
  ok: "M4 12.5l5 5L20 6.5",
  warning: "M12 4l9.5 16h-19zM12 10v4M12 17v.1",
  failed: "M6 6l12 12M18 6L6 18",
  up: "M6 15l6-6 6 6",
  down: "M6 9l6 6 6-6",
  left: "M15 6l-6 6 6 6",
  right: "M9 6l6 6-6 6",
  info: "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0M12 11v5M12 8v.1",
};

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const h = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) => fill(document.createElementNS(SVG, tag), attributes, children);
export const replace = (element, ...children) => element.replaceChildren(...present(children));

export function icon(name) {
  return svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: ICONS[name] }));
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);
export const field = (label, control) => h("label", { class: "field" }, label, control);
export const option = (value, label = value) => h("option", { value }, label);
export const title = (text) => h("h1", { tabindex: -1 }, text);

export function heading(text, subtitle, ...beside) {
  return h("div", { class: "heading" }, h("div", {}, title(text), h("p", { class: "muted" }, subtitle)), beside);
}

export function toggle(label, pressed, changed) {
  const element = button(label, () => {
    pressed = !pressed;
    element.setAttribute("aria-pressed", pressed);
    changed(pressed);
  }, { "aria-pressed": String(pressed) });
  return element;
}

export function searchBox(label, value, changed) {
  const oninput = (event) => changed(event.target.value);
  const input = h("input", { type: "search", "aria-label": label, placeholder: label, value, oninput });
  return h("div", { class: "search" }, icon("search"), input);
}

/** A test of whether a text has every word of the query. */
export function matcher(query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  return (text) => words.every((word) => text.toLowerCase().includes(word));
}

export function table(columns, rows) {
  const head = h("thead", {}, h("tr", {}, columns.map((column) => h("th", { scope: "col" }, column))));
  const body = h("tbody", {}, rows.map((row) => h("tr", {}, row.map((cell) => h("td", {}, String(cell ?? "unknown"))))));
  return h("div", { class: "scrolls", tabindex: 0 }, h("table", {}, head, body));
}

/** A line that reports on an action, also to screen readers. */
export function messageLine(className = "message") {
  const element = h("p", { class: className, role: "status" });
  element.say = (text = "", tone = "") => {
    element.textContent = text;
    element.className = `${className} ${tone}`;
  };
  return element;
}

/** A message or note, in which `backticks` mark code. */
export const prose = (text) => text.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Shows a dialog, and resolves to whether `action` was chosen. Without an action it only informs. */
export function ask(question, content, action) {
  const buttons = [h("button", { value: "", autofocus: true }, action ? "Cancel" : "Close")];
  if (action) buttons.push(h("button", { value: "yes", class: "danger" }, action));
  const form = h("form", { method: "dialog", class: "stack" },
    h("h2", { id: "question" }, question), content, h("div", { class: "actions" }, buttons));
  const dialog = h("dialog", { "aria-labelledby": "question" }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => {
    dialog.remove();
    resolve(dialog.returnValue === "yes");
  }));
}

export function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Calls `commit` when the user has settled on a value: on choosing with the pointer, on Enter, or on leaving the field.
 * A closed list changes with each arrow key, and a display must not be taken through every option on the way.
 */
export function onSettled(control, commit, cancel) {
  let byKey = false;
  const settle = () => {
    if (!control.isDraft) return;
    control.isDraft = false;
    commit();
  };
  control.addEventListener("input", () => { control.isDraft = true; });
  control.addEventListener("change", () => {
    control.isDraft ||= control.tagName === "SELECT";
    if (!byKey && !["time", "text"].includes(control.type)) settle();
  });
  control.addEventListener("keydown", (event) => {
    byKey = !["Enter", " "].includes(event.key) && !event.altKey;
    setTimeout(() => { byKey = false; });
    if (event.key === "Enter" && control.isDraft) {
      event.preventDefault();
      settle();
    } else if (event.key === "Escape") {
      control.isDraft = false;
      cancel();
    }
  });
  // A field also loses the focus when it is taken off the page, or when another window comes to the front.
  control.addEventListener("blur", () => queueMicrotask(() => control.isConnected && document.activeElement !== control && settle()));
}
