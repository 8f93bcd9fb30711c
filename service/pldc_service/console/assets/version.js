// One version: its figures, what it served, its plots and its parameters.

import { policyPath, request } from "./api.js";
import { anyChange, following } from "./current.js";
import { aside, banner, button, choice, fill, h, load, panel, table, tile } from "./dom.js";
import { amount, count, duration, moment, relativeGap, rough, share, version } from "./format.js";
import { confirmPromotion } from "./move.js";
import { watchPanel } from "./watch.js";

const WAYS = [
  ["proven", "Proven (default)"],
  ["served", "Unproven"],
  ["pldc", "Raw policy"],
  ["lookup", "Basis lookup"],
];

export const NO_PROVEN_SCORES =
  "A version that was trained before proofs were the default has no scores for its proven answers. The command pldc evaluate gives them.";
export const lacksProvenScores = ({ validation }) => Boolean(validation) && !validation.proven;

export function versionView(policy, number) {
  // The plots depend on nothing that changes, so they keep their axes.
  const kept = {};
  return following(policy, anyChange, (latest) => described(latest, number, kept));
}

function described(policy, number, kept) {
  return load(h("div"), "Loading…", async () => {
    const info = await request(policyPath(policy.name, `/versions/${number}`));
    const candidate = number !== policy.live;
    const ranges = info.parameters.map(({ name, low, high, values, follows }) => [
      [
        h("span.written", name),
        values && h("span.written.aside", ` only ${values.join(", ")}`),
        follows && h("span.written.aside", ` follows ${follows}`),
      ],
      amount(low),
      amount(high),
    ]);
    return [
      panel(
        `Version ${number}`,
        candidate &&
          !info.fault &&
          button(`Promote ${version(number)}…`, () => confirmPromotion(policy, number), "primary"),
        h(
          "div.tiles",
          tile("Stored (UTC)", moment(info.created_at).slice(0, 10), moment(info.created_at).slice(11)),
          tile("Model", h("span.written", info.model_name), info.model_id),
          info.cuts_from === "pool"
            ? tile("Cells", count(info.cells), `Cuts: ${count(info.cuts)}`)
            : tile("Cuts", info.cuts_from === "bases" ? "From bases" : "None", "No cells and no pool"),
          tile("Parameters", count(info.parameters.length), `Outputs: ${count(info.outputs.length)}`),
          tile("Trained in", info.seconds.total ? `${rough(info.seconds.total)} s` : "–", info.stop_reason),
        ),
        info.fault ? banner("bad", h("span.written", info.fault)) : candidate && verdict(number, info.objections),
        info.notes.map((note) => banner("warn", h("span.written", note))),
        scores(info),
      ),
      speedPanel(info),
      watchPanel(policy, number),
      !info.fault && (kept.plots ??= plotsPanel(policy.name, info)),
      panel("Parameters", null, table(["Name", "#Trained from", "#to"], ranges)),
    ];
  });
}

export function verdict(number, objections) {
  if (!objections.length) return banner("good", `The gate has no objection to ${version(number)}.`);
  const list = h(
    "ul",
    objections.map((objection) => h("li.written", objection)),
  );
  return banner("bad", h("div", h("b", `The gate objects to ${version(number)}.`), list));
}

function speedPanel({ speed, speed_in_words, validation, across_ranges }) {
  if (!speed) return null;
  return panel(
    "Speed",
    null,
    h(
      "div.tiles",
      tile("A default answer", duration(speed.answer_seconds), `From stored proofs: ${share(speed.stored_proofs)}`),
      tile("HiGHS alone", duration(speed.highs_seconds), "Hot, on the extensive form"),
      tile("Proven ahead", share(across_ranges?.proven_ahead), "Across the ranges"),
      tile("Proven ahead", share(validation?.proven_ahead), "In validation"),
    ),
    aside(speed_in_words, " The times are from the machine that trained this version."),
  );
}

function scores(info) {
  const sets = [
    ["Validation", info.validation],
    ["Across the ranges", info.across_ranges],
    ["Training", info.training],
  ].filter(([, set]) => set);
  if (!sets.length) return null;
  const tested = sets.some(([, set]) => set.served.accepted !== null);
  const rows = sets.flatMap(([title, set]) =>
    WAYS.filter(([way]) => set[way]).map(([way, name], index) => {
      const of = set[way];
      const ofFeasible = (value) => (of.feasible ? value : null);
      return [
        index ? "" : `${title}, ${count(set.count)}`,
        name,
        share(of.feasible),
        rough(of.max_violation),
        share(ofFeasible(of.optimal)),
        relativeGap(ofFeasible(of.max_gap)),
        share(ofFeasible(of.optimal_by_cuts)),
        tested && share(of.accepted),
      ];
    }),
  );
  const titles = ["Inputs", "Answer", "#Feasible", "#Largest violation", "#Optimal", "#Largest true gap"];
  return [
    table([...titles, "#Optimal by the cuts", tested && "#Accepted by the t-test"], rows),
    aside(
      `Feasible is within ${rough(info.feasibility_tolerance)}. `,
      `Optimal is within a gap of ${relativeGap(info.optimality_tolerance)} `,
      "by true cost, as a share of the feasible answers. The cuts only bound that cost, so they can flatter.",
    ),
    lacksProvenScores(info) && aside(NO_PROVEN_SCORES),
  ];
}

function plotsPanel(name, info) {
  const varying = info.parameters.filter(({ low, high }) => low < high).map((each) => [each.name, each.name]);
  const [body, tools] = [h("div"), h("div.tools")];
  const draw = (chosen) =>
    load(body, "Drawing…", async () => {
      const query = new URLSearchParams(chosen.map((axis) => ["axes", axis]));
      const path = policyPath(name, `/versions/${info.version}/plots?${query}`);
      const { plots, axes } = await request(path, { job: true });
      // Choosing the other axis's parameter swaps the two.
      const picker = (label, at) =>
        choice(label, varying, axes[at], (axis) =>
          draw(axis === axes[1 - at] ? axes.toReversed() : axes.with(at, axis)),
        );
      fill(tools, axes.length === 2 && [picker("Across", 0), picker("Up", 1)]);
      return h("div.plots", plots.map(figure));
    });
  return panel("Plots", tools, draw([]));
}

// As an image, an SVG can neither run a script nor reach the page.
const figure = ({ name, title, caption, svg }) =>
  h(
    name.endsWith("-map") ? "figure.map" : "figure",
    h("h3", title),
    h("img", { alt: title, src: `data:image/svg+xml,${encodeURIComponent(svg)}` }),
    h("figcaption.aside", caption),
  );
