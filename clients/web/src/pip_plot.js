// The probability plot's zoom and hover, by pointer and by keyboard.

import { fill, html } from "./dom.js";
import { figure } from "./figure.js";
import { decimal, locus } from "./format.js";
import { ASSOCIATION_CAPTION, drawPips } from "./pip_drawing.js";
import { place } from "./placement.js";
import { extent, scale } from "./plot.js";
import { button, card, note, refill, select } from "./widgets.js";

/** @typedef {import("./pip_drawing.js").Mark} Mark */

/** In pixels: how near the pointer must be to a point, and how far a drag must go. */
const REACH = 18;
/** In columns or bases. */
const NARROWEST_VIEW = 4;

/** @param {Mark} mark */
function describe({ point: { item }, set }) {
  const error = item.mcse === null ? "" : ` ± ${decimal(item.mcse)}`;
  return [
    html("strong", {}, item.variable),
    [`Probability ${decimal(item.pip)}${error}`, locus(item), set && `Credible set ${set}`].map(
      (detail) => Boolean(detail) && html("div", {}, detail),
    ),
  ];
}

/**
 * The places that the view can jump to.
 * @param {Placement} placement
 * @param {Map<string, number>} sets
 * @returns {Map<string, Span>}
 */
function destinations({ points, bands, span }, sets) {
  const members = points.filter(({ item }) => sets.has(item.variable));
  const margin = bands.length ? Math.min(250_000, (span[1] - span[0]) / 50) : 10;
  const found = new Map([["Everything", span]]);
  for (const set of new Set(sets.values())) {
    const own = members.filter(({ item }) => sets.get(item.variable) === set);
    const [low, high] = extent(
      own.map(({ x }) => x),
      0.2,
    );
    found.set(`Set ${set}`, [low - margin, high + margin]);
  }
  for (const { name, start, end, origin } of bands.length > 1 ? bands : []) {
    found.set(Number.isNaN(origin) ? name : `Chromosome ${name}`, extent([start, end], 0.003));
  }
  return found;
}

export class PipPlot {
  placement = place([]);
  /** @type {Map<string, number>} */
  sets = new Map();
  /** @type {Associations | null} */
  associations = null;
  caption = note();
  /** @type {Span | null} Null for everything. */
  zoomed = null;
  /** @type {Mark[]} */
  marks = [];
  box = { left: 0, right: 1, top: 0, bottom: 1 };
  /** The name of the variable that is pointed at. */
  pointed = "";
  /** @type {number | null} */
  dragStart = null;
  tip = html("div", { class: "tip", role: "status" });
  ring = html("div", { class: "ring", hidden: true });
  band = html("div", { class: "band", hidden: true });
  jump = html("span");

  /**
   * @param {string} name
   * @param {(lead?: string) => unknown} [onLead] Told which variable LD should refer to.
   */
  constructor(name, onLead) {
    this.onLead = onLead;
    this.figure = figure(name, "Each candidate's inclusion probability", (width) => {
      const { plot, marks, box } = drawPips(
        this.placement,
        this.sets,
        this.associations,
        this.view,
        width,
      );
      if (width === this.stage.clientWidth) Object.assign(this, { marks, box });
      return plot;
    });
    /** @type {HTMLElement} */
    this.stage = html(
      "div",
      {
        class: "stage",
        tabindex: 0,
        role: "application",
        "aria-label": "Probability plot",
        onkeydown: this.onKey.bind(this),
        onpointerdown: this.onPress.bind(this),
        onpointermove: this.onMove.bind(this),
        onpointerup: this.onRelease.bind(this),
        onpointercancel: () => this.endDrag(),
        ondblclick: () => this.show(null),
        onmouseleave: () => this.point(),
        onblur: () => this.point(),
      },
      this.figure.node,
      this.band,
      this.ring,
      this.tip,
    );
    this.node = card(
      "Inclusion probabilities",
      [
        this.jump,
        button("+", () => this.zoom(0.5), { class: "small", "aria-label": "Zoom in" }),
        button("−", () => this.zoom(2), { class: "small", "aria-label": "Zoom out" }),
        this.figure.buttons,
      ],
      this.stage,
      this.caption,
      note(
        "Drag to zoom, and double-click to see all. From the keyboard, ↑ and ↓ go " +
          "through the variables, + and − zoom, ← and → move, and 0 shows all.",
      ),
    );
  }

  get view() {
    return this.zoomed ?? this.placement.span;
  }

