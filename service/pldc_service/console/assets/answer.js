// One answer, from a trial or from the log, and what it promises.

import { aside, badge, banner, h, table, tile } from "./dom.js";
import { amount, relativeGap, rough, version, withoutNoise } from "./format.js";

export const SOURCES = { pldc: "Raw policy", piece: "Stored piece", master: "Master" };
const INFEASIBLE = "Do not act on it. It shows what would have to give.";
// What each status promises, without a proof and with one.
const UNPROVEN = {
  ok: "An unproven answer: it meets the first stage and is optimal on the stored cuts. Its true cost has not been checked, and a scenario may be infeasible.",
  infeasible: `No decision meets every constraint at this input. This one violates least. ${INFEASIBLE}`,
  deadline: "The master did not finish, and this answer did not pass the guard. Do not act on it.",
  unrepaired:
    "The raw policy's answer did not pass the guard: it breaks a constraint, or is not optimal on the cuts. With repair, the master would have answered. Do not act on it.",
};
const PROVEN = {
  ok: "A proven answer: it is feasible in every one of the version's scenarios, or of the request's if it brought its own, and its true cost is within the gap of the optimum. It says nothing of other scenarios.",
  infeasible: `Proven: no decision is feasible in every scenario. This one violates least. ${INFEASIBLE}`,
  deadline:
    "The proof did not finish. This is the best decision so far, with what is known of it. Do not take it as proven.",
};
const CAUSES = {
  timeout: "Its time ran out.",
  busy: "The service was too busy to start on it.",
  solver: "The solver failed, or rounding kept it short of the gap.",
};
const ABOUT_MARGINAL_COSTS =
  "A marginal cost is the change in the estimated objective for one more unit of that parameter. It is a slope of the cuts, and is not proven.";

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
  const { proof, recourse, violations, status, cause } = reply;
  const violation = withoutNoise(Object.values(reply.x))(reply.max_violation);
  const promise = (proof ? PROVEN : UNPROVEN)[status];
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
        proof.passes === 0 && proof.gap > 0
          ? tile("True objective", amount(proof.objective), "At worst. It was proven without a pass")
          : tile("True objective", amount(proof.objective), "Expected, over those scenarios"),
        tile("Bound", amount(proof.bound), "No decision does better"),
        tile("Gap", relativeGap(proof.gap), `Relative. Passes over the scenarios: ${proof.passes}`),
      ),
    status === "ok" ? aside(promise) : banner("bad", promise, cause && ` The cause is “${cause}”. ${CAUSES[cause]}`),
    reply.out_of_range.length > 0 &&
      banner("warn", h("span.written", `Outside the trained range: ${reply.out_of_range.join(", ")}.`)),
    h(
      "div.halves",
      named(["Output", "#Value"], reply.x, outputs),
      reply.prices &&
        h("div", named(["Parameter", "#Marginal cost"], reply.prices, parameterNames), aside(ABOUT_MARGINAL_COSTS)),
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
