// Two versions side by side.

import { policyPath, request } from "./api.js";
import { anyChange, following, readable } from "./current.js";
import { aside, badge, banner, button, choice, h, load, panel, table } from "./dom.js";
import { dryRunPanel } from "./dry-run.js";
import { address, count, rough, setting, share, version } from "./format.js";
import { confirmPromotion } from "./move.js";
import { verdict } from "./version.js";

// Gaps and violations that differ by less than this differ by rounding.
const NOISE = 1e-7;
// The title, how to read and write the figure, and whether more is better (1), worse (-1) or neither.
const FIGURES = [
  ["Served feasible", (v) => v.validation?.served.feasible, share, 1],
  ["Served optimal", (v) => v.validation?.served.optimal, share, 1],
  ["Served largest true gap", (v) => v.validation?.served.max_gap, rough, -1],
  ["Raw feasible", (v) => v.validation?.pldc?.feasible, share, 1],
  ["Raw optimal", (v) => v.validation?.pldc?.optimal, share, 1],
  ["Answers that need the master", (v) => v.validation?.sources.master, share, -1],
  ["Validation inputs", (v) => v.validation?.count, count, 0],
  ["Cells", (v) => v.cells, count, 0],
  ["Cuts", (v) => v.cuts, count, 0],
];

export function compareView(policy, base, candidate) {
  const numbers = readable(policy);
  if (!numbers.length) return aside("No version can be read.");
  base ||= policy.live ?? numbers.at(-1);
  candidate ||= numbers.find((number) => number !== base) ?? base;
  return [
    following(policy, anyChange, (latest) => comparisonPanel(latest, base, candidate)),
    dryRunPanel(policy, candidate),
  ];
}

function comparisonPanel(policy, base, candidate) {
  const options = readable(policy).map((number) => [
    number,
    version(number) + (number === policy.live ? " (live)" : ""),
  ]);
  const go = (...pair) => (location.hash = address(policy.name, "compare", ...pair));
  const promotable = candidate !== policy.live;
  const tools = [
    choice("Base", options, base, (chosen) => go(chosen, candidate)),
    choice("Candidate", options, candidate, (chosen) => go(base, chosen)),
    promotable &&
      button(`Promote ${version(candidate)}…`, () => confirmPromotion(policy, candidate), "primary"),
  ];
  const body = load(h("div"), "Loading…", async () => {
    const pair = await request(policyPath(policy.name, `/comparison?base=${base}&candidate=${candidate}`));
    return [
      promotable && verdict(candidate, pair.candidate.objections),
      !pair.same_model && banner("warn", "The two versions were trained on different models."),
      pair.candidate.notes.map((note) => banner("warn", h("span.written", `${version(candidate)}: ${note}`))),
      h("div.halves", figures(pair), differences(pair)),
      aside("Each version was validated on its own inputs. A dry run gives both the same ones."),
    ];
  });
  return panel("Comparison", tools, body);
}

function figures({ base, candidate }) {
  const known = FIGURES.filter(([, read]) => [base, candidate].some((each) => read(each) !== undefined));
  const rows = known.map(([title, read, write, direction]) => {
    const gain = direction * (read(candidate) - read(base));
    const judgement = gain > NOISE ? badge("better", "good") : gain < -NOISE ? badge("worse", "warn") : "";
    return [title, write(read(base)), write(read(candidate)), judgement];
  });
  return table(["In validation", `#${version(base.version)}`, `#${version(candidate.version)}`, ""], rows);
}

function differences({ base, candidate, differences }) {
  const rows = differences.map((each) =>
    [each.what, each.base, each.candidate].map((value) => h("span.written", setting(value))),
  );
  const titles = ["Set up differently", version(base.version), version(candidate.version)];
  return table(titles, rows.length ? rows : [["Nothing", "", ""]]);
}
