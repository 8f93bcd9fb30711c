// The banners on every page about the decision log and the watches, of any replica and any policy.

import { banner, h } from "./dom.js";
import { address, count, moment, version } from "./format.js";

const signal = (tone, title, ...text) => banner(tone, h("span", h("b", title), " ", text));

/** `traffic` is this replica's own word. `signals` is the registry's, and null while that cannot be had. */
export function signalBanners({ traffic, signals }) {
  const { log } = traffic;
  const { stalled = {}, dropped = {}, watches = [] } = signals ?? {};
  const others = Object.entries(stalled).filter(([name]) => name !== log.name);
  // Once the registry has heard of a drop, it says for how long that is news.
  const isUntold = log.dropped > 0 && log.stalled && !Object.hasOwn(dropped, log.name);
  const drops = [...Object.values(dropped), ...(isUntold ? [`Dropped by this replica: ${count(log.dropped)}.`] : [])];
  return [
    traffic.database_up && log.stalled && ownStall(traffic),
    others.length > 0 && signal("bad", "Another replica's log has stalled.", others.map(([, text]) => text).join(" ")),
    drops.length > 0 && signal("bad", "The decision log has lost decisions.", drops.join(" ")),
    watches.map(watchBanners),
  ];
}

function ownStall({ log, time }) {
  const since = moment(new Date(time) - 1000 * log.lag_seconds);
  const text = `Searches and exports may lack this replica's decisions from ${since} UTC on. `;
  return signal("bad", "The decision log has stalled.", text, log.faults.join(" "));
}

function watchBanners({ policy, state, breached, candidate, seen_at: seen, fault }) {
  const link = (number, text) => h("a", { href: address(policy, "version", number) }, text);
  const watch = `The watch of ${policy}`;
  return [
    breached &&
      signal(
        "bad",
        `${policy} ${version(breached)} has broken its largest allowed gap.`,
        "The watch found that within the last hour. ",
        link(breached, "See the worst decisions."),
      ),
    state === "quiet" && signal("bad", `${watch} has gone quiet.`, `It was last heard from at ${moment(seen)} UTC.`),
    state === "failing" && signal("bad", `${watch} is failing.`, fault),
    state === "behind" && signal("warn", `${watch} cannot keep up.`, "It judges a sample of the decisions."),
    candidate &&
      signal(
        "good",
        `${policy} ${version(candidate)} is a retrained candidate.`,
        "It is not served until you promote it. ",
        link(candidate, "Look at it."),
      ),
  ];
}
