// A form to ask any version about one b.

import { answerOf } from "./answer.js";
import { policyPath, request } from "./api.js";
import { following, readable, stored, versionChoice, versionToAsk } from "./current.js";
import { aside, banner, fill, h, load, panel } from "./dom.js";
import { keptChoices, keptReply } from "./kept.js";
import { parameterBoxes } from "./parameter-boxes.js";

export function trialView(policy) {
  const topic = `${policy.name} trial`;
  const choices = keptChoices(topic, { number: null, typed: [], raw: false, prove: true, patterns: "" });
  const result = keptReply(topic, "Asking…", ({ answer, names }) => answerOf(answer, names));
  // Kept from one version to the next.
  const typed = new Map(choices.now.typed);
  const options = {
    raw: h("input", { type: "checkbox" }),
    prove: h("input", { type: "checkbox", checked: true }),
    patterns: h("textarea", { ariaLabel: "Second-stage columns", rows: 2, placeholder: "SHED_*\nFLOW_*" }),
  };
  const { raw, prove, patterns } = options;
  [raw.checked, prove.checked, patterns.value] = [choices.now.raw, choices.now.prove, choices.now.patterns];
  let opened;
  const note = () => {
    const now = choices.change({ typed: [...typed], raw: raw.checked, prove: prove.checked, patterns: patterns.value });
    result.turnTo([opened, now], aside("A trial is no decision: it is neither logged nor counted."));
  };
  const form = h("div", { onchange: note });
  const open = ({ version: number, checksum }) => {
    opened = { number, checksum };
    note();
    load(form, "Loading…", async () => {
      const path = policyPath(policy.name, `/versions/${number}`);
      const info = await request(path);
      const names = { outputs: info.outputs, parameters: info.parameters };
      return inputs(info, typed, options, note, (body) => {
        note();
        result.ask(async () => ({ names, answer: await request(`${path}/trial`, { body, job: true }) }));
      });
    });
  };
  // Until the operator chooses a version, the trial is of the one that is live.
  const picker = following(
    policy,
    (latest) => [readable(latest), latest.live],
    (latest) => {
      const number = versionToAsk(latest, choices.now.number);
      if (!number) return aside("No version can be read.");
      if (number !== opened?.number) open(stored(latest, number));
      return versionChoice("Version", latest, number, (each) => {
        choices.change({ number: each });
        open(stored(latest, each));
      });
    },
  );
  return h("div.trial", panel("Input", picker, form), panel("Answer", null, result.element));
}

function inputs({ parameters, fit }, typed, { raw, prove, patterns }, onedit, ask) {
  const boxes = parameterBoxes(parameters, typed);
  raw.checked &&= fit !== "none";
  // A proof improves the answer, so it cannot be had of the raw policy.
  raw.onchange = () => (prove.checked = !raw.checked);
  prove.onchange = () => (raw.checked &&= !prove.checked);
  const complaint = h("div");
  const onsubmit = (event) => {
    event.preventDefault();
    const { b, fault } = boxes.read();
    fill(complaint, fault && banner("bad", h("span.written", fault.message)));
    if (fault) return fault.box.focus();
    // A name may hold spaces and commas, as rush[oak chair] does.
    const recourse = patterns.value.split("\n").map((line) => line.trim()).filter(Boolean);
    if (recourse.length) [prove.checked, raw.checked] = [true, false];
    ask({ b, repair: !raw.checked, prove: prove.checked, recourse });
  };
  // Neither an answer nor a complaint may stay beside inputs that are no longer its own.
  const oninput = () => {
    fill(complaint);
    onedit();
  };
  return h(
    "form",
    { onsubmit, oninput },
    boxes.element,
    complaint,
    h("div.foot", h("label.inline", "Second-stage columns to report, one a line", patterns)),
    h(
      "div.foot",
      h("label.inline", prove, "Prove on every scenario"),
      fit !== "none" && h("label.inline", raw, "Raw policy, without repair"),
      h("button.primary", "Ask"),
    ),
  );
}
