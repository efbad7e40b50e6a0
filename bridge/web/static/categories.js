// Sorting a profile's parameters into the cards of a display's page.

import { isKey } from "./remote.js";

const CATEGORIES = [
  { name: "control", label: "Controls" },
  { name: "keys", label: "Keys" },
  { name: "diagnostic", label: "Diagnostics" },
  { name: "config", label: "Settings" },
  { name: "dangerous", label: "Dangerous", advice: "These can erase settings or cut the connection, so each asks first." },
];
const FIRST = ["power", "input", "volume", "mute"];
const [LONG_LIST, SMALLEST_TOPIC] = [40, 5];

const categoryOf = (parameter) => (parameter.dangerous ? "dangerous" : isKey(parameter) ? "keys" : parameter.category);
const rank = ({ name, primary }) => (FIRST.includes(name) ? FIRST.indexOf(name) : FIRST.length + !primary);

/** The categories that have parameters, each with its own. */
export function categoriesOf(parameters) {
  const sorted = [...parameters].sort((one, other) => rank(one) - rank(other));
  return CATEGORIES
    .map((category) => ({ ...category, parameters: sorted.filter((each) => categoryOf(each) === category.name) }))
    .filter((category) => category.parameters.length > 0);
}

/**
 * A long list as [heading, parameters], by how the labels begin: "Timer 1 on time" goes under "Timer 1".
 * The first has no heading, and takes the parameters that share their beginning with too few others.
 */
export function topicsOf(parameters) {
  const beginnings = ({ label }) => [label.match(/^\S+ \d+\b/)?.[0], label.split(" ")[0]].filter(Boolean);
  const counts = new Map();
  for (const words of parameters.flatMap(beginnings)) counts.set(words, (counts.get(words) ?? 0) + 1);
  const topics = new Map([["", []]]);
  for (const parameter of parameters) {
    const topic = (parameters.length > LONG_LIST && beginnings(parameter).find((words) => counts.get(words) >= SMALLEST_TOPIC)) || "";
    topics.set(topic, [...(topics.get(topic) ?? []), parameter]);
  }
  return [...topics];
}
