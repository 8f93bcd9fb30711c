// What stands against a move to a version, and the boxes with which an operator overrides it.

import { policyPath, request } from "./api.js";
import { anyChange, following, stored } from "./current.js";
import { aside, banner, h, load, settle } from "./dom.js";
import { version } from "./format.js";
import { verdict } from "./version.js";

// By the field of the request that each sets.
const CONSENTS = {
  force: ["Override the gate", "The override is recorded in the history."],
  model_change: ["Accept the model change", "The system is now as this version's model describes."],
  new_scenarios: ["Accept the new scenarios", "Nothing else of the model has changed."],
};

/** For a dialog whose `action` is "promote" or "rollback". It follows the registry while the dialog is open. */
export function standingOf(policy, action) {
  const body = h("div");
  const boxes = new Map();
  let [target, shown, onchange] = [null, null, () => {}];
  let turn = 0;

  function show(findings) {
    shown = findings;
    boxes.clear();
    onchange();
    return findings && described(findings, action, boxes);
  }

  function aim(number) {
    target = number;
    settle(body, show(null));
    if (!number) return;
    load(body, "Asking the gate…", async () => {
      const mine = ++turn;
      const findings = await examined(policy, number);
      return mine === turn && number === target && show(findings);
    });
  }

  /** A tick holds only for the findings that it was given to, and stays for as long as they do. */
  async function renew() {
    const number = target;
    const findings = number && (await examined(policy, number).catch(() => null));
    if (!findings || number !== target || JSON.stringify(findings) === JSON.stringify(shown)) return;
    turn += 1;
    settle(body, show(findings));
  }

  return {
    element: [body, following(policy, anyChange, () => void renew())],
    aim,
    renew,
    onchange: (listener) => (onchange = listener),
    isClosed: () => !target || Boolean(shown?.fault),
    consents: () => Object.fromEntries([...boxes].map(([field, box]) => [field, box.checked])),
    unticked: () => [...boxes].filter(([, box]) => !box.checked).map(([field]) => CONSENTS[field][0]),
  };
}

async function examined(policy, number) {
  const { name, last_live: last } = policy;
  const info = await request(policyPath(name, `/versions/${number}`)).catch((error) => {
    if (error.code !== "corrupt_version") throw error;
    return { fault: error.message };
  });
  const { fault, objections, notes, model_id: model } = info;
  if (fault) return { number, fault };
  const lastModel = stored(policy, last)?.model_id;
  if (!lastModel || lastModel === model) return { number, objections, notes };
  // Versions that cannot be compared can still be accepted as a model change.
  const pair = await request(policyPath(name, `/comparison?base=${last}&candidate=${number}`)).catch(() => ({}));
  const otherModel = `${version(number)} has the model ${model}, and ${version(last)} has ${lastModel}.`;
  return { number, objections, notes, otherModel, onlyScenarios: Boolean(pair.new_scenarios) };
}

/** Puts the boxes that it offers into `boxes`. */
function described({ number, fault, objections, notes, otherModel, onlyScenarios }, action, boxes) {
  if (fault) return banner("bad", h("span.written", `${version(number)} cannot be made live. ${fault}`));
  const consent = (field) => {
    const [title, detail] = CONSENTS[field];
    boxes.set(field, h("input", { type: "checkbox" }));
    return h("label.consent", boxes.get(field), h("span", h("b", title), ". ", detail));
  };
  const [isPromotion, isObjected] = [action === "promote", objections.length > 0];
  return [
    (isPromotion || isObjected) && verdict(number, objections),
    isPromotion && notes.map((note) => banner("warn", h("span.written", note))),
    otherModel && banner("warn", otherModel, onlyScenarios && " They differ only in their scenarios."),
    isObjected &&
      (isPromotion ? consent("force") : aside("A rollback overrides the gate. The history records it, with your reason.")),
    otherModel && consent(onlyScenarios ? "new_scenarios" : "model_change"),
  ];
}
