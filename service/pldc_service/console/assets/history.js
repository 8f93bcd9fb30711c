// Who changed what is live, when and why; and the export of the decision log.

import { policyPath, request } from "./api.js";
import { aside, badge, button, choice, h, load, panel, table } from "./dom.js";
import { moment, version } from "./format.js";

const ACTIONS = { promote: "Promoted", rollback: "Rolled back", retire: "Retired" };
const PERIODS = [
  [1, "last hour"],
  [24, "last 24 hours"],
  [168, "last 7 days"],
  [0, "everything"],
];

export const historyView = (policy) => [exportPanel(policy.name), historyPanel(policy, "History", Infinity)];

export function historyPanel({ name }, title, most) {
  const body = load(h("div"), "Loading…", async () => {
    const entries = (await request(policyPath(name, "/history"))).toReversed().slice(0, most);
    if (!entries.length) return aside("No version has been promoted yet.");
    return table(["Time (UTC)", "Move", "Live", "By", "Reason", "Gate"], entries.map(row));
  });
  return panel(title, null, body);
}

const row = (entry) => [
  h("time", moment(entry.time)),
  [
    ACTIONS[entry.action],
    entry.forced && badge("forced", "warn"),
    entry.model_change && badge("model change", "warn"),
    entry.new_scenarios && badge("new scenarios"),
  ],
  h("span.together", `${version(entry.previous)} → ${version(entry.version)}`),
  h("span.written", entry.actor),
  h("span.written", entry.reason),
  h("span.written.aside", entry.gate),
];

function exportPanel(name) {
  let hours = 24;
  const outcome = h("div");
  const download = (format) =>
    load(outcome, "Exporting…", async () => {
      const since = hours ? `&since=${new Date(Date.now() - hours * 3_600_000).toISOString()}` : "";
      const file = await request(policyPath(name, `/decisions?format=${format}${since}`), {
        job: true,
        as: "blob",
      });
      const link = h("a", { href: URL.createObjectURL(file), download: `${name}-decisions.${format}` });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
      return null;
    });
  const tools = [
    choice("Period", PERIODS, hours, (chosen) => (hours = chosen)),
    button("Export CSV", () => download("csv")),
    button("Export JSON lines", () => download("jsonl")),
  ];
  return panel("Decision log", tools, outcome);
}
