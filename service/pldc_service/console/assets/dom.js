// Builds elements. A string always becomes a text node, so nothing that a user wrote can become markup.

const present = (children) =>
  children.flat(Infinity).filter((child) => child !== null && child !== undefined && child !== false);

/** `h("td.number", {title}, child, ...)`. The properties may be left out, and empty children are dropped. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  if (children[0]?.constructor === Object) Object.assign(element, children.shift());
  return fill(element, children);
}

export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

/** Like `fill`, but keeps what is there if nothing has changed, so that focus and selection survive a poll. */
export function patch(element, ...children) {
  const fresh = fill(element.cloneNode(), children);
  if (!fresh.isEqualNode(element)) element.replaceChildren(...fresh.childNodes);
}

/** A title that starts with "#" makes a column of numbers. */
export function table(titles, rows) {
  const columns = present(titles);
  const kind = (index) => (columns[index].startsWith("#") ? ".number" : "");
  const head = columns.map((title, index) =>
    h(`th${kind(index)}`, { scope: "col" }, title.replace(/^#/, "")),
  );
  const body = rows.map((cells) =>
    h(
      "tr",
      cells.filter((cell) => cell !== false).map((cell, index) => h(`td${kind(index)}`, [cell])),
    ),
  );
  return h("div.scrolls", h("table", h("thead", h("tr", head)), h("tbody", body)));
}

export const panel = (title, tools, ...body) =>
  h(
    "section.panel",
    { ariaLabel: title },
    h("div.panel-head", h("h2", title), h("div.tools", [tools])),
    body,
  );

export const tile = (title, value, detail) =>
  h("div.tile", h("span", title), h("b", value), h("small", detail));

export const badge = (text, tone = "plain") => h(`span.badge.${tone}`, text);

export const banner = (tone, ...body) =>
  h(`div.banner.${tone}`, { role: tone === "bad" ? "alert" : "status" }, body);

export const aside = (...body) => h("p.aside", body);

export const button = (text, onclick, tone = "plain") =>
  h(`button.${tone}`, { type: "button", onclick }, text);

/** Each option is `[value, text, disabled]`. It shows `chosen` even if that is none of them. */
export function choice(label, offered, chosen, onchange) {
  const options = offered.some(([value]) => value === chosen) ? offered : [[chosen, String(chosen), true], ...offered];
  const items = options.map(([value, text, disabled]) =>
    h("option", { value, disabled, selected: value === chosen }, text),
  );
  const select = h(
    "select",
    { ariaLabel: label, onchange: () => onchange(options[select.selectedIndex][0]) },
    items,
  );
  return h("label.inline", label, select);
}

const latest = new WeakMap();

/** Shows `content`, and drops what `load` is still waiting for. */
export function settle(element, content) {
  latest.delete(element);
  return fill(element, content);
}

/** Shows `waiting` and then the result of `work`, or its error. An older call never overwrites a newer one. */
export function load(element, waiting, work) {
  const show = (content) => latest.get(element) === work && fill(element, content);
  latest.set(element, work);
  show(h("p.aside.waiting", waiting));
  work().then(show, (error) =>
    show(banner("bad", h("span.written", error.message), mayPass(error) && retry(element, waiting, work))),
  );
  return element;
}

// A request that is wrong, or is about something missing or damaged, would only fail again.
const mayPass = ({ status }) => ![404, 409, 422].includes(status);

const retry = (...call) => button("Try again", () => load(...call));
