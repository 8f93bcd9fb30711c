// The policy as the last poll found it, and the parts of a view that follow it.
//
// A view is drawn once. Only its following parts are drawn again, so what an operator has typed or run stays.

import { choice, fill, h } from "./dom.js";
import { version } from "./format.js";

const updates = new WeakMap();

export function notePolicy(policy) {
  for (const element of document.querySelectorAll(".following")) updates.get(element)(policy);
}

/** An element that holds `draw(policy)`, and is drawn again whenever `about(policy)` changes. */
export function following(policy, about, draw) {
  const element = h("div.following");
  let shown;
  const update = (latest) => {
    const key = JSON.stringify([about(latest)]);
    if (key !== shown) fill(element, draw(latest));
    shown = key;
  };
  updates.set(element, update);
  update(policy);
  return element;
}

export const anyChange = ({ moves, versions, thresholds, proving }) => [moves, versions, thresholds, proving];

/** The numbers of the versions that can answer, newest first. */
export const readable = ({ versions }) =>
  versions
    .filter((each) => !each.fault)
    .map((each) => each.version)
    .reverse();

export const stored = ({ versions }, number) => versions.find((each) => each.version === number);

/** The version to ask: the operator's choice while it can answer, or else the live one, or else the newest. */
export function versionToAsk(policy, chosen) {
  const numbers = readable(policy);
  return [chosen, policy.live, numbers[0]].find((each) => numbers.includes(each));
}

/** Offers the versions that can answer. It names `chosen` even if that cannot. */
export function versionChoice(label, policy, chosen, onchange) {
  const options = readable(policy).map((each) => [each, version(each) + (each === policy.live ? " (live)" : "")]);
  const unusable = [chosen, `${version(chosen)} (${stored(policy, chosen) ? "unreadable" : "not stored"})`, true];
  return choice(label, readable(policy).includes(chosen) ? options : [unusable, ...options], chosen, onchange);
}
