// Holds a plot: draws it for the room that there is, and saves it as an image.

import { fill, html, saveFile } from "./dom.js";
import { button, card, note, select } from "./widgets.js";

/** Pixels of a PNG for each pixel on the screen: enough for a slide or for print. */
const SHARPNESS = 3;
/** A plot saved on a phone is still this wide. */
const LEAST_SAVED_WIDTH = 640;

/** @param {SVGSVGElement} plot */
function toSvg(plot) {
  return new Blob([new XMLSerializer().serializeToString(plot)], { type: "image/svg+xml" });
}

/**
 * @param {SVGSVGElement} plot
 * @returns {Promise<Blob>}
 */
async function toPng(plot) {
  const image = html("img", { src: URL.createObjectURL(toSvg(plot)) });
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const sheet = new OffscreenCanvas(image.width * SHARPNESS, image.height * SHARPNESS);
  sheet.getContext("2d")?.drawImage(image, 0, 0, sheet.width, sheet.height);
  return sheet.convertToBlob();
}

/**
 * @param {string} name Of the saved file, without its ending.
 * @param {string} description For those who cannot see it.
 * @param {(width: number) => SVGSVGElement} draw
 */
export function figure(name, description, draw) {
  const node = html("div", { class: "plot" });
  let width = 0;
  function redraw() {
    if (!width) return;
    const plot = draw(width);
    plot.ariaLabel = description;
    fill(node, plot);
  }
  function fit() {
    if (node.clientWidth === width) return;
    width = node.clientWidth;
    redraw();
  }
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(node);
  const saved = () => draw(Math.max(width, LEAST_SAVED_WIDTH));
  const small = { class: "small", title: "Download the plot" };
  const buttons = [
    button("PNG", async () => saveFile(await toPng(saved()), `${name}.png`), small),
    button("SVG", () => saveFile(toSvg(saved()), `${name}.svg`), small),
  ];
  return { node, buttons, redraw, fit };
}

/**
 * A figure with a menu of its views. `update` replaces it by a later one of the same kind.
 * @param {string} prefix Of the saved file's name.
 * @param {Figure} first
 */
export function viewedFigure(prefix, first) {
  let shown = first;
  const { title, views = [] } = first;
  const menu = select(
    views.map((view) => [view, view]),
    { class: "small", "aria-label": `View of ${title}`, onchange: () => redraw() },
  );
  const name = `${prefix}-${title.toLowerCase().replaceAll(" ", "-")}`;
  const { node, buttons, redraw, fit } = figure(name, title, (width) =>
    shown.draw(width, menu.value),
  );
  /** @param {Figure} next */
  function update(next) {
    shown = next;
    redraw();
  }
  return { node, tools: [views.length > 1 && menu, buttons], fit, update };
}

/**
 * The same with its title and its caption.
 * @param {string} prefix
 * @param {Figure} first
 * @param {Child} [tools]
 */
export function figureCard(prefix, first, tools) {
  const plot = viewedFigure(prefix, first);
  const caption = note(first.caption);
  return {
    node: card(first.title, [tools, plot.tools], plot.node, caption),
    /** @param {Figure} next */
    update(next) {
      fill(caption, next.caption);
      plot.update(next);
    },
  };
}
