// Draws each stat and bar gauge with Grafana's own components, and says what can be seen in the drawing.
// In: [{panel, result}], where the result is Prometheus's. Out: for each, a list of {name, text, colour, fill}.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { JSDOM } from "jsdom";

// The packages expect a browser. Text is measured only to choose a font size, so an estimate will do.
const { window } = new JSDOM("", { url: "http://localhost/" });
window.HTMLCanvasElement.prototype.getContext = () => ({ measureText: (text) => ({ width: 8 * text.length }) });
window.matchMedia = () => ({ matches: false, addEventListener() {}, addListener() {} });
for (const name of Object.getOwnPropertyNames(window)) {
  if (!(name in globalThis) || name.endsWith("Event")) globalThis[name] = window[name];
}
const require = createRequire(import.meta.url);
require.extensions[".css"] = () => {};
const { createElement } = require("react");
const { renderToStaticMarkup } = require("react-dom/server");
const { applyFieldOverrides, colorManipulator, createDataFrame, createTheme, getFieldDisplayValues } = require("@grafana/data");
const { BarGauge, BigValue } = require("@grafana/ui");

const theme = createTheme();
const size = { width: 600, height: 60 };

function frame(panel, series) {
  const config = structuredClone(panel.fieldConfig.defaults);
  config.displayName = config.displayName?.replace(/\$\{__field\.labels\.(\w+)\}/, (whole, label) => series.metric[label] ?? whole);
  return createDataFrame({ fields: [{ name: "Value", type: "number", labels: series.metric, config, values: [Number(series.value[1])] }] });
}

function valuesOf(panel, result) {
  const settings = { fieldConfig: panel.fieldConfig, replaceVariables: (text) => text, theme };
  const data = applyFieldOverrides({ ...settings, data: result.map((series) => frame(panel, series)) });
  return getFieldDisplayValues({ ...settings, data, reduceOptions: panel.options.reduceOptions });
}

function rendered(component, props) {
  return JSDOM.fragment(renderToStaticMarkup(createElement(component, { ...props, ...size, theme }))).firstChild;
}

function styleOf(element, property) {
  return element.getAttribute("style").match(new RegExp(`(?:^|;)${property}:([^;]*)`))[1];
}

/** What a person would call the first colour in a CSS value. Grafana shades and turns a background's colour a little. */
function colourIn(css) {
  const [red, green, blue] = colorManipulator.decomposeColor(css.match(/#\w{6}|rgba?\(.*?\)/)[0]).values;
  if (red === green && green === blue) return "grey";
  const hue = (Math.atan2(Math.sqrt(3) * (green - blue), 2 * red - green - blue) * 180) / Math.PI;
  const ends = { other: -25, red: 15, orange: 45, yellow: 75, green: 165 };
  return Object.keys(ends).find((name) => hue < ends[name]) ?? "other";
}

// The panels themselves are not on npm. Like them, these two name a lone value only if the panel sets a display name.
function stat(panel, { display }, count) {
  const isNamed = panel.options.textMode === "auto" && panel.fieldConfig.defaults.displayName;
  const tile = rendered(BigValue, { ...panel.options, textMode: isNamed ? "value_and_name" : panel.options.textMode, value: display, count });
  const value = tile.firstChild.lastChild;
  const paint = panel.options.colorMode === "value" ? styleOf(value, "color") : styleOf(tile, "background");
  return { name: value.previousSibling?.textContent ?? "", text: value.textContent, colour: colourIn(paint) };
}

function bargauge(panel, { display, field }, count) {
  const title = count > 1 || panel.fieldConfig.defaults.displayName ? display.title : undefined;
  const draw = (numeric) => rendered(BarGauge, { ...panel.options, field, value: { ...display, title, numeric } }).lastChild;
  const [row, fullRow] = [draw(display.numeric), draw(Number.MAX_VALUE)];
  const width = ({ lastChild: bar }) => Number.parseFloat(styleOf(bar, "width"));
  const colour = colourIn(styleOf(row.lastChild, "background"));
  return { name: row.previousSibling?.textContent ?? "", text: row.firstChild.textContent, colour, fill: width(row) / width(fullRow) };
}

function draw({ panel, result }) {
  return valuesOf(panel, result).map((value, _, all) => ({ stat, bargauge })[panel.type](panel, value, all.length));
}

process.stdout.write(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map(draw)));
