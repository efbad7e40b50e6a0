// A display's keys, laid out as on a remote control.

import { command } from "./connection.js";
import { button, capitalised, h, icon, messageLine } from "./dom.js";
import { verdict } from "./status.js";

const ARROWS = ["up", "left", "right", "down"];

export const isKey = ({ kind, name, dangerous }) => kind === "button" && name.startsWith("key_") && !dangerous;

/** Gives its element, and a row for each key with the same members as a parameter's row. */
export function remoteControl(parameters, target) {
  const outcome = messageLine("outcome");
  const centre = ["key_ok", "key_enter"].find((name) => parameters.some((each) => each.name === name));
  const parts = { cross: [], digits: [], others: [] };
  let latest;

  async function press(name, label) {
    const sent = (latest = command("set", [target], { [name]: "PRESS" }));
    outcome.say("Pending…", "pending");
    const [text, tone] = verdict(await sent);
    if (sent === latest) outcome.say(`${label} – ${text}`, tone);
  }

  const rows = parameters.map((parameter) => {
    const { name } = parameter;
    const label = capitalised(parameter.label.replace(/^Key /, ""));
    const arrow = ARROWS.find((each) => name === `key_${each}`);
    const place = arrow ?? (name === centre && "centre");
    const element = button(arrow ? icon(arrow) : label, () => press(name, label),
      { class: place, title: name, "aria-label": parameter.label, "data-parameter": name });
    parts[place ? "cross" : /^key_\d$/.test(name) ? "digits" : "others"].push(element);
    return { element, parameter, differs: () => false, describe() {}, take() {} };
  });
  const pads = Object.entries(parts).map(([part, keys]) => keys.length > 0 && h("div", { class: part }, keys));
  return { element: h("div", { class: "remote" }, outcome, h("div", { class: "pads" }, pads)), rows };
}
