// Who changed what is live, when and why; and the export of the decision log.

import { policyPath, request } from "./api.js";
import { following } from "./current.js";
import { aside, badge, banner, button, h, load, panel, table } from "./dom.js";
import { count, moment, version } from "./format.js";
import { hoursAgo, periodFields } from "./period.js";

const ACTIONS = { promote: "Promoted", rollback: "Rolled back", retire: "Retired" };

export const historyView = (policy) => [
  exportPanel(policy.name),
  following(
    policy,
    ({ moves }) => moves,
    (latest) => historyPanel(latest, "History", Infinity),
  ),
];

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
    (entry.forced || entry.gate.startsWith("Overridden")) && badge("forced", "warn"),
    entry.model_change && badge("model change", "warn"),
    entry.new_scenarios && badge("new scenarios"),
  ],
  h("span.together", `${version(entry.previous)} → ${version(entry.version)}`),
  h("span.written", entry.actor),
  entry.reason || !entry.gate.startsWith("Overridden")
    ? h("span.written", entry.reason)
    : h("span.aside", "No reason was given."),
  h("span.written.aside", entry.gate),
];

function exportPanel(name) {
  const [period, outcome] = [periodFields({ from: hoursAgo(24) }), h("div")];
  const download = (format) =>
    load(outcome, "Exporting…", async () => {
      const query = new URLSearchParams([["format", format], ...period.query()]);
      const read = async (response) => [response.headers, await response.blob()];
      const [headers, file] = await request(policyPath(name, `/decisions?${query}`), { job: true, read });
      const [, fileName] = /filename="(.*)"/.exec(headers.get("Content-Disposition"));
      const link = h("a", { href: URL.createObjectURL(file), download: fileName });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
      const rows = Number(headers.get("Decision-Count"));
      const written = `Decisions written to ${fileName}: ${count(rows)}.`;
      const doubt = headers.get("Decision-Warning");
      if (doubt) return banner("bad", `${written} The export may be incomplete. ${decodeURIComponent(doubt)}`);
      return banner(rows ? "good" : "warn", written);
    });
  const tools = [
    period.elements,
    button("Export CSV", () => download("csv")),
    button("Export JSON lines", () => download("jsonl")),
  ];
  return panel("Decision log", tools, outcome);
}
