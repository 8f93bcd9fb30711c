// A from and a to, in UTC. "Now" is the server's, since the clock of an operator's machine may be off.

import { Failure } from "./api.js";
import { h } from "./dom.js";
import { moment } from "./format.js";
import { serverTime } from "./traffic.js";

// ISO 8601 from a day down to a microsecond, as the page, the exports and their file names write it.
const TIME =
  /^(\d{4})-?(\d\d)-?(\d\d)(?:[ T](\d\d):?(\d\d)(?::?(\d\d)(?:\.(\d{1,6}))?)?(?: ?([+-]\d\d):?(\d\d)?)?)?(?: ?(?:Z|UTC))?$/i;
const TIME_OF_DAY = /^(\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?)$/;
const MICROSECONDS = { day: 86_400e6, minute: 60e6, second: 1e6 };

export const hoursAgo = (hours) => moment(serverTime() - hours * 3_600_000).slice(0, 16);

/**
 * `texts()` gives `from` and `to` as they were typed, with the day where that was left out.
 * `query()` gives `since` and `until` where they are filled in, and throws for a period that is none.
 * The period holds all of its last day, minute or second.
 */
export function periodFields({ from = "", to = "" }) {
  const field = (label, value) => {
    const box = h("input.time", { value, placeholder: "2030-01-31 14:05", ariaLabel: label });
    const text = () => withDay(box.value.trim());
    return { text, span: () => (text() ? span(label, text()) : null), element: h("label.inline", label, box) };
  };
  const [first, last] = [field("From (UTC)", from), field("To (UTC)", to)];
  const query = () => {
    const [since, until] = [first.span()?.start, last.span()?.end];
    if (since && until && since >= until) throw new Failure(422, "invalid_request", "From is later than To.");
    return Object.entries({ since, until }).filter(([, time]) => time);
  };
  return { elements: [first.element, last.element], texts: () => ({ from: first.text(), to: last.text() }), query };
}

const withDay = (text) =>
  text.replace(TIME_OF_DAY, (_, hour, rest) => `${moment(serverTime()).slice(0, 10)} ${hour.padStart(2, "0")}${rest}`);

/** The start of the day, minute, second or part of a second that the text names, and the start of the next. */
function span(label, text) {
  const [, year, month, day, hour, minute, second, fraction = "", zoneHours = "+00", zoneMinutes = "00"] =
    TIME.exec(text) ?? [];
  const date = `${year}-${month}-${day}`;
  const whole = Date.parse(`${date}T${hour ?? "00"}:${minute ?? "00"}:${second ?? "00"}${zoneHours}:${zoneMinutes}`);
  // The browser would take 31 February for a day in March.
  if (Number.isNaN(whole) || !moment(date).startsWith(date)) {
    throw new Failure(422, "invalid_request", `${label} is "${text}". Write 2030-01-31 14:05, or 14:05 for today.`);
  }
  const after = (microseconds) => {
    const time = moment(whole + 1000 * Math.floor(microseconds / 1e6)).replace(" ", "T");
    return `${time}.${String(microseconds % 1e6).padStart(6, "0")}Z`;
  };
  const start = Number(fraction.padEnd(6, "0"));
  const length = MICROSECONDS[second ? "second" : minute ? "minute" : "day"] / 10 ** fraction.length;
  return { start: after(start), end: after(start + length) };
}
