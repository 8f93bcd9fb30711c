// A policy at a glance: its traffic, its watch, its versions and its latest moves.

import { anyChange, following } from "./current.js";
import { aside, badge, button, h, panel, table } from "./dom.js";
import { address, count, moment, rough, share, version } from "./format.js";
import { historyPanel } from "./history.js";
import { confirmPromotion } from "./move.js";
import { trafficPanel } from "./traffic.js";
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
  const { name, live, thresholds } = policy;
  const judged = (value, least) => (value < least ? badge(share(value), "bad") : share(value));
  const limited = thresholds.max_gap !== null;
  const largestGap = ({ feasible, max_gap: gap } = {}) => {
    if (feasible < 1) return badge("infeasible", limited ? "bad" : "warn");
    return limited && gap > thresholds.max_gap ? badge(rough(gap), "bad") : rough(gap);
  };
  const rows = policy.versions
    .toReversed()
    .map(({ version: number, validation, across_ranges: across, fault, ...info }) => [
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
      judged(validation?.served.feasible, thresholds.feasible),
      judged(validation?.served.optimal, thresholds.optimal),
      largestGap(validation?.served),
      share(across?.served.optimal),
      largestGap(across?.served),
      h(
        "div.tools",
        number !== live &&
          !fault && [
            live && h("a", { href: address(name, "compare", live, number) }, "Compare"),
            button("Promote…", () => confirmPromotion(policy, number)),
          ],
      ),
    ]);
  const titles = ["Version", "Stored (UTC)", "Model", "#Inputs", "#Raw feasible"];
  const served = ["#Served feasible", "#Served optimal", "#Largest true gap"];
  return panel(
    "Versions",
    aside(
      `The gate wants served answers ${share(thresholds.feasible)} feasible and ${share(thresholds.optimal)} optimal`,
      limited && `, with no gap above ${rough(thresholds.max_gap)}`,
    ),
    table([...titles, ...served, "#Optimal across ranges", "#Gap across ranges", ""], rows),
  );
}
