// Two versions side by side.

import { policyPath, request } from "./api.js";
import { anyChange, following, readable, versionChoice } from "./current.js";
import { aside, badge, banner, button, h, load, panel, table } from "./dom.js";
import { dryRunPanel } from "./dry-run.js";
import { address, count, relativeGap, rough, setting, share, version } from "./format.js";
import { confirmPromotion } from "./move.js";
import { score, scoreOf, thresholdOf, written } from "./scores.js";
import { lacksProvenScores, NO_PROVEN_SCORES, verdict } from "./version.js";

// Gaps and violations that differ by less than this differ by rounding.
const NOISE = 1e-7;
const WAYS = { proven: "Proven", served: "Unproven" };
const QUALITIES = { feasible: "feasible", optimal: "optimal", max_gap: "largest true gap" };
// The title, how to read and write the figure, and whether more is better (1), worse (-1) or neither.
const OF_A_SET = [
  ["Raw feasible", (set) => set?.pldc?.feasible, share, 1],
  ["Raw optimal", (set) => set?.pldc?.optimal, share, 1],
  ["Unproven: from the master", (set) => set?.sources.master, share, -1],
  ["Proven ahead", (set) => set?.proven_ahead ?? undefined, share, 1],
  ["Inputs", (set) => set?.count, count, 0],
];
const OF_A_VERSION = [
  ["Feasibility tolerance", (info) => info.feasibility_tolerance, rough, 0],
  ["Optimality tolerance", (info) => info.optimality_tolerance, relativeGap, 0],
  ["Cells", (info) => (info.cuts_from === "pool" ? info.cells : undefined), count, 0],
  ["Cuts", (info) => (info.cuts_from === "pool" ? info.cuts : undefined), count, 0],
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
  const go = (...pair) => (location.hash = address(policy.name, "compare", ...pair));
  const promotable = candidate !== policy.live;
  const tools = [
    versionChoice("Base", policy, base, (chosen) => go(chosen, candidate)),
    versionChoice("Candidate", policy, candidate, (chosen) => go(base, chosen)),
    promotable &&
      readable(policy).includes(candidate) &&
      button(`Promote ${version(candidate)}…`, () => confirmPromotion(policy, candidate), "primary"),
  ];
  const body = load(h("div"), "Loading…", async () => {
    const pair = await request(policyPath(policy.name, `/comparison?base=${base}&candidate=${candidate}`));
    const versions = [pair.base, pair.candidate];
    return [
      versions.map(({ fault }) => fault && banner("bad", h("span.written", fault))),
      promotable && !pair.candidate.fault && verdict(candidate, pair.candidate.objections),
      !pair.same_model && banner("warn", "The two versions were trained on different models."),
      pair.candidate.notes.map((note) => banner("warn", h("span.written", `${version(candidate)}: ${note}`))),
      h(
        "div.halves",
        scores(policy, versions, "validation", "In validation"),
        scores(policy, versions, "across_ranges", "Across the ranges"),
        table(["As trained", ...titlesOf(versions), ""], rowsOf(OF_A_VERSION, versions)),
        differences(pair),
      ),
      versions.some(lacksProvenScores) && aside(NO_PROVEN_SCORES),
      aside("Each version was validated on its own inputs. A dry run gives both the same ones."),
    ];
  });
  return panel("Comparison", tools, body);
}

const titlesOf = (versions) => versions.map((each) => `#${version(each.version)}`);

const judgement = (gain) => (gain > NOISE ? badge("better", "good") : gain < -NOISE ? badge("worse", "warn") : "");

/** A row for each of the figures that either side has. */
const rowsOf = (figures, [base, candidate]) =>
  figures
    .filter(([, read]) => read(base) !== undefined || read(candidate) !== undefined)
    .map(([title, read, write, direction]) => [
      title,
      write(read(base)),
      write(read(candidate)),
      judgement(direction * (read(candidate) - read(base))),
    ]);

/** The scores on one set of inputs, each with the gate's threshold if it has one. */
function scores(policy, versions, set, title) {
  const names = Object.keys(WAYS).flatMap((way) => Object.keys(QUALITIES).map((quality) => ({ set, way, quality })));
  const judged = names.map((name) => {
    const [base, candidate] = versions.map((each) => scoreOf(each, name));
    const [threshold, isGap] = [thresholdOf(policy, name), name.quality === "max_gap"];
    return [
      `${WAYS[name.way]}: ${QUALITIES[name.quality]}`,
      ...versions.map((each) => score(policy, each, name)),
      judgement(isGap ? base - candidate : candidate - base),
      threshold === null ? "" : `${isGap ? "≤" : "≥"} ${written(name, threshold)}`,
    ];
  });
  const others = rowsOf(OF_A_SET, versions.map((each) => each[set])).map((row) => [...row, ""]);
  return table([title, ...titlesOf(versions), "", "#Gate"], [...judged, ...others]);
}

function differences({ base, candidate, differences }) {
  const rows = differences.map((each) =>
    [each.what, each.base, each.candidate].map((value) => h("span.written", setting(value))),
  );
  const titles = ["Set up differently", version(base.version), version(candidate.version)];
  return table(titles, rows.length ? rows : [["Nothing", "", ""]]);
}
