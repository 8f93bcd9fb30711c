// A form to ask any version about one b.

import { policyPath, request } from "./api.js";
import { aside, badge, banner, choice, fill, h, load, panel, table, tile } from "./dom.js";
import { amount, rough, version } from "./format.js";

// A number input would read "1,500" as the browser's language has it, and say nothing.
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const SOURCES = { pldc: "Raw policy", piece: "Stored piece", master: "Master" };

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

function inputs({ parameters }, typed, onedit, ask) {
  const boxes = parameters.map(({ name, low, high }) => {
    const value = typed.get(name) ?? Number(((low + high) / 2).toPrecision(10));
    const box = h("input", { value, ariaLabel: name, oninput: () => typed.set(name, box.value) });
    return box;
  });
  const raw = h("input", { type: "checkbox" });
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
    ask({ b: texts.map(Number), repair: !raw.checked });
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
    h("div.foot", h("label.inline", raw, "Raw policy, without repair"), h("button.primary", "Ask")),
  );
}

function answer({ outputs, parameters }, reply) {
  const named = (titles, names, values) =>
    table(
      titles,
      names.map((name) => [h("span.written", name), amount(values[name])]),
    );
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
    reply.status !== "ok" && banner("bad", "This answer did not pass the guard. Do not act on it."),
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
  ];
}
