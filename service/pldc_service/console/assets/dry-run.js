// Recent inputs, replayed through a candidate and the live version.

import { policyPath, request } from "./api.js";
import { following, stored } from "./current.js";
import { decisionLink } from "./decisions.js";
import { aside, badge, banner, button, choice, h, panel, table, tile } from "./dom.js";
import { amount, change, count, moment, rough, version } from "./format.js";
import { keptChoices, keptReply } from "./kept.js";

const LIMITS = [100, 1000, 10_000].map((limit) => [limit, count(limit)]);
const ROWS = 10;
const ABOUT_COST = ["#Live true cost", "#Candidate's", "#Cost change"];

export function dryRunPanel(policy, candidate) {
  const topic = `${policy.name} dry run ${candidate}`;
  const choices = keptChoices(topic, { limit: 1000, filter: "{}" });
  const result = keptReply(topic, "Replaying…", outcome);
  const filters = ({ keys }) => [
    ["{}", "all"],
    ...keys.map((key) => [JSON.stringify({ keys: [key] }), `only ${key}`]),
    ...keys.map((key) => [JSON.stringify({ exclude_keys: [key] }), `all but ${key}`]),
  ];
  // A result holds only beside the version that was live, and for the answers that callers then got.
  const setting = (latest) => [stored(latest, candidate)?.checksum, latest.live, latest.proving];
  const about = (latest) => [setting(latest), latest.keys];
  return following(policy, about, (latest) => {
    const beside = latest.live ? `, beside the live ${version(latest.live)}` : "";
    const hint = `Replays the latest logged inputs through ${version(candidate)}${beside}. Nothing is changed.`;
    const choose = (changes) => result.turnTo([setting(latest), choices.change(changes)], aside(hint));
    const run = () => {
      const body = { limit: choices.now.limit, rows: ROWS, ...JSON.parse(choices.now.filter) };
      return request(policyPath(policy.name, `/versions/${candidate}/dry-run`), { body, job: true });
    };
    choose({});
    const tools = [
      choice("Keys", filters(latest), choices.now.filter, (filter) => choose({ filter })),
      choice("Inputs", LIMITS, choices.now.limit, (limit) => choose({ limit })),
      button("Start dry run", () => result.ask(run)),
    ];
    return panel("Dry run", tools, result.element);
  });
}

function outcome({
  policy,
  notes,
  replayed,
  logged,
  lost,
  gained,
  distance,
  cost_change: cost,
  live,
  candidate,
  rows,
}) {
  const warnings = notes.map((note) => banner("warn", note));
  if (!replayed) return warnings;
  const tallies = Object.entries({ Live: live, Candidate: candidate })
    .filter(([, tally]) => tally)
    .map(([role, tally]) => [
      `${role}, ${version(tally.version)}`,
      ...["ok", "infeasible", "deadline"].map((status) => count(tally.statuses[status] ?? 0)),
      ...["pldc", "piece", "master"].map((source) => count(tally.sources[source] ?? 0)),
      count(tally.out_of_range),
    ]);
  return [
    warnings,
    h(
      "div.tiles",
      tile("Replayed", count(replayed), `of ${count(logged)} read from the log`),
      live && [
        tile("No longer ok", h(lost ? "span.alarming" : "span", count(lost)), `Newly ok: ${count(gained)}`),
        tile("Mean cost change", change(cost?.mean), `Worst: ${change(cost?.max)}`),
        tile("Largest distance", rough(distance?.max), `Mean: ${rough(distance?.mean)}`),
      ],
    ),
    table(
      [
        "Answers",
        "#Ok",
        "#Infeasible",
        "#Deadline",
        "#Raw policy",
        "#Stored piece",
        "#Master",
        "#Out of range",
      ],
      tallies,
    ),
    h("h3", "Where they differ most"),
    table(
      ["Decision", "Time (UTC)", "Live", "Candidate", ...ABOUT_COST, "Largest move"],
      rows.map((each) => [decisionLink(policy, each.decision_id), ...row(each)]),
    ),
    aside(
      "Both versions answer as callers would get it by default. Costs are true ones, on the candidate's scenarios ",
      "where the model is the same; a plus is worse. An answer that is not ok, or fails a scenario, has none.",
    ),
  ];
}

const answer = (of) =>
  of ? [of.status === "ok" ? "ok" : badge(of.status, "bad"), ` from ${of.source}`] : "–";

function row({ time, b, live, candidate, cost_change, distance, largest_move: move }) {
  const inputs = Object.entries(b).map(([name, value]) => h("div.written.aside", `${name} = ${value}`));
  return [
    h("details", h("summary", h("time", moment(time))), inputs),
    answer(live),
    answer(candidate),
    amount(live?.objective),
    amount(candidate.objective),
    change(cost_change),
    distance > 1e-9
      ? [h("span.written", move.output), `: ${amount(move.live)} → ${amount(move.candidate)}`]
      : "–",
  ];
}
