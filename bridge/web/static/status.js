// Putting states and results into words.

import { capitalised, counted } from "./dom.js";

const TONES = { on: "good", standby: "idle", "no signal": "warn", starting: "busy", stopping: "busy", busy: "busy" };
const FAILURES = { refused: "Refused", invalid: "Not sent", timeout: "No answer", unreachable: "Unreachable", expired: "Expired", busy: "Busy" };

export function statusOf(tile) {
  if (!tile?.online) return { text: "Offline", tone: "bad" };
  const status = Object.hasOwn(TONES, tile.status) ? tile.status : { ON: "on", OFF: "standby" }[tile.power];
  return status ? { text: capitalised(status), tone: TONES[status] } : { text: "Online", tone: "good" };
}

export function showBadge(badge, { text, tone }) {
  badge.textContent = text;
  badge.dataset.tone = tone;
}

export function listed(names, count = names.length, most = 3) {
  const shown = names.slice(0, most);
  return shown.join(", ") + (count > shown.length ? ` and ${count - shown.length} more` : "");
}

export function progressText({ done, total, left_s: left }, noun) {
  const time = left >= 90 ? `${Math.round(left / 60)} min` : `${Math.ceil(left)} s`;
  return `${done.toLocaleString("en")} of ${counted(total, noun)}${left ? `, about ${time} left` : ""}`;
}

/** A set's result as [text, tone]. Displays that failed for the same reason share a line. */
export function verdict(result) {
  if (!result.outcomes) return [capitalised(result.message), "bad"];
  if (result.status === "superseded") return ["Replaced by a later command", "muted"];
  const all = new Set(result.outcomes.map((each) => each.display)).size;
  const reasons = new Map();
  for (const { display, error, message, warning } of result.outcomes) {
    const reason = error ? `${FAILURES[error] ?? "Failed"}: ${message}` : warning && capitalised(warning);
    if (reason) reasons.set(reason, [...(reasons.get(reason) ?? []), display]);
  }
  const lines = [...reasons].slice(0, 4).map(([reason, names]) => (all > 1 ? `${listed(names)} – ${reason}` : reason));
  if (reasons.size > lines.length) lines.push(`and ${counted(reasons.size - lines.length, "other reason")}`);
  if (result.status === "error") return [lines.join("\n"), "bad"];
  const confirmed = result.outcomes.filter((each) => "value" in each).length;
  const where = all === 1 ? "" : ` on ${confirmed === all ? "" : `${confirmed} of `}${counted(all, "display")}`;
  return [[`Confirmed${where}`, ...lines].join("\n"), lines.length ? "warn" : "good"];
}
