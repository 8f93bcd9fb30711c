// The policy as the last poll found it, and the parts of a view that follow it.
//
// A view is drawn once. Only its following parts are drawn again, so what an operator has typed or run stays.

import { fill, h } from "./dom.js";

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

export const anyChange = ({ moves, versions, thresholds }) => [moves, versions, thresholds];

/** The numbers of the versions that can answer, newest first. */
export const readable = ({ versions }) =>
  versions
    .filter((each) => !each.fault)
    .map((each) => each.version)
    .reverse();