  /**
   * @param {Placement} placement
   * @param {Map<string, number>} sets
   */
  update(placement, sets) {
    Object.assign(this, { placement, sets });
    const places = destinations(placement, sets);
    refill(this.jump, [...places], () => {
      const names = ["", ...places.keys()];
      /** @type {HTMLSelectElement} */
      const menu = select(
        names.map((name) => [name, name || "Zoom to…"]),
        {
          class: "small",
          "aria-label": "Zoom to",
          onchange: () => {
            this.show(places.get(menu.value) ?? null);
            const [low, high] = this.view;
            const isLead = (/** @type {Placed} */ { item, x }) =>
              menu.value.startsWith("Set ")
                ? `Set ${this.sets.get(item.variable)}` === menu.value
                : x >= low && x <= high;
            this.onLead?.(
              this.zoomed ? this.placement.points.find(isLead)?.item.variable : undefined,
            );
          },
        },
      );
      return menu;
    });
    this.show(this.zoomed);
  }

  /** @param {Associations} associations */
  setAssociations(associations) {
    this.associations = associations;
    fill(this.caption, ASSOCIATION_CAPTION, " Zoom to a set to see the correlations with it.");
    this.show(this.zoomed);
  }

  /** @param {Span | null} view It is moved, if need be, to lie within the data. */
  show(view) {
    const [first, last] = this.placement.span;
    const width = view ? Math.max(view[1] - view[0], NARROWEST_VIEW) : Infinity;
    const low = view ? Math.max(first, Math.min(last - width, (view[0] + view[1] - width) / 2)) : 0;
    this.zoomed = width < last - first ? [low, low + width] : null;
    this.figure.redraw();
    this.point(this.marks[this.pointedIndex()]);
  }

  pointedIndex() {
    return this.marks.findIndex(({ point }) => point.item.variable === this.pointed);
  }

  /** @param {number} factor Zooming in closes on the pointed variable, or on the highest in view. */
  zoom(factor) {
    const [low, high] = this.view;
    const target = this.marks[Math.max(0, this.pointedIndex())];
    const centre = factor < 1 && target ? target.point.x : (low + high) / 2;
    this.show([centre - (factor * (high - low)) / 2, centre + (factor * (high - low)) / 2]);
  }

  /** @param {number} share Of the view's width. */
  pan(share) {
    const [low, high] = this.view;
    this.show([low + share * (high - low), high + share * (high - low)]);
  }

  /** @param {number} step */
  walk(step) {
    this.point(
      this.marks[Math.min(this.marks.length - 1, Math.max(0, this.pointedIndex() + step))],
    );
  }

  /** @param {Mark} [mark] */
  point(mark) {
    this.pointed = mark?.point.item.variable ?? "";
    this.ring.hidden = !mark;
    fill(this.tip, mark && describe(mark));
    if (!mark) return;
    Object.assign(this.ring.style, { left: `${mark.x}px`, top: `${mark.y}px` });
    this.tip.style.left = "0";
    const { offsetWidth, offsetHeight } = this.tip;
    const fits = mark.x + 14 + offsetWidth <= this.stage.clientWidth;
    this.tip.style.left = `${fits ? mark.x + 14 : Math.max(0, mark.x - 14 - offsetWidth)}px`;
    this.tip.style.top = `${Math.max(0, mark.y - offsetHeight / 2)}px`;
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const action = {
      ArrowDown: () => this.walk(1),
      ArrowUp: () => this.walk(-1),
      ArrowLeft: () => this.pan(-0.25),
      ArrowRight: () => this.pan(0.25),
      "+": () => this.zoom(0.5),
      "=": () => this.zoom(0.5),
      "-": () => this.zoom(2),
      0: () => this.show(null),
      Escape: () => this.point(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  /** @param {PointerEvent} event */
  locate(event) {
    const { left, top } = this.stage.getBoundingClientRect();
    const x = Math.max(this.box.left, Math.min(this.box.right, event.clientX - left));
    return { x, y: event.clientY - top };
  }

  /** @param {PointerEvent} event */
  onPress(event) {
    if (event.button !== 0) return;
    this.onMove(event);
    this.dragStart = this.locate(event).x;
    this.stage.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  onMove(event) {
    const { x, y } = this.locate(event);
    if (this.dragStart !== null && Math.abs(x - this.dragStart) > REACH / 2) {
      this.band.hidden = false;
      Object.assign(this.band.style, {
        left: `${Math.min(x, this.dragStart)}px`,
        width: `${Math.abs(x - this.dragStart)}px`,
        top: "0",
        height: `${this.box.bottom}px`,
      });
      this.point();
      return;
    }
    this.band.hidden = true;
    let nearest;
    let least = REACH;
    for (const mark of this.marks) {
      const distance = Math.hypot(mark.x - x, mark.y - y);
      if (distance < least) [nearest, least] = [mark, distance];
    }
    this.point(nearest);
  }

  /** @param {PointerEvent} event */
  onRelease(event) {
    if (this.dragStart !== null && !this.band.hidden) {
      const toData = scale([this.box.left, this.box.right], this.view);
      this.show(extent([this.dragStart, this.locate(event).x].map(toData), 0));
    }
    this.endDrag();
  }

  endDrag() {
    this.dragStart = null;
    this.band.hidden = true;
  }
}
