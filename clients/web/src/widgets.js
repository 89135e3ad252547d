// Small parts that several pages use.

import { saveCsv, send } from "./api.js";
import { fill, html, newId } from "./dom.js";
import { words } from "./format.js";
import { inFormWords } from "./messages.js";

/**
 * A titled section.
 * @param {string} title
 * @param {Child} tools Beside the title.
 * @param {Child[]} content
 */
export function card(title, tools, ...content) {
  return html(
    "section",
    { class: "card", "aria-label": title },
    html("header", {}, html("h2", {}, title), html("div", { class: "tools" }, tools)),
    content,
  );
}

/**
 * @param {string} title
 * @param {Child} subtitle
 * @param {Child} [tools]
 */
export function pageHead(title, subtitle, tools) {
  return html(
    "header",
    { class: "page-head" },
    html("div", {}, html("h1", {}, title), html("p", { class: "muted" }, subtitle)),
    html("div", { class: "tools" }, tools),
  );
}

/** @param {Child[]} content */
export function note(...content) {
  return html("p", { class: "note" }, content);
}

/** @param {string} place A page of the manual, and perhaps a heading, as in "jobs#priors". */
export function manualAddress(place) {
  return `#/manual/${place.replace("#", "?at=")}`;
}

/**
 * It opens in another tab, so that a form keeps what was typed.
 * @param {string} place
 */
export function helpLink(place) {
  return html("a", { class: "help", href: manualAddress(place), target: "manual" }, "Help");
}

/** @param {unknown} error */
function messageOf(error) {
  return error instanceof Error ? inFormWords(error.message) : String(error);
}

/** A place for an error, which takes no room without one. */
export function errorBox() {
  const node = html("p", { class: "notice bad", role: "alert" });
  /** @param {unknown} error Null clears it. */
  const show = (error) => {
    const text = error ? messageOf(error) : "";
    if (node.textContent !== text) fill(node, text);
  };
  return { node, show };
}

/**
 * Asks something in a modal dialog. It stays open, with the error, if `accept` fails.
 * @param {string} title
 * @param {Child} content
 * @param {{label: string, accept: () => unknown}} [action]
 */
export function openDialog(title, content, action) {
  const error = errorBox();
  /** @param {Event} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      await action?.accept();
      dialog.close();
    } catch (cause) {
      error.show(cause);
    }
  };
  /** @type {HTMLDialogElement} */
  const dialog = html(
    "dialog",
    { "aria-label": title, onclose: () => dialog.remove() },
    html(
      "form",
      { onsubmit },
      html("h2", {}, title),
      content,
      error.node,
      html(
        "div",
        { class: "tools" },
        button("Close", () => dialog.close()),
        action && html("button", { class: "primary" }, action.label),
      ),
    ),
  );
  document.querySelector("main")?.append(dialog);
  dialog.showModal();
}

/**
 * A button that ignores presses while its action runs, and shows the error if that fails.
 * @param {Child} label
 * @param {() => unknown} action
 * @param {Members} [attributes]
 */
export function button(label, action, attributes = {}) {
  const onclick = async () => {
    if (node.ariaBusy) return;
    node.ariaBusy = "true";
    try {
      await action();
    } catch (error) {
      openDialog("That did not work", html("p", { role: "alert" }, messageOf(error)));
    }
    node.ariaBusy = null;
  };
  /** @type {HTMLButtonElement} */
  const node = html("button", { type: "button", onclick, ...attributes }, label);
  return node;
}

/**
 * @param {string} path
 * @param {string} [label]
 * @param {Query} [query]
 */
export function csvButton(path, label = "CSV", query = {}) {
  return button(label, () => saveCsv(path, query), {
    class: "small",
    title: "Download the whole table",
  });
}

/**
 * @param {string} path
 * @param {string} noun
 */
export function deleteButton(path, noun) {
  const accept = async () => {
    await send("DELETE", path);
    location.hash = "#/";
  };
  return button("Delete", () =>
    openDialog(`Delete this ${noun}?`, html("p", {}, "This cannot be undone."), {
      label: `Delete the ${noun}`,
      accept,
    }),
  );
}

/**
 * Lets other users see a job or a data set, or stops them.
 * @param {string} path
 * @param {Owned} thing
 */
