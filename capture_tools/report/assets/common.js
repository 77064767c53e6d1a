"use strict";
// Text from the capture enters the page only through textContent.

const byId = (id) => document.getElementById(id);

function filled(node, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return node;
}

function html(parent, tag, attributes = {}, text) {
  return parent.appendChild(filled(document.createElement(tag), attributes, text));
}

function svg(parent, tag, attributes = {}, text) {
  const node = document.createElementNS(byId("wave").namespaceURI, tag);
  return parent.appendChild(filled(node, attributes, text));
}

// How many of the sorted values are at most `value`.
function countUpTo(sorted, value) {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const counted = (number) => number.toLocaleString("en");
const percent = (share) => `${+(100 * share).toPrecision(3)} %`;
const hexByte = (number) => `0x${number.toString(16).toUpperCase().padStart(2, "0")}`;

function duration(seconds) {
  const [size, unit] = [[1, "s"], [1e-3, "ms"], [1e-6, "us"]]
    .find(([least]) => seconds >= least) || [1e-9, "ns"];
  return `${+(seconds / size).toPrecision(4)} ${unit}`;
}

function fieldOf([device, op, register, name, value, meaning, assumed, first, stop]) {
  return { device, op, register, name, value, meaning, assumed, first, stop };
}

function onPick(row, action) {
  row.addEventListener("click", action);
  row.addEventListener("keydown", (event) => event.key === "Enter" && action());
}
