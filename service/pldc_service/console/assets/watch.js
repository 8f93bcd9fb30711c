// What pldc watch has found: the true gaps of served decisions, and the state of the watch itself.

import { policyPath, request } from "./api.js";
import { decisionLink } from "./decisions.js";
import { aside, badge, banner, fill, h, panel, patch, table } from "./dom.js";
import { address, amount, count, moment, relativeGap, version } from "./format.js";

const STATES = {
  watching: ["watching", "good"],
  behind: ["behind", "warn"],
  failing: ["failing", "bad"],
  quiet: ["quiet", "bad"],
  "ran-once": ["ran once", "plain"],
};
const INPUTS_SHOWN = 6;

// A panel on the page follows every poll by itself, so that the rest of its view need not be drawn again.
const drawings = new WeakMap();
let latest = { name: null, watch: null };

export function noteWatch(name, watch) {
  latest = { name, watch };
  for (const element of document.querySelectorAll(".watch")) drawings.get(element)();
}

/** Of all the policy's versions, or of version `number` with its worst decisions. */
export function watchPanel({ name, live, thresholds }, number) {
  const [state, body, worst] = [h("span.together"), h("div"), h("div")];
  const element = panel("Watch", state, body, worst);
  let badCount = 0;
  const draw = () => {
    if (latest.name !== name) return;
    const { watch } = latest;
    const versions = Object.entries(watch?.versions ?? {})
      .map(([key, found]) => [Number(key), found])
      .filter(([each]) => !number || each === number)
      .toReversed();
    patch(state, watch && stateBadges(watch));
    patch(
      body,
      watch
        ? [troubles(watch), breach(watch, number ?? live, thresholds), findings(name, versions)]
        : aside("No watch has judged this policy's decisions. Start one with pldc watch."),
    );
    const found = number && versions[0]?.[1];
    const bad = found ? found.suboptimal + found.infeasible || Number(found.beyond_max_gap) : 0;
    if (bad !== badCount) showWorst(worst, name, number, (badCount = bad)).catch(() => (badCount = null));
  };
  element.classList.add("watch");
  drawings.set(element, draw);
  draw();
  return element;
}

function stateBadges({ state, retraining }) {
  return [retraining && badge("retraining"), badge(...STATES[state])];
}

function troubles({ state, seen_at: seen, fault }) {
  const alarm = (tone, title, text) => banner(tone, h("span", h("b", title), " ", text));
  if (state === "quiet")
    return alarm("bad", "The watch has gone quiet.", `It was last heard from at ${moment(seen)} UTC.`);
  if (state === "failing") return alarm("bad", "The watch is failing.", h("span.written", fault));
  if (state === "behind")
    return alarm("warn", "The watch cannot keep up.", "Decisions wait, and it judges a sample of them.");
  return state === "ran-once" && aside(`No watch is running. The last ended at ${moment(seen)} UTC.`);
}

function breach({ breached }, number, { max_gap: allowed }) {
  if (!breached.includes(number)) return null;
  const text = `${version(number)} has served answers beyond the largest gap allowed, ${relativeGap(allowed)}.`;
  return banner("bad", text);
}

function findings(name, versions) {
  if (!versions.length) return aside("No decision has been judged.");
  const flagged = (number, tone) => (number ? badge(count(number), tone) : count(number));
  const rows = versions.map(([number, found]) => [
    h("a", { href: address(name, "version", number) }, version(number)),
    count(found.judged),
    count(found.optimal),
    flagged(found.suboptimal, "warn"),
    flagged(found.infeasible, "bad"),
    relativeGap(found.max_gap),
    count(found.unsolvable),
    flagged(found.undecided, "warn"),
    count(found.waiting),
    count(found.skipped),
  ]);
  const outcomes = ["#Optimal", "#Suboptimal", "#Infeasible", "#Largest true gap", "#Unsolvable"];
  return table(["Served by", "#Judged", ...outcomes, "#Undecided", "#Waiting", "#Skipped"], rows);
}

async function showWorst(element, name, number, bad) {
  if (!bad) return fill(element);
  const decisions = await request(policyPath(name, `/versions/${number}/worst?limit=${Math.min(bad, 10)}`));
  const rows = decisions.map(({ decision_id: id, time, inputs, outcome, gap, objective, bound }) => {
    const values = Object.entries(inputs).map(([parameter, value]) => `${parameter} = ${amount(value)}`);
    const shown = values.slice(0, INPUTS_SHOWN).join("; ") + (values.length > INPUTS_SHOWN ? "; …" : "");
    return [
      decisionLink(name, id),
      h("time", moment(time)),
      h("span.written", { title: values.join("\n") }, shown),
      outcome === "infeasible" ? badge("infeasible", "bad") : relativeGap(gap),
      amount(objective),
      amount(bound),
    ];
  });
  const titles = ["Decision", "Time (UTC)", "Inputs", "#True gap", "#True cost", "#Bound"];
  return fill(element, h("h3", "Worst decisions"), table(titles, rows));
}
