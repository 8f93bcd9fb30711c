// A table in which to type a b: a box for each parameter, and one for each vector that fills its elements'.

import { h, table } from "./dom.js";
import { amount } from "./format.js";

// A number input would read "1,500" as the browser's language has it, and say nothing.
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const ELEMENT = /^([^[]+)\[.*\]$/s;

/** `typed` maps names to texts, and is kept up to date. `read` gives `{b}`, or `{fault: {box, message}}`. */
export function parameterBoxes(parameters, typed) {
  const singles = parameters.map((parameter) => single(parameter, typed));
  const names = new Set(parameters.map(({ name }) => name));
  const vectors = [...Map.groupBy(singles, ({ name }) => ELEMENT.exec(name)?.[1])]
    .filter(([name, elements]) => name && !names.has(name) && elements.length > 1)
    .map(([name, elements]) => whole(name, elements));
  const fields = singles.flatMap((each) => [...vectors.filter(({ first }) => first === each), each]);
  const rows = fields.map(({ name, box, note }) => [h("span.written", name), box, h("span.aside.together", note)]);
  return {
    element: table(["Parameter", "#Value", "#Trained range"], rows),
    read() {
      const bad = fields.find((each) => each.fault());
      if (bad) return { fault: { box: bad.box, message: bad.fault() } };
      return { b: singles.map(({ box }) => numberIn(box.value)) };
    },
  };
}

function numberIn(text) {
  const plain = text.trim().replace("−", "-");
  return NUMBER.test(plain) ? Number(plain) : NaN;
}

function single({ name, low, high, values }, typed) {
  const box = values
    ? h("select", values.map((value) => h("option", { value }, String(value))))
    : h("input");
  const faultIn = (text) => {
    if (!Number.isFinite(numberIn(text)))
      return `${name} is "${text.trim()}". Write a number such as 1500.25, with no commas or units.`;
    if (values && !values.includes(numberIn(text)))
      return `${name} is ${text}, but must be one of ${values.join(", ")}.`;
  };
  const show = (text) => (box.value = values ? numberIn(text) : text);
  const remember = () => typed.set(name, box.value);
  const earlier = typed.get(name);
  if (earlier !== undefined && !(values && faultIn(earlier))) show(earlier);
  else box.value = values?.at(-1) ?? Number(((low + high) / 2).toPrecision(10));
  Object.assign(box, { ariaLabel: name, oninput: remember });
  return {
    name,
    box,
    note: `${amount(low)} to ${amount(high)}`,
    faultIn,
    fault: () => faultIn(box.value),
    set(text) {
      show(text);
      remember();
    },
  };
}

/** It takes a list as JSON has it, or a row or a column from a spreadsheet. */
function whole(name, elements) {
  const box = h("input", { ariaLabel: `All of ${name}`, placeholder: `${elements.length} numbers` });
  const texts = () => box.value.trim().replace(/^\[(.*)\]$/s, "$1").trim().split(/\s*[,;]\s*|\s+/);
  const fault = () => {
    if (!box.value.trim()) return;
    const given = texts();
    if (given.length !== elements.length) return `${name} has ${given.length} values, but needs ${elements.length}.`;
    return elements.map((each, at) => each.faultIn(given[at])).find(Boolean);
  };
  box.oninput = () => {
    if (box.value.trim() && !fault()) texts().forEach((text, at) => elements[at].set(text));
  };
  // The list would no longer be what is asked.
  for (const each of elements) each.box.addEventListener("input", () => (box.value = ""));
  return { name, box, note: "fills the boxes below", fault, first: elements[0] };
}
