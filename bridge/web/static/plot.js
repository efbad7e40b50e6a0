// A gamma table as three curves.

import { svg } from "./dom.js";

const [LEFT, TOP, WIDTH, HEIGHT] = [38, 14, 220, 200];
const QUARTERS = [0, 0.25, 0.5, 0.75, 1];

/** `table` has a row of red, green and blue, from 0 to `top`, for each input level. Without one, only the grid is drawn. */
export function gammaPlot({ table, top } = {}) {
  const last = table?.length - 1;
  const x = (share) => (LEFT + share * WIDTH).toFixed(1);
  const y = (share) => (TOP + (1 - share) * HEIGHT).toFixed(1);
  const grid = QUARTERS.map((share) => `M${x(share)} ${TOP}v${HEIGHT}M${LEFT} ${y(share)}h${WIDTH}`).join("");
  const labels = table && [0, 0.5, 1].flatMap((share) => [
    svg("text", { x: x(share), y: TOP + HEIGHT + 16, "text-anchor": "middle" }, Math.round(share * last)),
    svg("text", { x: LEFT - 6, y: y(share), dy: 4, "text-anchor": "end" }, Math.round(share * top)),
  ]);
  // The dashes let all three show where they coincide.
  const curves = table && ["red", "green", "blue"].map((colour, channel) =>
    svg("polyline", { class: colour, points: table.map((row, level) => `${x(level / last)},${y(row[channel] / top)}`).join(" ") }));
  const label = table ? `Red, green and blue rise from ${table[0].join(", ")} to ${table[last].join(", ")}` : "No curves yet";
  return svg("svg", { class: "plot", viewBox: "0 0 276 240", role: "img", "aria-label": label }, svg("path", { class: "grid", d: grid }), labels, curves);
}
