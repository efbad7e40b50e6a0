// The page of jobs: snapshots, wall layout and gamma.

import { activity } from "./activity.js";
import { request, state } from "./connection.js";
import { ask, button, capitalised, field, h, heading, messageLine, option, replace } from "./dom.js";
import { gammaPlot } from "./plot.js";

const MAX_FILE_BYTES = { snapshot: 256 * 1024, gamma: 4 * 1024 * 1024 };

/** Has the bridge read a file, by the same rules as on the command line. */
async function readFile(kind, file, options) {
  if (file.size > MAX_FILE_BYTES[kind]) throw new Error(`${file.name} is larger than the limit of ${MAX_FILE_BYTES[kind] / 1024} KiB`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const content = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return request(`api/files/${kind}`, { name: file.name, content, ...options });
}

function picker(choices, preferred) {
  const list = h("select", {}, choices.map(({ name, label }) => option(name, label ? `${label} (${name})` : name)));
  if (choices.some(({ name }) => name === preferred)) list.value = preferred;
  return list;
}

const displaysFor = (job) => [...state.displays.values()].filter((display) => display.link.jobs.includes(job));
const checkbox = (box, label) => h("label", { class: "check" }, box, label);

/** `build` is given a wrapper for its actions, which shows the error of one that fails. */
function card(title, summary, build) {
  const problem = messageLine();
  const attempt = (action) => async () => {
    problem.say();
    try {
      await action();
    } catch (error) {
      problem.say(error.message, "bad");
    }
  };
  return h("section", { class: "card stack", "aria-label": title },
    h("div", {}, h("h2", {}, title), h("p", { class: "muted" }, summary)), build(attempt), problem);
}

function snapshotForm(attempt, start, preferred) {
  const display = picker(displaysFor("snapshot_save"), preferred);
  const file = h("input", { type: "file", accept: ".json,application/json" });
  const [position, calibration] = [h("input", { type: "checkbox" }), h("input", { type: "checkbox" })];

  async function withFile() {
    if (!file.files.length) throw new Error("Choose a snapshot file first.");
    const { snapshot } = await readFile("snapshot", file.files[0]);
    return { display: display.value, snapshot, with_position: position.checked, with_calibration: calibration.checked };
  }

  async function restore() {
    const job = await withFile();
    const detail = h("p", {}, `Each setting that differs from ${file.files[0].name} will be changed.`);
    if (await ask(`Restore the snapshot onto ${job.display}?`, detail, "Restore")) await start("snapshot_restore", job);
  }

  return [
    h("div", { class: "inline" }, field("Display", display),
      button("Save snapshot", attempt(() => start("snapshot_save", { display: display.value })), { class: "primary" })),
    field("Snapshot file, to compare or restore", file),
    h("fieldset", {}, h("legend", {}, "If the file is from another display, also include"),
      checkbox(position, "Its place in the wall"), checkbox(calibration, "Its calibration (black and white points)")),
    h("div", { class: "row" },
      button("Compare", attempt(async () => start("snapshot_diff", await withFile()))), button("Restore…", attempt(restore))),
  ];
}

function wallForm(attempt, start, preferred) {
  if (!state.walls.size) {
    return h("p", { class: "message" }, "A wall is a link or a group whose displays fill a grid that their model can show. There is none here.");
  }
  const target = picker([...state.walls.values()], state.displays.get(preferred)?.link.name ?? preferred);
  const layout = h("select");
  const [sides, ends] = [0, 1].map(() => h("input", { type: "number", min: 0, max: 100 }));
  const [snake, black] = [0, 1].map(() => h("input", { type: "checkbox" }));
  const blackOption = checkbox(black, "Show black while the settings change");
  const preview = h("div", { class: "preview", "aria-hidden": "true" });
  const caption = h("figcaption");

  function offerLayouts() {
    const { layouts } = state.walls.get(target.value);
    replace(layout, layouts.map(([columns, rows]) => option(`${columns}x${rows}`, `${columns} wide, ${rows} high`)), option("off", "Off"));
    layout.selectedIndex = Math.max(layouts.findIndex(([columns, rows]) => columns >= rows), 0);
    draw();
  }

  function draw() {
    const wall = state.walls.get(target.value);
    const off = layout.value === "off";
    const [columns, rows] = off ? [1, 1] : layout.value.split("x").map(Number);
    for (const bezel of [sides, ends]) {
      bezel.disabled = off || !wall.bezel;
      bezel.placeholder = wall.bezel ? "Unchanged" : "Not supported";
      if (bezel.disabled) bezel.value = "";
    }
    snake.disabled = off;
    blackOption.hidden = !wall.force_black;
    preview.style.setProperty("--columns", columns);
    replace(preview, off ? h("span", {}, "No tiling") : Array.from({ length: columns * rows }, (_, cell) => {
      const [row, column] = [Math.floor(cell / columns), cell % columns];
      return h("span", {}, row * columns + (snake.checked && row % 2 ? columns - column : column + 1));
    }));
    caption.textContent = `Seen from the front, in the order of the ${state.groups.has(wall.name) ? "group" : "cable"}.`;
  }

  async function apply() {
    if (!sides.reportValidity() || !ends.reportValidity()) return;
    const width = (bezel) => (bezel.value === "" ? null : Number(bezel.value));
    await start("wall", {
      link: target.value,
      layout: layout.value,
      bezel_horizontal: width(sides),
      bezel_vertical: width(ends),
      snake: snake.checked && !snake.disabled,
      force_black: black.checked && !blackOption.hidden,
    });
  }

  target.addEventListener("change", offerLayouts);
  for (const control of [layout, snake]) control.addEventListener("change", draw);
  offerLayouts();
  return h("div", { class: "with-preview" },
    h("div", { class: "stack" },
      h("div", { class: "fields" }, field("Link or group", target), field("Layout", layout)),
      h("div", { class: "fields" }, field("Bezel left and right", sides), field("Bezel top and bottom", ends)),
      checkbox(snake, "Every second row runs from right to left"), blackOption,
      h("div", {}, button("Apply layout", attempt(apply), { class: "primary" }))),
    h("figure", {}, preview, caption));
}

function gammaForm(attempt, start, preferred) {
  const displays = displaysFor("gamma_upload");
  if (!displays.length) return h("p", { class: "message" }, "No display here takes a gamma table.");
  const display = picker(displays, preferred);
  const file = h("input", { type: "file" });
  const bits = h("select", {}, option("", "Automatic"), [8, 10, 12, 16].map((depth) => option(depth, `${depth} bits`)));
  const exponent = h("input", { type: "number", min: 0.1, max: 10, step: "any", placeholder: "Such as 2.2" });
  const figure = h("figure");
  const warning = messageLine();
  const upload = button("Upload…", attempt(send), { class: "primary" });
  let curves, latest;

  function plot(loaded) {
    curves = loaded;
    upload.disabled = !curves;
    warning.say(curves?.warnings.map(capitalised).join("\n"), "warn");
    const caption = curves ? `${capitalised(curves.source)}: output by input level.` : "The curves appear here before they are sent.";
    replace(figure, gammaPlot(curves), h("figcaption", {}, caption));
  }

  /** Only what has been plotted can be sent. */
  async function load(reading, source) {
    plot();
    latest = reading;
    try {
      const loaded = await reading;
      if (loaded && reading === latest) plot({ ...loaded, source });
    } catch (error) {
      if (reading === latest) throw error;
    }
  }

  async function send() {
    // The plot and the question have shown any warning, so the job need not refuse the table for it.
    const job = { display: display.value, table: curves.table, force: true };
    const detail = [
      h("p", {}, `Its user gamma table will be replaced by ${curves.source}, saved and selected.`),
      curves.warnings.map((each) => h("p", { class: "message warn" }, capitalised(each))),
    ];
    if (await ask(`Upload these curves to ${job.display}?`, detail, "Upload")) await start("gamma_upload", job);
  }

  function loadFile() {
    const [chosen] = file.files;
    exponent.value = "";
    return load(chosen && readFile("gamma", chosen, { bits: Number(bits.value) || null }), `the file ${chosen?.name}`);
  }

  file.addEventListener("change", attempt(loadFile));
  bits.addEventListener("change", attempt(() => file.files.length && loadFile()));
  exponent.addEventListener("input", attempt(() => {
    file.value = "";
    const power = Number(exponent.value);
    return load(power && request("api/files/gamma", { power }), `a power curve of ${power}`);
  }));
  plot();
  return [
    h("div", { class: "with-preview" },
      h("div", { class: "stack" },
        field("Display", display), field("Table file (CSV, ICC profile, .cal, .cube or .spi1d)", file),
        h("div", { class: "fields" }, field("Bit depth of a CSV", bits), field("Or a power curve", exponent)),
        h("div", {}, upload)),
      figure),
    warning,
  ];
}

export function jobsPage(preferred) {
  const log = activity();
  const start = async (name, job) => log.follow((await request(`api/jobs/${name}`, job)).id);
  const form = (build) => (attempt) => build(attempt, start, preferred);
  const content = [
    heading("Jobs", "A job goes on in the bridge if you leave this page. Firmware and erase are on the command line only."),
    h("div", { class: "split jobs" },
      h("div", { class: "stack" },
        card("Snapshot", "Save all of a display's settings to a file, compare them with a file, or put them back.", form(snapshotForm)),
        card("Wall layout", "Spread one picture over several displays.", form(wallForm)),
        card("Gamma table", "Send calibration curves to a display. They are read back, and then saved in it.", form(gammaForm))),
      log.element),
  ];
  return { title: "Jobs", content, update: (message) => message.tasks && log.update() };
}
