// A form to ask any version about one b.

import { policyPath, request } from "./api.js";
import { aside, badge, banner, choice, fill, h, load, panel, table, tile } from "./dom.js";
import { amount, rough, version } from "./format.js";

// A number input would read "1,500" as the browser's language has it, and say nothing.
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const SOURCES = { pldc: "Raw policy", piece: "Stored piece", master: "Master" };
// What each status promises, without a proof and with one.
const QUICK = {
  ok: "A quick answer: it meets the first stage and is optimal on the stored cuts. Its true cost has not been checked, and a scenario may be infeasible. Prove it to know.",
  infeasible: "No decision is feasible. This one violates least. Do not act on it.",
  deadline: "The master ran out of time, and this answer did not pass the guard. Do not act on it.",
  unrepaired: "The raw policy's answer did not pass the guard. Do not act on it.",
};
const PROVEN = {
  ok: "A proven answer: it is feasible in every one of the version's scenarios, and its true cost is within the gap of the optimum. It says nothing of other scenarios.",
  infeasible: "Proven: no decision is feasible in every scenario. This one violates least. Do not act on it.",
  deadline: "The proof did not finish. This is the best decision so far, with what is known of it. Do not take it as proven.",
};

export function trialView(policy) {
  const numbers = policy.versions
    .filter((each) => !each.fault)
    .map((each) => each.version)
    .reverse();
  if (!numbers.length) return aside("No version can be read.");
  const [form, result] = [h("div"), h("div")];
  const typed = new Map();
  const clear = () =>
    load(result, "", async () => aside("A trial is no decision: it is neither logged nor counted."));
  const open = (number) => {
    clear();
    load(form, "Loading…", async () => {
      const info = await request(policyPath(policy.name, `/versions/${number}`));
      return inputs(info, typed, clear, (body) =>
        load(result, "Asking…", async () => {
          const path = policyPath(policy.name, `/versions/${number}/trial`);
          return answer(info, await request(path, { body, job: true }));
        }),
      );
    });
  };
  const first = numbers.includes(policy.live) ? policy.live : numbers[0];
  const picker = choice(
    "Version",
    numbers.map((number) => [number, version(number)]),
    first,
    open,
  );
  open(first);
  return h("div.trial", panel("Input", picker, form), panel("Answer", null, result));
}

function inputs({ parameters, fit }, typed, onedit, ask) {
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
  const raw = h("input", { type: "checkbox" });
  const prove = h("input", { type: "checkbox" });
  // A proof improves the answer, so it cannot be had of the raw policy.
  raw.onchange = () => (prove.checked &&= !raw.checked);
  prove.onchange = () => (raw.checked &&= !prove.checked);
  const patterns = h("input", { ariaLabel: "Second-stage columns", placeholder: "SHED_* FLOW_*" });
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
  return h(
    "form",
    // An answer must not stay beside inputs that are no longer its own.
    { onsubmit, oninput: onedit },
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

function answer({ outputs, parameters }, reply) {
  const named = (titles, names, values) =>
    table(
      titles,
      names.map((name) => [h("span.written", name), amount(values[name])]),
    );
  const { proof, recourse } = reply;
  const violated = Object.keys(reply.violations ?? {});
  return [
    h(
      "div.tiles",
      tile(
        "Status",
        badge(reply.status, reply.status === "ok" ? "good" : "bad"),
        `Of ${version(reply.version)}`,
      ),
      tile("Source", SOURCES[reply.source], `Largest violation: ${rough(reply.max_violation)}`),
      tile("Estimated objective", amount(reply.estimated_objective), "On the cuts, not the true cost"),
    ),
    proof &&
      h(
        "div.tiles",
        tile("True objective", amount(proof.objective), "Expected, over the version's scenarios"),
        tile("Bound", amount(proof.bound), "No decision does better"),
        tile("Gap", rough(proof.gap), `Relative. Passes over the scenarios: ${proof.passes}`),
      ),
    promise(reply),
    reply.out_of_range.length > 0 &&
      banner("warn", h("span.written", `Outside the trained range: ${reply.out_of_range.join(", ")}.`)),
    h(
      "div.halves",
      named(["Output", "#Value"], outputs, reply.x),
      reply.prices &&
        named(
          ["Parameter", "#Price"],
          parameters.map(({ name }) => name),
          reply.prices,
        ),
      violated.length > 0 && named(["Violated", "#By"], violated, reply.violations),
    ),
    recourse &&
      table(
        ["Second stage", "#Mean", "#Min", "#Max"],
        Object.entries(recourse).map(([name, { mean, min, max }]) => [
          h("span.written", name),
          ...[mean, min, max].map(amount),
        ]),
      ),
  ];
}

function promise({ status, proof }) {
  const text = (proof ? PROVEN : QUICK)[status];
  return status === "ok" ? aside(text) : banner("bad", text);
}
