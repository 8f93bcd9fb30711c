// A form to ask any version about one b.

import { answerOf } from "./answer.js";
import { policyPath, request } from "./api.js";
import { following, readable } from "./current.js";
import { aside, banner, choice, fill, h, load, panel, table } from "./dom.js";
import { amount, version } from "./format.js";

// A number input would read "1,500" as the browser's language has it, and say nothing.
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export function trialView(policy) {
  const [form, result] = [h("div"), h("div")];
  // Kept from one version to the next.
  const typed = new Map();
  const options = {
    raw: h("input", { type: "checkbox" }),
    prove: h("input", { type: "checkbox" }),
    patterns: h("input", { ariaLabel: "Second-stage columns", placeholder: "SHED_* FLOW_*" }),
  };
  const clear = () =>
    load(result, "", async () => aside("A trial is no decision: it is neither logged nor counted."));
  let [chosen, opened] = [];
  const open = (number) => {
    opened = number;
    clear();
    load(form, "Loading…", async () => {
      const info = await request(policyPath(policy.name, `/versions/${number}`));
      return inputs(info, typed, options, clear, (body) =>
        load(result, "Asking…", async () => {
          const path = policyPath(policy.name, `/versions/${number}/trial`);
          return answerOf(await request(path, { body, job: true }), info);
        }),
      );
    });
  };
  // Until the operator chooses a version, the trial is of the one that is live.
  const picker = following(
    policy,
    (latest) => [readable(latest), latest.live],
    ({ live, ...latest }) => {
      const numbers = readable(latest);
      if (!numbers.length) return aside("No version can be read.");
      const number = [chosen, live, numbers[0]].find((each) => numbers.includes(each));
      if (number !== opened) open(number);
      const titles = numbers.map((each) => [each, version(each) + (each === live ? " (live)" : "")]);
      return choice("Version", titles, number, (each) => open((chosen = each)));
    },
  );
  return h("div.trial", panel("Input", picker, form), panel("Answer", null, result));
}

function inputs({ parameters, fit }, typed, { raw, prove, patterns }, onedit, ask) {
  const boxes = parameters.map(({ name, low, high, values }) => {
    if (values) {
      const chosen = values.find((value) => value === Number(typed.get(name))) ?? values.at(-1);
      const options = values.map((value) => h("option", { value, selected: value === chosen }, String(value)));
      const list = h("select", { ariaLabel: name, oninput: () => typed.set(name, list.value) }, options);
      return list;
    }
    const value = typed.get(name) ?? Number(((low + high) / 2).toPrecision(10));
    const box = h("input", { value, ariaLabel: name, oninput: () => typed.set(name, box.value) });
    return box;
  });
  raw.checked &&= fit !== "none";
  // A proof improves the answer, so it cannot be had of the raw policy.
  raw.onchange = () => (prove.checked &&= !raw.checked);
  prove.onchange = () => (raw.checked &&= !prove.checked);
  const complaint = h("div");
  const onsubmit = (event) => {
    event.preventDefault();
    const texts = boxes.map((box) => box.value.trim().replace("−", "-"));
    const bad = texts.findIndex((text) => !NUMBER.test(text) || !Number.isFinite(Number(text)));
    if (bad >= 0) {
      const message = `${parameters[bad].name} is "${texts[bad]}". Write a number such as 1500.25, with no commas or units.`;
      fill(complaint, banner("bad", h("span.written", message)));
      return boxes[bad].focus();
    }
    fill(complaint);
    const recourse = patterns.value.split(/\s+/).filter(Boolean);
    if (recourse.length) [prove.checked, raw.checked] = [true, false];
    ask({ b: texts.map(Number), repair: !raw.checked, prove: prove.checked, recourse });
  };
  const rows = parameters.map(({ name, low, high }, index) => [
    h("span.written", name),
    boxes[index],
    h("span.aside.together", `${amount(low)} to ${amount(high)}`),
  ]);
  // Neither an answer nor a complaint may stay beside inputs that are no longer its own.
  const oninput = () => {
    fill(complaint);
    onedit();
  };
  return h(
    "form",
    { onsubmit, oninput },
    table(["Parameter", "#Value", "#Trained range"], rows),
    complaint,
    h("div.foot", h("label.inline", "Second-stage columns to report", patterns)),
    h(
      "div.foot",
      h("label.inline", prove, "Prove on every scenario"),
      fit !== "none" && h("label.inline", raw, "Raw policy, without repair"),
      h("button.primary", "Ask"),
    ),
  );
}
