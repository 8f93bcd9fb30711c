// A version's scores beside the gate's thresholds.
//
// A score is named by its `set` of inputs, the `way` of answering, and a `quality`: feasible, optimal or max_gap.

import { badge } from "./dom.js";
import { relativeGap, share } from "./format.js";

/** The score as a number, if the version has it. An infeasible answer is beyond any gap. */
export function scoreOf(info, { set, way, quality }) {
  const scores = info[set]?.[way];
  return quality === "max_gap" && scores?.feasible < 1 ? Infinity : (scores?.[quality] ?? undefined);
}

/** What the gate holds the score to, or null. */
export function thresholdOf({ thresholds, proving }, { set, way, quality }) {
  const isUnproven = proving === "on-request";
  const isHeld = quality === "max_gap" || set === "validation" || isUnproven;
  return isHeld && way === (isUnproven ? "served" : "proven") ? thresholds[quality] : null;
}

export const written = ({ quality }, value) => (quality === "max_gap" ? relativeGap(value) : share(value));

/** The score as it is shown: red only where the gate objects to it. */
export function score(policy, info, name) {
  const [value, threshold] = [scoreOf(info, name), thresholdOf(policy, name)];
  const fails = threshold !== null && (name.quality === "max_gap" ? value > threshold : value < threshold);
  if (value === Infinity) return badge("infeasible", fails ? "bad" : "warn");
  return fails ? badge(written(name, value), "bad") : written(name, value);
}
