// What an operator has chosen and run. The tab keeps it over Back and reload, until its key is signed out.

import { aside, banner, h, load, settle } from "./dom.js";
import { moment } from "./format.js";
import { serverTime } from "./traffic.js";

// By topic, the request that is on its way.
const running = new Map();

const recall = (name) => JSON.parse(sessionStorage.getItem(name));

function keep(name, value) {
  try {
    sessionStorage.setItem(name, JSON.stringify(value));
  } catch {
    // It is too large for the tab's storage. The page has it all the same, and an older one must not come back.
    sessionStorage.removeItem(name);
  }
}

export function forgetAll() {
  running.clear();
  sessionStorage.clear();
}

/** `now` holds the choices. `change` takes some of them, and returns them all. */
export function keptChoices(topic, defaults) {
  const name = `choices ${topic}`;
  return {
    now: { ...defaults, ...recall(name) },
    change(changes) {
      keep(name, Object.assign(this.now, changes));
      return this.now;
    },
  };
}

/**
 * An element for the topic's latest reply, which it shows only beside the question that was asked.
 *
 * `turnTo` takes all that a reply depends on, and what to show while that has none. `ask` gets one.
 */
export function keptReply(topic, waiting, draw) {
  const [name, element] = [`reply ${topic}`, h("div")];
  let question;
  const drawn = ({ reply, time }) => [draw(reply), aside(`Asked at ${moment(time)} UTC.`)];

  async function fetched(work) {
    const asked = { question, time: serverTime() };
    const mine = { question, done: work().then((reply) => ({ ...asked, reply })) };
    running.set(name, mine);
    sessionStorage.removeItem(name);
    try {
      const result = await mine.done;
      if (running.get(name) === mine) keep(name, result);
      return result;
    } finally {
      if (running.get(name) === mine) running.delete(name);
    }
  }

  return {
    element,
    ask: (work) => load(element, waiting, async () => drawn(await fetched(work))),
    turnTo(subject, otherwise) {
      if (JSON.stringify(subject) === question) return;
      question = JSON.stringify(subject);
      const [pending, last] = [running.get(name), recall(name)];
      if (pending?.question !== question) settle(element, last?.question === question ? drawn(last) : otherwise);
      else load(element, waiting, () => pending.done.then(drawn, ({ message }) => banner("bad", message)));
    },
  };
}
