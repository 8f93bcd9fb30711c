// Signs in, keeps the page in step with the service, and shows the view that the address names.

import { policyPath, request, session } from "./api.js";
import { compareView } from "./compare.js";
import { notePolicy } from "./current.js";
import { decisionsView, decisionView } from "./decisions.js";
import { aside, banner, fill, patch } from "./dom.js";
import { alarms, heading, policyList, showContact } from "./frame.js";
import { historyView } from "./history.js";
import { forgetAll } from "./kept.js";
import { overview } from "./overview.js";
import { signalBanners } from "./signals.js";
import { noteTraffic } from "./traffic.js";
import { trialView } from "./trial.js";
import { versionView } from "./version.js";
import { noteWatch } from "./watch.js";

const POLL_MS = 2000;
// Listing the versions reads every record, so it is not done at every poll.
const VERSION_POLLS = 5;
const VIEWS = new Map([
  ["overview", overview],
  ["version", versionView],
  ["compare", compareView],
  ["try", trialView],
  ["decisions", decisionsView],
  ["decision", decisionView],
  ["history", historyView],
]);

const byId = (id) => document.getElementById(id);
const state = { traffic: null, policies: null, policy: null, trouble: null, silent: false };
const shown = { place: null, heading: null };
let polls = 0;
let timer;

function place() {
  const [path, ...query] = location.hash.slice(2).split("?");
  const [name, view, ...parts] = path.split("/");
  const subjects = { decision: parts.map(decoded), decisions: [query.join("?")] };
  return {
    name: name || state.policies?.[0]?.name || [...(state.traffic?.policies.keys() ?? [])][0],
    view: VIEWS.has(view) ? view : "overview",
    subject: Object.hasOwn(subjects, view) ? subjects[view] : parts.map(Number),
  };
}

function decoded(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

async function readRegistry(thorough) {
  const policies = await request("policies");
  state.policies = policies;
  const { name } = place();
  if (!name) return null;
  const standing = await request(policyPath(name));
  const known = state.policy?.name === name && state.policy.moves === standing.moves && !thorough;
  const versions = known ? state.policy.versions : await request(policyPath(name, "/versions"));
  noteWatch(name, await request(policyPath(name, "/watch")));
  return { ...standing, versions };
}

async function poll(thorough = false) {
  clearTimeout(timer);
  const turn = ++polls;
  const news = { trouble: null, silent: true, signals: null };
  try {
    const traffic = await request("traffic");
    news.traffic = { ...traffic, policies: new Map(Object.entries(traffic.policies)) };
    news.silent = false;
    // At once, since a hung database holds up what follows.
    if (turn === polls && !state.silent) noteTraffic(news.traffic);
    if (traffic.database_up) news.signals = await request("alarms");
    if (traffic.database_up) news.policy = await readRegistry(thorough || turn % VERSION_POLLS === 0);
  } catch (error) {
    news.trouble = error;
  }
  if (turn !== polls) return;
  const status = news.trouble?.status;
  if (status === 401 || status === 403) return signOut(news.trouble.message);
  if (state.silent && news.traffic) noteTraffic(news.traffic);
  Object.assign(state, news);
  timer = setTimeout(poll, POLL_MS);
  if (state.traffic) draw();
  else showSignIn(`${news.trouble.message} The key is kept, and the page keeps trying.`);
}

function draw() {
  const { name, view, subject } = place();
  const policy = name && state.policy?.name === name ? { ...state.policy, refresh: () => poll(true) } : null;
  byId("sign-in").hidden = true;
  byId("shell").hidden = false;
  byId("shell").classList.toggle("stale", state.silent);
  document.title = name ? `${name} · pldc console` : "pldc console";
  showContact(state);
  patch(byId("alarms"), alarms(state), signalBanners(state));
  patch(byId("policies"), policyList(state, name));

  const now = {
    place: JSON.stringify([name, view, subject, Boolean(policy)]),
    heading: JSON.stringify([name, view, policy]),
  };
  if (now.heading !== shown.heading) fill(byId("heading"), name && heading(name, policy, view));
  if (now.place !== shown.place) fill(byId("view"), content(name, policy, view, subject));
  else if (policy) notePolicy(policy);
  Object.assign(shown, now);
}

function content(name, policy, view, subject) {
  if (policy) return VIEWS.get(view)(policy, ...subject);
  // Without the database, the traffic is all that can be shown.
  if (state.traffic.policies.has(name)) return overview({ name });
  return name ? null : aside("No policy to show. Store one with pldc train.");
}

function signOut(message) {
  clearTimeout(timer);
  polls += 1;
  session.close();
  Object.assign(state, { traffic: null, policies: null, policy: null });
  Object.assign(shown, { place: null, heading: null });
  for (const id of ["policies", "heading", "view"]) fill(byId(id));
  document.querySelector("dialog")?.close();
  forgetAll();
  showSignIn(message);
}

function showSignIn(message) {
  byId("shell").hidden = true;
  byId("sign-in").hidden = false;
  fill(byId("sign-in-message"), message && banner("bad", message));
  byId("key").focus();
}

byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  const key = byId("key").value.trim();
  byId("key").value = "";
  if (!/^[ -~]+$/.test(key)) return signOut("That is not a key. Check that nothing else was pasted with it.");
  session.open(key);
  poll();
};
byId("sign-out").onclick = () => signOut();
window.onhashchange = () => {
  if (!state.traffic) return;
  // A search or a picker changes the address, and the keyboard should stay where it was.
  const { ariaLabel } = document.activeElement;
  draw();
  if (ariaLabel) byId("view").querySelector(`[aria-label="${CSS.escape(ariaLabel)}"]`)?.focus();
  poll(true);
};

if (session.key()) poll();
else signOut();
