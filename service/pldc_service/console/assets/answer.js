// One answer, from a trial or from the log, and what it promises.

import { aside, badge, banner, h, table, tile } from "./dom.js";
import { amount, rough, version, withoutNoise } from "./format.js";

export const SOURCES = { pldc: "Raw policy", piece: "Stored piece", master: "Master" };
// What each status promises, without a proof and with one.
const QUICK = {
  ok: "A quick answer: it meets the first stage and is optimal on the stored cuts. Its true cost has not been checked, and a scenario may be infeasible. Prove it to know.",
  infeasible:
    "No decision meets every constraint at this input. This one violates least, by the amounts below. Do not act on it.",
  deadline: "The master ran out of time, and this answer did not pass the guard. Do not act on it.",
  unrepaired:
    "The raw policy's answer did not pass the guard: it breaks a constraint, or is not optimal on the cuts. With repair, the master would have answered. Do not act on it.",
};
const PROVEN = {
  ok: "A proven answer: it is feasible in every one of the version's scenarios, and its true cost is within the gap of the optimum. It says nothing of other scenarios.",
  infeasible: "Proven: no decision is feasible in every scenario. This one violates least. Do not act on it.",
  deadline:
    "The proof did not finish. This is the best decision so far, with what is known of it. Do not take it as proven.",
};
const ABOUT_PRICES =
  "A price is the change in the estimated objective for one more unit of that parameter. It is a slope of the cuts, and is not proven.";

export const statusBadge = (status) => badge(status, status === "ok" ? "good" : "bad");

/** A table of numbers by name. `names` gives their order, which an object loses where a name is a number. */
function named(titles, values, names = Object.keys(values)) {
  const clean = withoutNoise(Object.values(values));
  return table(
    titles,
    names.map((name) => [h("span.written", name), amount(clean(values[name]))]),
  );
}

export function answerOf(reply, { outputs, parameters } = {}) {
  const { proof, recourse, violations, status } = reply;
  const violation = withoutNoise(Object.values(reply.x))(reply.max_violation);
  const promise = (proof ? PROVEN : QUICK)[status];
  const parameterNames = parameters?.map(({ name }) => name);
  const clean = withoutNoise(Object.values(recourse ?? {}).flatMap(({ min, max }) => [min, max]));
  return [
    h(
      "div.tiles",
      tile("Status", statusBadge(status), `Of ${version(reply.version)}`),
      tile("Source", SOURCES[reply.source], `Largest violation: ${rough(violation)}`),
      tile("Estimated objective", amount(reply.estimated_objective), "On the cuts, not the true cost"),
    ),
    proof &&
      h(
        "div.tiles",
        tile("True objective", amount(proof.objective), "Expected, over the version's scenarios"),
        tile("Bound", amount(proof.bound), "No decision does better"),
        tile("Gap", rough(withoutNoise([])(proof.gap)), `Relative. Passes over the scenarios: ${proof.passes}`),
      ),
    status === "ok" ? aside(promise) : banner("bad", promise),
    reply.out_of_range.length > 0 &&
      banner("warn", h("span.written", `Outside the trained range: ${reply.out_of_range.join(", ")}.`)),
    h(
      "div.halves",
      named(["Output", "#Value"], reply.x, outputs),
      reply.prices && h("div", named(["Parameter", "#Price"], reply.prices, parameterNames), aside(ABOUT_PRICES)),
      Object.keys(violations ?? {}).length > 0 && named(["Violated", "#By"], violations),
    ),
    recourse &&
      table(
        ["Second stage", "#Mean", "#Min", "#Max"],
        Object.entries(recourse).map(([name, { mean, min, max }]) => [
          h("span.written", name),
          ...[mean, min, max].map((value) => amount(clean(value))),
        ]),
      ),
  ];
}