export function shareButton(path, { shared }) {
  const label = () => (shared ? "Stop sharing" : "Share");
  /** @type {HTMLButtonElement} */
  const node = button(
    label(),
    async () => {
      ({ shared } = await send("PATCH", path, { shared: !shared }));
      fill(node, label());
    },
    { title: "Every user of this daemon may read what is shared" },
  );
  return node;
}

/**
 * @param {Caller} caller
 * @param {{owner: string}} thing
 */
export function mayChange(caller, thing) {
  return caller.role === "admin" || (caller.role === "user" && caller.user === thing.owner);
}

/**
 * Gives a control its label.
 * @param {string} label
 * @param {HTMLElement} control An input, or something that holds one.
 * @param {string} [help]
 */
export function field(label, control, help) {
  const input = (control.role !== "group" && control.querySelector("input")) || control;
  input.id ||= newId();
  if (help) input.setAttribute("aria-describedby", `${input.id}-help`);
  return html(
    "div",
    { class: "field" },
    html("label", { for: input.id }, label),
    control,
    help && html("small", { id: `${input.id}-help` }, help),
  );
}

/**
 * @param {[string, string][]} options Each value with its text.
 * @param {Members} [attributes]
 */
export function select(options, attributes) {
  return html(
    "select",
    attributes,
    options.map(([value, text]) => html("option", { value }, text)),
  );
}

/**
 * Labelled values. Those that are false or undefined are left out.
 * @param {[string, Child][]} pairs
 * @param {string} [kind] "facts" for a list, "figures" for a row of large numbers.
 */
export function facts(pairs, kind = "facts") {
  return html(
    "dl",
    { class: kind },
    pairs.map(
      ([name, value]) =>
        value !== false &&
        value !== undefined &&
        html("div", {}, html("dt", {}, name), html("dd", {}, value)),
    ),
  );
}

/**
 * Those that can change a conclusion.
 * @param {Warning[]} warnings
 */
export function withoutNotes(warnings) {
  return warnings.filter(({ level }) => level !== "note");
}

/**
 * Several notes are folded away, so that they do not bury the warnings or the results.
 * @param {Warning[]} warnings
 */
export function warningList(warnings) {
  const notes = warnings
    .filter(({ level }) => level === "note")
    .map(({ detail }) => html("li", { class: "notice plain" }, `Note: ${inFormWords(detail)}`));
  const folded = html("ul", { class: "warnings" }, notes);
  return (
    warnings.length > 0 &&
    html(
      "ul",
      { class: "warnings", "aria-label": "Warnings" },
      withoutNotes(warnings).map(({ detail }) =>
        html("li", { class: "notice warn" }, inFormWords(detail)),
      ),
      notes.length > 1
        ? html(
            "li",
            {},
            html("details", {}, html("summary", {}, `${notes.length} routine notes`), folded),
          )
        : notes,
    )
  );
}

/**
 * @param {State} state
 * @param {boolean} converged A success that did not converge is not shown as one.
 * @param {number} [fraction] How far it has come.
 */
export function stateBadge(state, converged, fraction) {
  if (state === "succeeded") {
    return html(
      "span",
      { class: `badge ${converged ? "good" : "warn"}` },
      converged ? "Finished" : "Not converged",
    );
  }
  const tone = state === "failed" ? "bad" : state === "running" ? "busy" : "plain";
  const done = state === "running" && fraction !== undefined && ` ${Math.floor(100 * fraction)}%`;
  return html("span", { class: `badge ${tone}` }, words(state), done);
}

/**
 * Fills a container only when `key` changes, so that polling does not take the focus or a selection
 * away. If the focus was inside, it stays there.
 * @param {HTMLElement} container
 * @param {unknown} key
 * @param {() => Child} build
 */
export function refill(container, key, build) {
  const text = JSON.stringify(key);
  if (shownKeys.get(container) === text) return;
  shownKeys.set(container, text);
  const stops = () => [...container.querySelectorAll("a, button")];
  const focused = stops().findIndex((stop) => stop === document.activeElement);
  fill(container, build());
  if (focused >= 0) /** @type {HTMLElement} */ (stops()[focused] ?? stops()[0])?.focus();
}

/** @type {WeakMap<HTMLElement, string>} */
const shownKeys = new WeakMap();
