// A figure over time, with a band for its uncertainty.

import { h } from "./dom.js";
import { ago } from "./format.js";

/** @typedef {{age: number, value: number, doubt: number}} Sample */

const [width, height] = [300, 80];
const shortestSpanS = 30;
const gapS = 15; // longer than between two points while a speaker plays

/** Splits samples where the speaker did not play. @param {Sample[]} samples */
function runsOf(samples) {
  /** @type {Sample[][]} */
  const runs = [];
  samples.forEach((sample, i) => {
    if (i === 0 || samples[i - 1].age - sample.age > gapS) runs.push([]);
    runs.at(-1)?.push(sample);
  });
  return runs;
}

/**
 * @param {string} title
 * @param {Sample[]} samples the oldest first
 * @param {(value: number) => string} unit
 * @param {boolean} aroundZero
 */
export function chart(title, samples, unit, aroundZero) {
  if (!samples.length) return null;
  const least = Math.min(...samples.map(({ value, doubt }) => value - doubt));
  const most = Math.max(...samples.map(({ value, doubt }) => value + doubt));
  const middle = aroundZero ? 0 : (least + most) / 2;
  const reach = Math.max(1, most - middle, middle - least) * 1.1;
  const span = Math.max(shortestSpanS, samples[0].age);
  const at = (/** @type {Sample} */ { age, value, doubt }, side = 0) =>
    `${(width * (1 - age / span)).toFixed(1)} ${((height / 2) * (1 - (value + side * doubt - middle) / reach)).toFixed(1)}`;
  const runs = runsOf(samples);
  const line = runs.map((run) => `M${run.map((sample) => at(sample)).join("L")}h0`).join("");
  const band = runs.map((run) => `M${[...run.map((sample) => at(sample, 1)), ...run.map((sample) => at(sample, -1)).toReversed()].join("L")}z`).join("");
  const summary = `${title}: between ${unit(least)} and ${unit(most)} since ${ago(samples[0].age)}`;
  return h("figure.chart", {},
    h("figcaption", {}, title),
    h("div.scale", { "aria-hidden": true }, [middle + reach, middle, middle - reach].map((value) => h("span", {}, unit(value)))),
    h("svg", { viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: "none", role: "img", "aria-label": summary },
      [0, height / 2, height].map((y) => h("line", { x1: 0, x2: width, y1: y, y2: y })),
      h("path.band", { d: band }), h("path.line", { d: line })),
    h("div.ends", { "aria-hidden": true }, h("span", {}, ago(span)), h("span", {}, "now")));
}
