// What surrounds every view: the state of the replica, alarms, the policies, and the policy's own heading.

import { badge, banner, h, patch } from "./dom.js";
import { address, moment, version } from "./format.js";
import { confirmRetirement, confirmRollback } from "./move.js";

const TABS = [
  ["overview", "Overview"],
  ["compare", "Compare"],
  ["try", "Try an input"],
  ["decisions", "Decisions"],
  ["history", "History"],
];

/** The service has just answered, so what did not was waiting for the database. */
const isHung = ({ trouble, silent }) => !silent && ["no_reply", "database_unavailable"].includes(trouble?.code);

export function showContact({ traffic, trouble, silent }) {
  const show = (id, ...content) => patch(document.getElementById(id), content);
  const known = !traffic.database_up ? "down" : isHung({ trouble, silent }) ? "not answering" : "up";
  const word = silent ? "unknown" : known;
  const isStalled = word === "up" && traffic.log.stalled;
  const tone = word === "up" && !isStalled ? "good" : "bad";
  show("replica", `Replica ${traffic.replica}`);
  show("database", h(`i.lamp.${tone}`), isStalled ? "Decision log stalled" : `Database ${word}`);
  show("updated", h(`i.lamp.${silent ? "bad" : "good"}`), `Updated ${moment(traffic.time).slice(11)} UTC`);
  show("operator", traffic.operator);
}

export function alarms({ traffic, trouble, silent }) {
  const alarm = (title, text) => banner("bad", h("span", h("b", title), " ", text));
  if (silent)
    return alarm("No contact.", `${trouble.message} All below is as of ${moment(traffic.time)} UTC.`);
  const faults = [...traffic.policies].filter(([, policy]) => policy.fault);
  return [
    traffic.database_up && !isHung({ trouble, silent })
      ? trouble && banner("bad", trouble.message)
      : alarm(
          "The database cannot be reached.",
          `The replica goes on answering, but nothing can be changed. ${traffic.database_fault ?? ""}`,
        ),
    faults.map(([name, { fault, workers }]) => {
      if (Object.keys(workers).join() === String(fault.version))
        return alarm(`The registry lacks the ${name} ${version(fault.version)} that is served.`, fault.message);
      const served = Object.keys(workers).map(version).join(" and ") || "nothing";
      return alarm(`Reload fault: ${name} ${version(fault.version)} is not served.`, [
        `The replica serves ${served} in its place. `,
        fault.message,
      ]);
    }),
  ];
}

export function policyList({ traffic, policies }, current) {
  const served = [...traffic.policies].map(([name, { workers }]) => ({
    name,
    live: Object.keys(workers)[0],
  }));
  return [
    h("h2", "Policies"),
    (policies ?? served).map(({ name, live }) =>
      h(
        "a",
        { href: address(name), ariaCurrent: name === current ? "true" : null },
        h("span", name),
        traffic.policies.get(name)?.fault ? badge("fault", "bad") : badge(live ? version(live) : "not live"),
      ),
    ),
  ];
}

export function heading(name, policy, view) {
  if (!policy) return h("div.title", h("h1", name));
  const live = policy.versions.find((each) => each.version === policy.live);
  const canRollBack = policy.been_live.some((number) => number !== policy.live);
  const tabs = TABS.map(([tab, title]) =>
    h("a", { href: address(name, tab), ariaCurrent: [view, `${view}s`].includes(tab) ? "page" : null }, title),
  );
  return [
    h(
      "div.title",
      h("h1", name),
      live ? badge(`${version(live.version)} is live`, "good") : badge("Nothing is live", "warn"),
      live?.fault && h("span", { title: live.fault }, badge("damaged in the database", "bad")),
      live && h("span.aside", "Model ", h("code", live.model_id)),
      h(
        "div.tools",
        h("button", { disabled: !canRollBack, onclick: () => confirmRollback(policy) }, "Roll back…"),
        h("button", { disabled: !live, onclick: () => confirmRetirement(policy) }, "Retire…"),
      ),
    ),
    h("nav.tabs", { ariaLabel: "Views" }, tabs),
  ];
}
