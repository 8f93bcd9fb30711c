// Confirmations for promoting, rolling back and retiring.
//
// A dialog keeps the policy as it stood when it was opened, and sends that along. If anyone has moved the
// policy since, or this very request has already gone through, the service refuses.

import { policyPath, request } from "./api.js";
import { aside, banner, button, choice, fill, h, load } from "./dom.js";
import { address, version } from "./format.js";
import { verdict } from "./version.js";

const FORCE = "Override the gate";
const MODEL_CHANGE = "Accept the model change";
const NEW_SCENARIOS = "Accept the new scenarios";

export function confirmPromotion(policy, number) {
  const force = consent(FORCE, "The override is recorded in the history.");
  const model = modelConsent(policy);
  const gate = load(h("div"), "Asking the gate…", async () => {
    const { objections, notes } = await request(policyPath(policy.name, `/versions/${number}`));
    force.offer(objections.length > 0);
    return [verdict(number, objections), notes.map((note) => banner("warn", h("span.written", note)))];
  });
  model.show(number);
  confirm(policy, {
    action: "promote",
    title: `Promote ${policy.name} to ${version(number)}`,
    verb: "Promote",
    body: [step(policy, number), gate, model.warning],
    consents: [force, ...model.consents],
    terms: () => ({ version: number, force: force.given(), ...model.terms() }),
  });
}

export function confirmRollback(policy) {
  const earlier = policy.been_live.filter((number) => number !== policy.live).toReversed();
  const model = modelConsent(policy);
  const [summary, gate] = [h("div"), h("div")];
  let [to, isObjected] = [];
  const aim = (number) => {
    to = number;
    fill(summary, to ? step(policy, to) : banner("warn", "No step back is left. Choose a version by name."));
    model.show(to);
    const asked = number ? request(policyPath(policy.name, `/versions/${number}`)) : { objections: [] };
    // That the live version is damaged is reason enough to leave it.
    const leavesDamage = policy.versions.find((each) => each.version === policy.live)?.fault;
    isObjected = Promise.resolve(asked).then(({ objections }) => objections.length > 0 && !leavesDamage, () => true);
    load(gate, "Asking the gate…", async () => {
      const { objections } = await asked;
      if (!objections.length || number !== to) return null;
      return [verdict(number, objections), aside("A rollback overrides this. The history records it, with your reason.")];
    });
  };
  const options = earlier.map((n) => [n, version(n) + (n === policy.rollback_to ? ", one step back" : "")]);
  aim(policy.rollback_to);
  confirm(policy, {
    action: "rollback",
    title: `Roll back ${policy.name}`,
    verb: "Roll back",
    body: [
      summary,
      choice("Return to", to ? options : [[null, "choose…"], ...options], to, aim),
      gate,
      model.warning,
    ],
    consents: model.consents,
    needsReason: () => isObjected,
    terms: () => ({ to, ...model.terms() }),
  });
}

export function confirmRetirement(policy) {
  confirm(policy, {
    action: "retire",
    title: `Retire ${policy.name}`,
    verb: "Retire",
    body: [
      step(policy, null),
      banner("bad", "Every caller of this policy will get an error, and no decision."),
    ],
    consents: [],
    needsReason: () => true,
    terms: () => ({}),
  });
}

const step = (policy, to) =>
  h(
    "div.step",
    h("div", h("small", "Live now"), version(policy.live)),
    "→",
    h("div", h("small", "Afterwards"), version(to)),
  );

function consent(title, detail) {
  const box = h("input", { type: "checkbox" });
  const element = h("label.consent", { hidden: true }, box, h("span", h("b", title), ". ", detail));
  const offer = (offered) => {
    element.hidden = !offered;
    box.checked = false;
  };
  return { element, offer, given: () => box.checked };
}

