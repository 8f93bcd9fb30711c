// How figures are written. All times are UTC, as on the command line and in the logs.

const NONE = "–";
const SMALL = 0.01;
const known = (write) => (value) => (value === null || value === undefined ? NONE : write(value));

export const count = known((value) => value.toLocaleString("en-US"));

/** Rounded down, so that 100% means all. */
export const share = known((value) =>
  value > 0 && value < 0.001 ? "<0.1%" : `${Math.floor(value * 1000 + 1e-9) / 10}%`,
);

export const amount = known((value) =>
  value !== 0 && Math.abs(value) < SMALL
    ? value.toExponential(1)
    : value.toLocaleString("en-US", { maximumSignificantDigits: 8 }),
);

export const rough = known((value) => amount(Math.abs(value) < SMALL ? value : Number(value.toPrecision(3))));

/** A relative gap, as replies, --max-gap and the gate have it: a plain decimal, and never a percentage. */
export const relativeGap = known((value) =>
  withoutNoise([])(value).toLocaleString("en-US", { maximumSignificantDigits: 3, useGrouping: false }),
);

export const change = known((value) =>
  Math.abs(value) < 5e-7 ? "0%" : `${value > 0 ? "+" : "−"}${(100 * Math.abs(value)).toFixed(4)}%`,
);

export const latency = known((us) => (us < 1000 ? `${rough(us)} µs` : `${rough(us / 1000)} ms`));

export const duration = known((seconds) => latency(1e6 * seconds));

export const moment = known((time) => new Date(time).toISOString().slice(0, 19).replace("T", " "));

export const version = (number) => (number ? `v${number}` : "nothing");

export const setting = known((value) => (typeof value === "string" ? value : JSON.stringify(value)));

/** The address of a policy's view, such as #/dispatch/compare/1/2. */
export const address = (...parts) => `#/${parts.map(encodeURIComponent).join("/")}`;

const NOISE = 1e-10;

/** A function that takes what a solver's rounding leaves beside these numbers, such as 9e-13, for zero. */
export function withoutNoise(numbers) {
  const largest = numbers.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
  return (value) => (value !== null && Math.abs(value) < NOISE * largest ? 0 : value);
}
