// Recent inputs, replayed through a candidate and the live version.

import { policyPath, request } from "./api.js";
import { following } from "./current.js";
import { decisionLink } from "./decisions.js";
import { aside, badge, banner, button, choice, h, load, panel, table, tile } from "./dom.js";
import { amount, change, count, moment, rough, version } from "./format.js";

const LIMITS = [100, 1000, 10_000].map((limit) => [limit, count(limit)]);
const ROWS = 10;
const ABOUT_COST = ["#Live estimate", "#Candidate's", "#Cost change"];

export function dryRunPanel(policy, candidate) {
  const { name } = policy;
  let [limit, filter, body] = [1000, "{}"];
  // A result holds only beside the version that was live.
  const result = following(
    policy,
    ({ live }) => live,
    ({ live }) => {
      const beside = live ? `, beside the live ${version(live)}` : "";
      const about = `Replays the latest logged inputs through ${version(candidate)}${beside}. Nothing is changed.`;
      body = h("div", aside(about));
      return body;
    },
  );
  const run = () =>
    load(body, "Replaying…", async () => {
      const path = policyPath(name, `/versions/${candidate}/dry-run`);
      return outcome(await request(path, { body: { limit, rows: ROWS, ...JSON.parse(filter) }, job: true }));
    });
  const filters = ({ keys }) => [
    ["{}", "all"],
    ...keys.map((key) => [JSON.stringify({ keys: [key] }), `only ${key}`]),
    ...keys.map((key) => [JSON.stringify({ exclude_keys: [key] }), `all but ${key}`]),
  ];
  const tools = [
    following(
      policy,
      ({ keys }) => keys,
      (latest) => choice("Keys", filters(latest), filter, (chosen) => (filter = chosen)),
    ),
    choice("Inputs", LIMITS, limit, (chosen) => (limit = chosen)),
    button("Start dry run", run),
  ];
  return panel("Dry run", tools, result);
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
      "Each estimate is on that version's own cuts. The cost change prices both decisions on both versions' cuts; ",
      "a plus is worse. Neither is the true cost.",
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
    amount(live?.estimated_objective),
    amount(candidate.estimated_objective),
    change(cost_change),
    distance > 1e-9
      ? [h("span.written", move.output), `: ${amount(move.live)} → ${amount(move.candidate)}`]
      : "–",
  ];
}
