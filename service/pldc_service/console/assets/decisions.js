// The decision log: a search, one decision whole, and its replay through any version.

import { answerOf, SOURCES, statusBadge } from "./answer.js";
import { Failure, policyPath, request } from "./api.js";
import { anyChange, following, stored, versionChoice, versionToAsk } from "./current.js";
import { aside, badge, banner, button, choice, fill, h, load, panel, settle, table, tile } from "./dom.js";
import { address, amount, count, moment, relativeGap, version } from "./format.js";
import { keptChoices, keptReply } from "./kept.js";
import { periodFields } from "./period.js";

const PAGE = 50;
const STATUSES = ["", "ok", "infeasible", "deadline", "unrepaired"].map((each) => [each, each || "any"]);
const SHARE = /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?( ?%)?$/i;

export const decisionLink = (name, id) => h("a", { href: address(name, "decision", id) }, h("code", id));

const filledIn = (fields) => new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== ""));

/** The search is in the address, as `query`, so that it can be reloaded, gone back to and sent to others. */
export function decisionsView({ name }, query) {
  const asked = { id: "", status: "", gap: "", before: "", ...Object.fromEntries(new URLSearchParams(query)) };
  const identity = h("input.wide", { value: asked.id, ariaLabel: "Decision or request id" });
  const gap = h("input.short", { value: asked.gap, ariaLabel: "True gap of at least", placeholder: "0.001" });
  const [period, results] = [periodFields(asked), h("div")];
  let { status } = asked;
  const search = () =>
    load(results, "Searching…", async () => {
      const given = filledIn({ id: asked.id, status, min_gap: leastGap(asked.gap), before: asked.before });
      const filters = new URLSearchParams([...period.query(), ...given, ["limit", PAGE]]);
      const found = await request(policyPath(name, `/log?${filters}`));
      return [
        found.length ? listed(name, found) : aside("No logged decision matches."),
        given.has("min_gap") && aside("The largest gaps come first. Only a watch finds true gaps."),
        found.length === PAGE && h("div.foot", button("Next page", () => go(found.at(-1).decision_id))),
      ];
    });
  const go = (before) => {
    const wanted = filledIn({ id: identity.value.trim(), ...period.texts(), status, gap: gap.value.trim(), before });
    if (String(wanted) === query) search();
    else location.hash = `${address(name, "decisions")}?${wanted}`;
  };
  const onsubmit = (event) => {
    event.preventDefault();
    go("");
  };
  const form = h(
    "form.filters",
    { onsubmit, oninput: () => settle(results, aside("Press Search to apply these filters.")) },
    h("label.inline", "Decision or request id", identity),
    period.elements,
    choice("Status", STATUSES, status, (chosen) => (status = chosen)),
    h("label.inline", "True gap of at least", gap),
    h("button.primary", "Search"),
  );
  return panel("Decisions", null, form, search());
}

function leastGap(text) {
  if (!text) return "";
  if (!SHARE.test(text)) throw new Failure(422, "invalid_request", `The gap is "${text}". Write a number such as 0.001.`);
  return Number.parseFloat(text) / (text.endsWith("%") ? 100 : 1);
}

const trueGap = (judgement) =>
  judgement && judgement.gap === null
    ? badge(judgement.outcome, judgement.outcome === "infeasible" ? "bad" : "warn")
    : relativeGap(judgement?.gap);

const listed = (name, found) =>
  table(
    ["Time (UTC)", "Decision", "Request", "Key", "Version", "Status", "Source", "#True gap"],
    found.map((each) => [
      h("time", moment(each.time)),
      decisionLink(name, each.decision_id),
      h("span.written", each.request_id),
      h("span.written", each.key),
      version(each.version),
      statusBadge(each.status),
      SOURCES[each.source],
      trueGap(each.judgement),
    ]),
  );

export function decisionView(policy, id) {
  const replay = h("div");
  const logged = load(h("div"), "Loading…", async () => {
    const found = await request(policyPath(policy.name, `/decisions/${encodeURIComponent(id)}`));
    fill(replay, following(policy, anyChange, replayPanel(policy.name, found)));
    return whole(policy.name, found);
  });
  return [panel("Decision", null, logged), replay];
}

/** A function that draws the panel for the policy as it stands. */
function replayPanel(name, { decision_id: id, inputs }) {
  const choices = keptChoices(`${name} replay ${id}`, { number: null, prove: true });
  const result = keptReply(`${name} replay`, "Asking…", answerOf);
  const hint = "Asks a version about the same inputs and scenarios. A replay is neither logged nor counted.";
  return (policy) => {
    const number = () => versionToAsk(policy, choices.now.number);
    if (!number()) return panel("Replay", null, aside("No version can be read."));
    const choose = (changes) => {
      const { prove } = choices.change(changes);
      result.turnTo([id, number(), stored(policy, number()).checksum, prove], aside(hint));
    };
    const run = () => {
      const body = { b: inputs, prove: choices.now.prove, scenarios_of: id };
      return request(policyPath(name, `/versions/${number()}/trial`), { body, job: true });
    };
    const onchange = ({ target }) => choose({ prove: target.checked });
    choose({});
    const tools = [
      versionChoice("Version", policy, number(), (chosen) => choose({ number: chosen })),
      h("label.inline", h("input", { type: "checkbox", checked: choices.now.prove, onchange }), "Prove on every scenario"),
      button("Replay", () => result.ask(run)),
    ];
    return panel("Replay", tools, result.element);
  };
}

function whole(name, { judgement, answer, ...found }) {
  const verdict = judgement ? `${judgement.outcome}, at a true cost of ${amount(judgement.objective)}` : "Not judged";
  const inputs = Object.entries(found.inputs).map(([key, value]) => [h("span.written", key), String(value)]);
  return [
    found.sharing_request_id > 1 &&
      banner("warn", `${found.sharing_request_id} decisions have this request id, and this is the latest.`),
    h(
      "div.tiles",
      tile("Time (UTC)", moment(found.time).slice(11), moment(found.time).slice(0, 10)),
      tile(
        "Version",
        h("a", { href: address(name, "version", found.version) }, version(found.version)),
        `Model ${answer.model_id}`,
      ),
      tile("True gap, by the watch", trueGap(judgement), h("span.written", judgement?.note ?? verdict)),
    ),
    table(
      ["Decision", "Request", "Key"],
      [[h("code", found.decision_id), h("span.written", found.request_id), h("span.written", found.key)]],
    ),
    h("h3", "Inputs"),
    h("div.halves", table(["Parameter", "#Value"], inputs)),
    found.scenarios &&
      aside(`The request brought ${count(Object.values(found.scenarios)[0].length)} scenarios of its own.`),
    h("h3", "Answer"),
    answerOf(answer),
  ];
}
