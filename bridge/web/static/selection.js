// Power, input and volume for the displays that are selected in the overview.

import { command } from "./connection.js";
import { button, h, icon, messageLine, onSettled, option, replace, setText } from "./dom.js";
import { verdict } from "./status.js";

export function selectionBar(clear) {
  let names = [];
  let latest;
  const count = h("strong");
  const outcome = messageLine();
  const input = h("select", { "aria-label": "Input of the selection" }, option("", "Input…"));
  const volume = h("input", { type: "number", "aria-label": "Volume of the selection", placeholder: "Volume", required: true });
  const setVolume = h("button", { "aria-label": "Set the volume" }, "Set");

  async function send(values) {
    const sent = (latest = command("set", names, values));
    outcome.say("Pending…", "pending");
    const result = await sent;
    if (sent === latest) outcome.say(...verdict(result));
  }

  async function offerChoices() {
    const asked = names;
    const choices = await command("choices", asked);
    if (asked !== names || !choices.inputs) return;
    replace(input, option("", "Input…"), choices.inputs.map(([name, takers]) =>
      option(name, takers < names.length ? `${name} (${takers} of ${names.length})` : name)));
    input.disabled = !choices.inputs.length;
    volume.disabled = setVolume.disabled = !choices.volume;
    [volume.min, volume.max] = choices.volume ?? ["", ""];
    volume.placeholder = choices.volume ? `Vol ${choices.volume.join("–")}` : "Volume";
  }

  const resetInput = () => { input.value = ""; };
  onSettled(input, () => {
    if (input.value) send({ input: input.value });
    resetInput();
  }, resetInput);
  const onsubmit = (event) => {
    event.preventDefault();
    send({ volume: volume.value });
  };
  const element = h("section", { class: "card selection", "aria-label": "Selection", hidden: true },
    h("div", { class: "row" }, count,
      h("div", { class: "segments", role: "group", "aria-label": "Power of the selection" },
        button([icon("power"), "On"], () => send({ power: "ON" })), button("Off", () => send({ power: "OFF" }))),
      input, h("form", { onsubmit }, volume, setVolume), button("Clear", clear, { class: "quiet" })),
    outcome);

  return {
    element,
    select(selection) {
      names = selection;
      latest = null;
      outcome.say();
      element.hidden = !names.length;
      if (names.length) offerChoices();
    },
    count(all, hidden) {
      setText(count, `${all.toLocaleString("en")} selected${hidden ? ` (${hidden} hidden)` : ""}`);
    },
  };
}
