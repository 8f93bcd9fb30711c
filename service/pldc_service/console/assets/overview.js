// A policy at a glance: its traffic, its versions and its latest moves.

import { aside, badge, button, h, panel, table } from "./dom.js";
import { address, count, moment, rough, share, version } from "./format.js";
import { historyPanel } from "./history.js";
import { confirmPromotion } from "./move.js";
import { trafficPanel } from "./traffic.js";

const LATEST_MOVES = 3;

export function overview(policy) {
  return [
    trafficPanel(policy.name),
    policy.versions && [versionsPanel(policy), historyPanel(policy, "Latest moves", LATEST_MOVES)],
  ];
}

function versionsPanel(policy) {
  const { name, live, thresholds } = policy;
  const judged = (value, least) => (value < least ? badge(share(value), "bad") : share(value));
  const rows = policy.versions
    .toReversed()
    .map(({ version: number, validation, fault, ...info }) => [
      h(
        "span.together",
        h("a", { href: address(name, "version", number) }, version(number)),
        number === live && badge("live", "good"),
        fault && h("span", { title: fault }, badge("unreadable", "bad")),
      ),
      h("time", moment(info.created_at)),
      h("code", info.model_id),
      count(info.cells),
      count(validation?.count),
      share(validation?.pldc.feasible),
      judged(validation?.served.feasible, thresholds.feasible),
      judged(validation?.served.optimal, thresholds.optimal),
      rough(validation?.served.max_gap),
      h(
        "div.tools",
        number !== live &&
          !fault && [
            live && h("a", { href: address(name, "compare", live, number) }, "Compare"),
            button("Promote…", () => confirmPromotion(policy, number)),
          ],
      ),
    ]);
  const titles = ["Version", "Stored (UTC)", "Model", "#Cells", "#Inputs", "#Raw feasible"];
  return panel(
    "Versions",
    aside(
      `The gate wants served answers ${share(thresholds.feasible)} feasible and ${share(thresholds.optimal)} optimal`,
    ),
    table([...titles, "#Served feasible", "#Served optimal", "#Largest true gap", ""], rows),
  );
}
