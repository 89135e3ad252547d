// A box that suggests as you type, and holds what was chosen as chips (an ARIA combobox).

import { fill, html, newId } from "./dom.js";
import { button } from "./widgets.js";

/**
 * @param {object} options
 * @param {(text: string) => Promise<{choices: Choice[], remark?: string}>} options.suggest
 * @param {(value: any) => string} options.describe
 * @param {boolean} options.many Whether the value is a list.
 * @param {string} [options.placeholder]
 * @returns {Control} It fires a bubbling "change" when the choice changes.
 */
export function picker({ suggest, describe, many, placeholder }) {
  /** @type {unknown[]} */
  let values = [];
  /** @type {Choice[]} */
  let offered = [];
  let active = -1;
  let latest = 0;
  let asking = Promise.resolve();
  const list = html("ul", { id: newId(), role: "listbox", tabindex: -1, hidden: true });
  const chips = html("span", { class: "chips" });
  const input = html("input", {
    role: "combobox",
    autocomplete: "off",
    spellcheck: "false",
    "aria-autocomplete": "list",
    "aria-controls": list.id,
    "aria-expanded": "false",
  });
  const node = html("div", { class: "picker" }, chips, input, list);

  /** @param {unknown[]} chosen */
  function hold(chosen) {
    values = chosen;
    input.placeholder = values.length ? "" : (placeholder ?? "Type to search");
    fill(
      chips,
      values.map((value) =>
        html(
          "span",
          { class: "chip" },
          describe(value),
          button("×", () => change(values.filter((other) => other !== value)), {
            "aria-label": `Remove ${describe(value)}`,
          }),
        ),
      ),
    );
  }

  /** @param {unknown[]} chosen */
  function change(chosen) {
    hold(chosen);
    input.focus();
    close();
    node.dispatchEvent(new Event("change", { bubbles: true }));
  }

  /** @param {Choice} choice */
  function choose({ value }) {
    const others = values.filter((other) => JSON.stringify(other) !== JSON.stringify(value));
    change(many ? [...others, value] : [value]);
  }

  /** Text that was typed but not chosen is cleared, lest it be taken for a choice. */
  function close() {
    latest++;
    offered = [];
    input.value = "";
    list.hidden = true;
    input.ariaExpanded = "false";
    input.removeAttribute("aria-activedescendant");
  }

  /** @param {number} index */
  function activate(index) {
    active = index;
    [...list.children].forEach((item, at) => (item.ariaSelected = String(at === active)));
    if (!offered[active]) return;
    input.setAttribute("aria-activedescendant", list.children[active].id);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  async function offer() {
    const turn = ++latest;
    const text = input.value.trim();
    const { choices, remark } = await suggest(text).catch((error) => ({
      choices: [],
      remark: error.message,
    }));
    if (turn !== latest) return;
    offered = choices;
    fill(
      list,
      choices.map((choice) =>
        html(
          "li",
          { id: newId(), role: "option", onclick: () => choose(choice) },
          html("span", {}, describe(choice.value)),
          html("small", {}, choice.hint),
        ),
      ),
      remark && html("li", { class: "remark", role: "presentation" }, remark),
    );
    list.hidden = false;
    input.ariaExpanded = "true";
    activate(text ? 0 : -1);
  }

  const open = () => (asking = offer());

  /** @param {KeyboardEvent} event */
  async function onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step || event.key === "Enter") event.preventDefault();
    if (event.key === "Escape") close();
    else if (event.key === "Backspace" && !input.value && values.length)
      change(values.slice(0, -1));
    else if (step && list.hidden) open();
    else if (step) activate(Math.max(0, Math.min(offered.length - 1, active + step)));
    else if (event.key === "Enter") {
      // A quick typist presses Enter before the suggestions for the last letter have come.
      await asking;
      if (offered[active]) choose(offered[active]);
    }
  }

  input.addEventListener("input", open);
  input.addEventListener("click", open);
  input.addEventListener("keydown", onKey);
  input.addEventListener("blur", close);
  list.addEventListener("mousedown", (event) => event.preventDefault());
  hold([]);
  return {
    node,
    get: () => (many && values.length ? values : values[0]),
    set: (value) => hold([value ?? []].flat()),
  };
}
