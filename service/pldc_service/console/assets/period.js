// A from and a to, in UTC. "Now" is the server's, since the clock of an operator's machine may be off.

import { Failure } from "./api.js";
import { h } from "./dom.js";
import { moment } from "./format.js";
import { serverTime } from "./traffic.js";

const TIME = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))?(?: ?(?:Z|UTC))?$/i;
const TIME_OF_DAY = /^(\d\d?)(:\d\d(?::\d\d)?)$/;

/** `query()` gives `since` and `until` where they are filled in, and throws for a time that is none. */
export function periodFields(hoursBack) {
  const field = (label, value) => {
    const box = h("input.time", { value, placeholder: "2030-01-31 14:05", ariaLabel: label });
    return { box, label, element: h("label.inline", label, box) };
  };
  const since = field("From (UTC)", hoursBack ? moment(serverTime() - hoursBack * 3_600_000).slice(0, 16) : "");
  const until = field("To (UTC)", "");
  const query = () =>
    Object.entries({ since, until })
      .filter(([, { box }]) => box.value.trim())
      .map(([name, { box, label }]) => [name, parsed(label, box.value.trim())]);
  return { elements: [since.element, until.element], query };
}

function parsed(label, text) {
  const today = moment(serverTime()).slice(0, 10);
  const whole = text.replace(TIME_OF_DAY, (_, hour, rest) => `${today} ${hour.padStart(2, "0")}${rest}`);
  const [, day, time = "00:00"] = TIME.exec(whole) ?? [];
  if (!day || Number.isNaN(Date.parse(`${day}T${time}Z`))) {
    throw new Failure(422, "invalid_request", `${label} is "${text}". Write 2030-01-31 14:05, or 14:05 for today.`);
  }
  return `${day}T${time}Z`;
}
