// Confirmations for promoting, rolling back and retiring.
//
// A dialog keeps the policy as it stood when it was opened, and sends that along. If anyone has moved the
// policy since, or this very request has already gone through, the service refuses.

import { policyPath, request } from "./api.js";
import { following, stored } from "./current.js";
import { aside, banner, button, choice, fill, h } from "./dom.js";
import { address, version } from "./format.js";
import { standingOf } from "./standing.js";

export function confirmPromotion(policy, number) {
  const standing = standingOf(policy, "promote");
  confirm(policy, {
    action: "promote",
    title: `Promote ${policy.name} to ${version(number)}`,
    verb: "Promote",
    body: step(policy, number),
    standing,
    terms: () => ({ version: number }),
  });
  standing.aim(number);
}

export function confirmRollback(policy) {
  const [standing, summary] = [standingOf(policy, "rollback"), h("div")];
  const { rollback_to: back, been_live: beenLive, live } = policy;
  let to;
  const aim = (number) => {
    to = number;
    const lack = back ? `${version(back)}, one step back, is damaged.` : "No step back is left.";
    fill(summary, to ? step(policy, to) : banner("warn", `${lack} Choose a version by name.`));
    standing.aim(to);
  };
  const damaged = (latest) => beenLive.filter((number) => stored(latest, number).fault);
  const picker = following(policy, damaged, (latest) => {
    const isDamaged = (number) => damaged(latest).includes(number);
    const remark = (number) => (isDamaged(number) ? ", damaged" : number === back ? ", one step back" : "");
    const earlier = beenLive.filter((number) => number !== live).toReversed();
    const options = earlier.map((number) => [number, version(number) + remark(number), isDamaged(number)]);
    if (to === undefined) aim(isDamaged(back) ? null : back);
    return choice("Return to", to ? options : [[null, "choose…"], ...options], to, aim);
  });
  confirm(policy, {
    action: "rollback",
    title: `Roll back ${policy.name}`,
    verb: "Roll back",
    body: [summary, picker],
    standing,
    terms: () => ({ to }),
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

function confirm(policy, { action, title, verb, body, standing, terms }) {
  const reason = h("textarea", { rows: 2, maxLength: 2000, autofocus: true });
  const refusal = h("div.refusal");
  const go = h(action === "retire" ? "button.danger" : "button.primary", verb);
  const cancel = button("Cancel", () => dialog.close());
  let isOvertaken = false;
  const enable = () => (go.disabled = cancel.disabled || isOvertaken || Boolean(standing?.isClosed()));
  standing?.onchange(() => {
    if (!isOvertaken) fill(refusal);
    enable();
  });
  enable();

  const refuse = (text) => fill(refusal, banner("bad", h("span.written", text)));
  const askWhy = () => {
    refuse("Give a reason for this move.");
    reason.focus();
    reason.scrollIntoView();
  };

  async function send(event) {
    event.preventDefault();
    // Any other move that needs a reason is an override, and the registry asks for that.
    if (action === "retire" && !reason.value.trim()) return askWhy();
    const expected = { expect_live: policy.live ?? 0, expect_moves: policy.moves };
    // Once the request is on its way, there is nothing left to cancel.
    go.disabled = cancel.disabled = true;
    try {
      await request(policyPath(policy.name, `/${action}`), {
        body: { ...terms(), ...standing?.consents(), ...expected, reason: reason.value },
      });
      history.replaceState(null, "", address(policy.name));
      dialog.close();
    } catch (error) {
      isOvertaken = error.code === "conflict";
      // The gate may have changed since it was asked, and the dialog must show what the registry saw.
      if (error.field === "reason" || ["refused", "corrupt_version"].includes(error.code)) await standing?.renew();
      if (error.field === "reason") askWhy();
      else refuse(explained(error, standing?.unticked() ?? []));
      cancel.disabled = false;
      enable();
    }
    policy.refresh();
  }

  const form = h(
    "form",
    { onsubmit: send },
    h("h2", title),
    body,
    standing?.element,
    h("label", "Reason", reason),
    h("footer", refusal, h("div.foot", aside("Every replica follows within two seconds."), cancel, go)),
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

function explained({ code, message }, unticked) {
  if (code === "conflict") return `${message} Close this, and look at the history.`;
  if (code === "no_reply" || code === "database_unavailable") {
    return `${message} The move may or may not have been made. Confirming again cannot make it twice.`;
  }
  if (code !== "refused" || !unticked.length) return message;
  return `Nothing was changed. To go ahead, tick ${unticked.map((title) => `“${title}”`).join(" and ")}.`;
}
