// The row of one parameter. Its control shows what the display has confirmed, and goes back to that after a refusal.

import { command } from "./connection.js";
import { ask, button, counted, h, icon, messageLine, onSettled, option, prose, replace, setText, table } from "./dom.js";
import { listed, verdict } from "./status.js";

const CONFIRMED_MS = 4000;
const MAX_LISTED = 4;
const MAX_SLIDER_STEPS = 2000;

// Each of these takes the parameter, and functions that send a value and that drop what was typed.
// It returns its elements, and a function that shows a value, or else a word for why there is none.
const CONTROLS = {
  switch(parameter, send) {
    const buttons = [["ON", "On"], ["OFF", "Off"]].map(([value, label]) => button(label, () => send(value), { value }));
    const show = (value) => buttons.forEach((each) => each.setAttribute("aria-pressed", each.value === value));
    return [h("div", { class: "segments", role: "group", "aria-label": parameter.label }, buttons), show];
  },

  select(parameter, send, revert) {
    const blank = h("option", { value: "", disabled: true, hidden: true });
    const list = h("select", { "aria-label": parameter.label }, blank, parameter.options.map((name) => option(name)));
    const show = (value, absent) => {
      if (list.isDraft) return;
      // A display may report a value that cannot be chosen here, such as a dangerous one.
      const isOffered = parameter.options.includes(value);
      setText(blank, value === null || isOffered ? absent : String(value));
      list.value = isOffered ? value : "";
    };
    return [sending(parameter, list, send, revert), show];
  },

  number(parameter, send, revert) {
    const { min, max, step, unit, label } = parameter;
    const box = h("input", { type: "number", min, max, step, "aria-label": label, title: `${min} to ${max}` });
    const slides = parameter.range_known && parameter.readable && (max - min) / step <= MAX_SLIDER_STEPS;
    const slider = slides && h("input", { type: "range", min, max, step, "aria-label": `${label} slider` });
    if (slider) {
      slider.addEventListener("input", () => {
        box.isDraft = true;
        box.value = slider.value;
      });
      slider.addEventListener("change", () => {
        box.isDraft = false;
        send(slider.value);
      });
    }
    const show = (value, absent) => {
      if (box.isDraft) return;
      box.value = value ?? "";
      box.placeholder = slider ? "–" : absent;
      if (!slider) return;
      slider.value = value ?? min;
      slider.classList.toggle("unknown", value === null);
    };
    return [[slider, sending(parameter, box, send, revert), unit && h("span", { class: "unit" }, unit)], show];
  },

  text(parameter, send, revert) {
    const type = parameter.format === "time" ? "time" : "text";
    const box = h("input", { type, maxlength: parameter.max_length, "aria-label": parameter.label, spellcheck: "false" });
    const show = (value, absent) => {
      if (!box.isDraft) box.value = value ?? "";
      box.placeholder = parameter.format === "datetime" ? "YYYY-MM-DD HH:MM" : value === null ? absent : "";
    };
    return [sending(parameter, box, send, revert), show];
  },

  button(parameter, send) {
    return [button("Run", () => send("PRESS"), { "aria-label": `Run ${parameter.label}` }), () => {}];
  },

  sensor(parameter) {
    const reading = h("span", { class: "reading" });
    const words = parameter.kind !== "binary_sensor" ? {} : { ON: "Yes", OFF: "No" };
    const show = (value, absent) => {
      const text = Object.hasOwn(words, value) ? words[value] : `${value} ${parameter.unit ?? ""}`.trim();
      setText(reading, (reading.title = value === null ? absent : text));
      reading.className = `reading ${value === null ? "muted" : parameter.alarm && value === "ON" ? "bad" : ""}`;
    };
    return [reading, show];
  },
};

/** An action, such as a key of the remote control, has a button so that it can be sent twice. */
function sending(parameter, control, send, revert) {
  const commit = () => (control.value !== "" || control.type === "text" ? send(control.value) : revert());
  if (parameter.action) return [control, button("Send", commit, { "aria-label": `Send ${parameter.label}` })];
  onSettled(control, commit, revert);
  return control;
}

export function parameterRow(parameter, target, memberCount) {
  let reading = { value: null };
  let latest, fade, show;
  const outcome = messageLine("outcome");
  const differs = button("", showDifferences, { class: "differs", hidden: true });
  const holder = h("div", { class: "control" });
  const explain = () => ask(parameter.label, h("p", {}, prose(parameter.note)));
  const element = h("div", { class: "parameter", "data-parameter": parameter.name },
    h("span", { class: "label" }, parameter.label,
      parameter.note && button(icon("info"), explain, { class: "quiet", "aria-label": `About ${parameter.label}` })),
    holder,
    h("div", { class: "foot" }, h("code", {}, parameter.name), outcome, differs));

  /** A display may report its own options or range at any time, even in the course of a set. */
  function describe(next) {
    if (show && JSON.stringify(next) === JSON.stringify(parameter)) return;
    const hadFocus = holder.contains(document.activeElement);
    let control;
    parameter = next;
    [control, show] = (CONTROLS[parameter.kind] ?? CONTROLS.sensor)(parameter, send, refresh);
    replace(holder, control);
    if (hadFocus) holder.querySelector("select, input:not([type=range]), button")?.focus();
    refresh();
  }

  function refresh() {
    differs.hidden = !reading.differs;
    const values = reading.differs?.map((each) => `${each.value} (${each.count})`) ?? [];
    setText(differs, `Differs: ${values.length > MAX_LISTED ? counted(reading.value_count, "value") : values.join(", ")}`);
    if (latest) return;
    show(reading.differs ? null : reading.value, reading.differs ? "Mixed" : parameter.readable ? "Unknown" : "Choose…");
  }

  function showDifferences() {
    const rows = reading.differs.map((each) => [each.value, listed(each.displays, each.count, Infinity)]);
    const more = reading.value_count - rows.length;
    ask(`${parameter.label} differs within ${target}`, [table(["Value", "Displays"], rows), more > 0 && h("p", { class: "muted" }, `And ${more} more.`)]);
  }

  function consents(value) {
    const what = parameter.kind === "button" ? `Run “${parameter.label}”` : `Set “${parameter.label}” to ${value}`;
    const where = memberCount > 1 ? `all ${counted(memberCount, "display")} of ${target}` : target;
    const warning = "This can erase settings or cut the connection to a display, and the bridge may not be able to undo it.";
    const note = parameter.note && h("p", { class: "muted" }, prose(parameter.note));
    return ask(`${what} on ${where}?`, [h("p", {}, warning), note], "Send");
  }

  async function send(value) {
    if ((parameter.dangerous || parameter.dangerous_options.includes(value)) && !(await consents(value))) return refresh();
    clearTimeout(fade);
    const sent = (latest = command("set", [target], { [parameter.name]: value }));
    outcome.say("Pending…", "pending");
    const result = await sent;
    if (sent !== latest) return;
    latest = null;
    const [text, tone] = verdict(result);
    outcome.say(text, tone);
    if (tone === "good") fade = setTimeout(outcome.say, CONFIRMED_MS);
    if (!parameter.action) refresh();
  }

  describe(parameter);
  return {
    element,
    parameter,
    describe,
    differs: () => Boolean(reading.differs),
    take(next) {
      reading = next;
      if (!parameter.action) refresh();
    },
  };
}
