// Live traffic. The service gives totals since its start, and the differences between polls give the rest.

import { banner, h, panel, patch, svg, table, tile } from "./dom.js";
import { count, latency, rough, share, version } from "./format.js";

const WINDOW_MS = 300_000;
const SHORTEST_CHART_MS = 60_000;
const SOURCES = [
  ["pldc", "Raw policy"],
  ["piece", "Stored piece"],
  ["master", "Master"],
];
const CHART = { width: 600, height: 100 };

// By replica: behind a load balancer, the difference between two replicas' totals would mean nothing.
const samplesOf = new Map();
let samples = [];
let redraw = () => {};

export function noteTraffic(traffic) {
  const at = Date.parse(traffic.time);
  const earlier = (samplesOf.get(traffic.replica) ?? []).filter(
    (each) => each.at < at && at - each.at <= WINDOW_MS,
  );
  const restarted = [...(earlier.at(-1)?.policies ?? [])].some(
    ([name, { count }]) => count > (traffic.policies.get(name)?.count ?? 0),
  );
  samples = [...(restarted ? [] : earlier), { ...traffic, at }];
  samplesOf.set(traffic.replica, samples);
  redraw();
}

/** In milliseconds, as of the last poll. */
export const serverTime = () => samples.at(-1).at;

export function trafficPanel(name) {
  const body = h("div");
  redraw = () => patch(body, figures(name));
  redraw();
  return panel("Traffic", h("span.aside", "This replica, all its workers"), body);
}

function figures(name) {
  const nothing = { workers: {}, count: 0, sources: {}, statuses: {}, out_of_range: 0, latency_counts: [] };
  const series = samples.map(({ policies, ...replica }) => ({ ...replica, ...(policies.get(name) ?? nothing) }));
  const [first, last] = [series[0], series.at(-1)];
  const lately = (read) => (read(last) ?? 0) - (read(first) ?? 0);
  const recent = lately((each) => each.count);
  const buckets = last.latency_counts.map((_, index) => lately((each) => each.latency_counts[index]));
  const seconds = Math.round((last.at - first.at) / 1000);
  const period = `Last ${seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`}`;

  const counter = (title, read) => {
    const [all, fresh] = [read(last) ?? 0, lately(read)];
    return tile(title, h(fresh > 0 ? "span.alarming" : "span", count(all)), `${period}: ${count(fresh)}`);
  };
  const timing = (title, overall, rank) => tile(title, latency(overall), `${period}: ${quantile(buckets, rank)}`);
  const workers = Object.entries(last.workers);
  const busy = workers.reduce((sum, [, many]) => sum + many, 0);
  const rows = SOURCES.map(([source, title]) => [
    [h(`i.swatch.${source}`), title],
    share(recent ? lately((each) => each.sources[source]) / recent : null),
    share(last.count ? (last.sources[source] ?? 0) / last.count : null),
  ]);
  return [
    h(
      "div.tiles",
      tile("Serving", workers.map(([number]) => version(number)).join(", ") || "nothing", `Workers: ${busy}`),
      tile("Answers since start", count(last.count), `${period}: ${count(recent)}`),
      timing("Median latency", last.p50_us, 0.5),
      timing("99th percentile", last.p99_us, 0.99),
      counter("Refused", (each) => total(each.refused)),
      tile("Ok", count(last.statuses.ok ?? 0), `${period}: ${count(lately((each) => each.statuses.ok))}`),
      counter("Infeasible", (each) => each.statuses.infeasible),
      counter("Past the deadline", (each) => each.statuses.deadline),
      counter("Unrepaired", (each) => each.statuses.unrepaired),
      counter("Out of range", (each) => each.out_of_range),
      last.workers_replaced > 0 && counter("Workers replaced", (each) => each.workers_replaced),
    ),
    last.refused.length > 0 &&
      banner(
        lately((each) => total(each.refused)) > 0 ? "bad" : "warn",
        "Requests that got no answer, for any policy: ",
        last.refused.map((each) => `${count(each.count)} × ${each.status} ${each.code}`).join(", "),
      ),
    h("div.traffic", chart(series), table(["Source", `#${period}`, "#Since start"], rows)),
  ];
}

const total = (refused) => refused.reduce((sum, each) => sum + each.count, 0);

/** The upper bound of the histogram's bucket that holds the quantile. */
function quantile(buckets, rank) {
  const bounds = samples.at(-1).latency_bounds_us;
  let left = rank * buckets.reduce((sum, many) => sum + many, 0);
  if (left <= 0) return latency(null);
  const index = buckets.findIndex((many) => (left -= many) <= 0);
  return index < bounds.length ? `≤ ${latency(bounds[index])}` : `> ${latency(bounds.at(-1))}`;
}

/** Polls that follow a click can be milliseconds apart, and a rate over so short a time is noise. */
function spaced(series) {
  const kept = [];
  for (const sample of series) if (!kept.length || sample.at - kept.at(-1).at >= 1500) kept.push(sample);
  return kept;
}

function chart(all) {
  const series = spaced(all);
  const steps = series.slice(1).map((after, index) => {
    const before = series[index];
    const rate = ([source]) =>
      (1000 * ((after.sources[source] ?? 0) - (before.sources[source] ?? 0))) / (after.at - before.at);
    return { from: before.at, to: after.at, rates: SOURCES.map(rate) };
  });
  const peak = Math.max(0, ...steps.map(({ rates }) => rates.reduce((sum, rate) => sum + rate)));
  const end = series.at(-1).at;
  const span = Math.max(end - series[0].at, SHORTEST_CHART_MS);
  const x = (at) => CHART.width * (1 - (end - at) / span);
  const bars = steps.map(({ from, to, rates }) => {
    let y = CHART.height;
    return rates.map((rate, index) => {
      const height = rate > 0 ? (CHART.height * rate) / peak : 0;
      y -= height;
      return svg("rect", {
        class: SOURCES[index][0],
        x: x(from),
        y,
        width: 0.88 * (x(to) - x(from)),
        height,
      });
    });
  });
  const viewBox = `0 0 ${CHART.width} ${CHART.height}`;
  return h(
    "figure.chart",
    h("figcaption", h("span", "Answers a second, by source"), h("span", `Peak ${rough(peak)}`)),
    svg("svg", { viewBox, preserveAspectRatio: "none", role: "img", "aria-label": "Answers a second" }, bars),
    h("div", h("span", `${Math.round(span / 1000)} s ago`), h("span", "now")),
  );
}
