// A policy at a glance: its traffic, its watch, its versions and its latest moves.

import { anyChange, following } from "./current.js";
import { aside, badge, button, h, panel, table } from "./dom.js";
import { address, count, moment, relativeGap, share, version } from "./format.js";
import { historyPanel } from "./history.js";
import { confirmPromotion } from "./move.js";
import { score } from "./scores.js";
import { trafficPanel } from "./traffic.js";
import { lacksProvenScores, NO_PROVEN_SCORES } from "./version.js";
import { watchPanel } from "./watch.js";

const LATEST_MOVES = 3;

export function overview(policy) {
  return [
    trafficPanel(policy.name),
    policy.versions &&
      following(policy, anyChange, (latest) => [
        watchPanel(latest),
        versionsPanel(latest),
        historyPanel(latest, "Latest moves", LATEST_MOVES),
      ]),
  ];
}

function versionsPanel(policy) {
  const { name, live, thresholds, proving } = policy;
  const both = (info, set, quality) =>
    ["proven", "served"].map((way) => h("div", score(policy, info, { set, way, quality })));
  const rows = policy.versions.toReversed().map((info) => {
    const { version: number, validation, fault } = info;
    return [
      h(
        "span.together",
        h("a", { href: address(name, "version", number) }, version(number)),
        number === live && badge("live", "good"),
        fault && h("span", { title: fault }, badge("unreadable", "bad")),
      ),
      h("time", { title: moment(info.created_at) }, moment(info.created_at).slice(0, 16)),
      h("code", info.model_id),
      count(validation?.count),
      share(validation?.pldc?.feasible),
      [h("div", "Proven"), h("div", "Unproven")],
      ...["feasible", "optimal", "max_gap"].map((quality) => both(info, "validation", quality)),
      ...["optimal", "max_gap"].map((quality) => both(info, "across_ranges", quality)),
      h(
        "div.tools",
        number !== live &&
          !fault && [
            live && h("a", { href: address(name, "compare", live, number) }, "Compare"),
            button("Promote…", () => confirmPromotion(policy, number)),
          ],
      ),
    ];
  });
  const titles = ["Version", "Stored (UTC)", "Model", "#Inputs", "#Raw feasible"];
  const scores = ["Answers", "#Feasible", "#Optimal", "#Largest true gap"];
  return panel(
    "Versions",
    aside(
      `Answers are ${proving === "on-request" ? "unproven" : "proven"} by default. `,
      `The gate wants those ${share(thresholds.feasible)} feasible and ${share(thresholds.optimal)} optimal`,
      thresholds.max_gap !== null && `, with no gap above ${relativeGap(thresholds.max_gap)}`,
    ),
    table([...titles, ...scores, "#Optimal across ranges", "#Gap across ranges", ""], rows),
    policy.versions.some(lacksProvenScores) && aside(NO_PROVEN_SCORES),
  );
}
