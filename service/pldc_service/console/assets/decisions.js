// The decision log: a search, one decision whole, and its replay through any version.

import { answerOf, SOURCES, statusBadge } from "./answer.js";
import { Failure, policyPath, request } from "./api.js";
import { following, readable } from "./current.js";
import { aside, badge, banner, button, choice, fill, h, load, panel, table, tile } from "./dom.js";
import { address, amount, moment, rough, version, withoutNoise } from "./format.js";
import { periodFields } from "./period.js";

const PAGE = 50;
const STATUSES = ["", "ok", "infeasible", "deadline", "unrepaired"].map((each) => [each, each || "any"]);
const SHARE = /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?( ?%)?$/i;

// The last search of each policy, for an operator who comes back from one of its decisions.
const searches = new Map();

export function decisionsView({ name }) {
  if (!searches.has(name)) searches.set(name, searchPanel(name));
  const { element, search } = searches.get(name);
  search();
  return element;
}

export const forgetSearches = () => searches.clear();

export const decisionLink = (name, id) => h("a", { href: address(name, "decision", id) }, h("code", id));

function searchPanel(name) {
  const identity = h("input.wide", { ariaLabel: "Decision or request id" });
  const gap = h("input.short", { ariaLabel: "True gap of at least", placeholder: "0.1%" });
  const [period, results] = [periodFields(), h("div")];
  let status = "";
  const search = (before = "") =>
    load(results, "Searching…", async () => {
      const given = { id: identity.value.trim(), status, min_gap: leastGap(gap.value.trim()), before };
      const query = [...period.query(), ...Object.entries(given).filter(([, value]) => value !== "")];
      const found = await request(policyPath(name, `/log?${new URLSearchParams([...query, ["limit", PAGE]])}`));
      return [
        found.length ? listed(name, found) : aside("No logged decision matches."),
        given.min_gap !== "" && aside("The largest gaps come first. Only a watch finds true gaps."),
        found.length === PAGE && h("div.foot", button("Next page", () => search(found.at(-1).decision_id))),
      ];
    });
  const onsubmit = (event) => {
    event.preventDefault();
    search();
  };
  const form = h(
    "form.filters",
    { onsubmit },
    h("label.inline", "Decision or request id", identity),
    period.elements,
    choice("Status", STATUSES, status, (chosen) => (status = chosen)),
    h("label.inline", "True gap of at least", gap),
    h("button.primary", "Search"),
  );
  return { element: panel("Decisions", null, form, results), search };
}

function leastGap(text) {
  if (!text) return "";
  if (!SHARE.test(text)) throw new Failure(422, "invalid_request", `The gap is "${text}". Write 0.001, or 0.1%.`);
  return Number.parseFloat(text) / (text.endsWith("%") ? 100 : 1);
}

const trueGap = (judgement) =>
  judgement && judgement.gap === null
    ? badge(judgement.outcome, judgement.outcome === "infeasible" ? "bad" : "warn")
    : rough(withoutNoise([])(judgement?.gap));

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
  const [logged, replayed] = [h("div"), h("div")];
  let [found, chosen] = [];
  load(logged, "Loading…", async () => {
    found = await request(policyPath(policy.name, `/decisions/${encodeURIComponent(id)}`));
    return whole(policy.name, found);
  });
  const prove = h("input", { type: "checkbox" });
  const tools = following(
    policy,
    (latest) => [readable(latest), latest.live],
    (latest) => {
      const numbers = readable(latest);
      const options = numbers.map((each) => [each, version(each) + (each === latest.live ? " (live)" : "")]);
      const number = () => chosen ?? (numbers.includes(latest.live) ? latest.live : numbers[0]);
      const replay = () =>
        load(replayed, "Asking…", async () => {
          const path = policyPath(policy.name, `/versions/${number()}/trial`);
          return answerOf(await request(path, { body: { b: found.inputs, prove: prove.checked }, job: true }));
        });
      return h(
        "div.tools",
        choice("Version", options, number(), (each) => (chosen = each)),
        h("label.inline", prove, "Prove on every scenario"),
        button("Replay", () => found && replay()),
      );
    },
  );
  fill(replayed, aside("Asks a version about the same inputs. A replay is neither logged nor counted."));
  return [panel("Decision", null, logged), panel("Replay", tools, replayed)];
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
    h("h3", "Answer"),
    answerOf(answer),
  ];
}