function modelConsent(policy) {
  const modelOf = (number) => policy.versions.find((each) => each.version === number)?.model_id;
  const accepted = consent(MODEL_CHANGE, "The system is now as this version's model describes.");
  const refreshed = consent(NEW_SCENARIOS, "Nothing else of the model has changed.");
  const warning = h("div");
  let shown;
  const show = async (number) => {
    shown = number;
    const [before, after] = [modelOf(policy.last_live), modelOf(number)];
    fill(warning);
    accepted.offer(false);
    refreshed.offer(false);
    if (!before || !after || before === after) return;
    const text = `${version(number)} has the model ${after}, and ${version(policy.last_live)} has ${before}.`;
    fill(warning, banner("warn", text));
    // Versions that cannot be compared can still be accepted as a model change.
    const path = policyPath(policy.name, `/comparison?base=${policy.last_live}&candidate=${number}`);
    const { new_scenarios: onlyScenarios } = await request(path).catch(() => ({}));
    if (shown !== number) return;
    if (onlyScenarios) fill(warning, banner("warn", `${text} They differ only in their scenarios.`));
    (onlyScenarios ? refreshed : accepted).offer(true);
  };
  const terms = () => ({ model_change: accepted.given(), new_scenarios: refreshed.given() });
  return { consents: [accepted, refreshed], terms, warning, show };
}

function confirm(policy, { action, title, verb, body, consents, terms, needsReason = () => false }) {
  const reason = h("textarea", { rows: 2, maxLength: 2000, autofocus: true });
  const refusal = h("div.refusal");
  const go = h(action === "retire" ? "button.danger" : "button.primary", verb);
  const cancel = button("Cancel", () => dialog.close());

  async function send(event) {
    event.preventDefault();
    go.disabled = true;
    const lacksReason = !reason.value.trim() && ((await needsReason()) || consents.some((each) => each.given()));
    go.disabled = false;
    if (!dialog.open) return;
    if (lacksReason) {
      fill(refusal, banner("bad", "Give a reason for this move."));
      return reason.focus();
    }
    const expected = { expect_live: policy.live ?? 0, expect_moves: policy.moves };
    // Once the request is on its way, there is nothing left to cancel.
    go.disabled = cancel.disabled = true;
    try {
      await request(policyPath(policy.name, `/${action}`), {
        body: { ...terms(), ...expected, reason: reason.value },
      });
      history.replaceState(null, "", address(policy.name));
      dialog.close();
    } catch (error) {
      fill(refusal, banner("bad", explained(error)));
      go.disabled = error.code === "conflict";
      cancel.disabled = false;
    }
    policy.refresh();
  }

  const form = h(
    "form",
    { onsubmit: send },
    h("h2", title),
    body,
    consents.map((each) => each.element),
    h("label", "Reason", reason),
    refusal,
    h("div.foot", aside("Every replica follows within two seconds."), cancel, go),
  );
  const oncancel = (event) => {
    if (cancel.disabled) event.preventDefault();
  };
  const onclose = () => {
    dialog.remove();
    window.onpopstate = null;
    if (history.state?.confirming) history.back();
  };
  const dialog = h("dialog", { ariaLabel: title, oncancel, onclose }, form);
  // It has an entry in the browser's history, so that Back closes it and leaves the view as it is.
  history.pushState({ confirming: true }, "");
  window.onpopstate = () => (cancel.disabled ? history.pushState({ confirming: true }, "") : dialog.close());
  document.body.append(dialog);
  dialog.showModal();
}

function explained({ code, message }) {
  if (code === "conflict") return `${message} Close this, and look at the history.`;
  if (code === "no_reply" || code === "database_unavailable") {
    return `${message} The move may or may not have been made. Confirming again cannot make it twice.`;
  }
  return message
    .replace("--force", `“${FORCE}”`)
    .replace(/Use --new-scenarios.*any model\./, `Tick “${NEW_SCENARIOS}”.`)
    .replace("--model-change", `“${MODEL_CHANGE}”`)
    .replace("--to", "“Return to”");
}
