// An SVG line chart of a value over time, with a band for its uncertainty.

import { h } from "./dom.js";
import { ago } from "./format.js";

/** @typedef {{age: number, value: number, uncertainty: number}} Sample age is in seconds */

const width = 300;
const height = 80;
const minWindowS = 30;
const maxGapS = 15; // longer than the interval between samples while a speaker plays

/** Splits samples into runs, at the gaps during which the speaker did not play. @param {Sample[]} samples */
function splitAtGaps(samples) {
  /** @type {Sample[][]} */
  const runs = [];
  samples.forEach((sample, i) => {
    if (i === 0 || samples[i - 1].age - sample.age > maxGapS) runs.push([]);
    runs.at(-1)?.push(sample);
  });
  return runs;
}

/**
 * Returns the chart, or null if there are no samples.
 * @param {string} title
 * @param {Sample[]} samples the oldest first
 * @param {(value: number) => string} unit formats a value with its unit
 * @param {boolean} aroundZero whether zero is the middle of the scale
 */
export function chart(title, samples, unit, aroundZero) {
  if (!samples.length) return null;
  const lowest = Math.min(...samples.map(({ value, uncertainty }) => value - uncertainty));
  const highest = Math.max(...samples.map(({ value, uncertainty }) => value + uncertainty));
  const middle = aroundZero ? 0 : (lowest + highest) / 2;
  const halfRange = Math.max(1, highest - middle, middle - lowest) * 1.1;
  const windowS = Math.max(minWindowS, samples[0].age);
  // The SVG coordinates of a sample: of its value, or with side 1 or -1, of the top or bottom of its band.
  const point = (/** @type {Sample} */ { age, value, uncertainty }, side = 0) =>
    `${(width * (1 - age / windowS)).toFixed(1)} ${((height / 2) * (1 - (value + side * uncertainty - middle) / halfRange)).toFixed(1)}`;
  const runs = splitAtGaps(samples);
  const line = runs.map((run) => `M${run.map((sample) => point(sample)).join("L")}h0`).join("");
  const band = runs.map((run) => `M${[...run.map((sample) => point(sample, 1)), ...run.map((sample) => point(sample, -1)).toReversed()].join("L")}z`).join("");
  const summary = `${title}: between ${unit(lowest)} and ${unit(highest)} since ${ago(samples[0].age)}`;
  return h("figure.chart", {},
    h("figcaption", {}, title),
    h("div.scale", { "aria-hidden": true }, [middle + halfRange, middle, middle - halfRange].map((value) => h("span", {}, unit(value)))),
    h("svg", { viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: "none", role: "img", "aria-label": summary },
      [0, height / 2, height].map((y) => h("line", { x1: 0, x2: width, y1: y, y2: y })),
      h("path.band", { d: band }), h("path.line", { d: line })),
    h("div.ends", { "aria-hidden": true }, h("span", {}, ago(windowS)), h("span", {}, "now")));
}
