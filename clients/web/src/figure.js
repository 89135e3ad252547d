// Holds a plot: draws it for the room that there is, and saves it as an image.

import { fill, html, saveFile } from "./dom.js";
import { button } from "./widgets.js";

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
  new ResizeObserver(() =>
    requestAnimationFrame(() => {
      if (node.clientWidth === width) return;
      width = node.clientWidth;
      redraw();
    }),
  ).observe(node);
  const saved = () => draw(Math.max(width, LEAST_SAVED_WIDTH));
  const small = { class: "small", title: "Download the plot" };
  const buttons = [
    button("PNG", async () => saveFile(await toPng(saved()), `${name}.png`), small),
    button("SVG", () => saveFile(toSvg(saved()), `${name}.svg`), small),
  ];
  return { node, buttons, redraw };
}
