// Says what Grafana shows in each stat and bar gauge, by Grafana's own code.
// In: [{panel, result}], where the result is Prometheus's. Out: for each, a list of {name, text, colour}.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

// The package expects a browser, but computing a display needs little of one.
Object.assign(globalThis, { window: globalThis, document: { createElement: () => ({ style: {} }), documentElement: {} } });
globalThis.navigator ??= { userAgent: "", language: "en", languages: ["en"] };
const { createDataFrame, createTheme, getDisplayProcessor, getFieldDisplayValues } = createRequire(import.meta.url)("@grafana/data");
const theme = createTheme();
const colours = Object.fromEntries(theme.visualization.hues.flatMap((hue) => hue.shades.map((shade) => [shade.color, hue.name])));

function frame(panel, series) {
  const config = structuredClone(panel.fieldConfig.defaults);
  config.displayName = config.displayName?.replace(/\$\{__field\.labels\.(\w+)\}/, (whole, label) => series.metric[label] ?? whole);
  const made = createDataFrame({ fields: [{ name: "Value", type: "number", labels: series.metric, config, values: [Number(series.value[1])] }] });
  made.fields[0].display = getDisplayProcessor({ field: made.fields[0], theme });
  return made;
}

function draw({ panel, result }) {
  const shown = getFieldDisplayValues({
    data: result.map((series) => frame(panel, series)),
    fieldConfig: panel.fieldConfig,
    reduceOptions: panel.options.reduceOptions,
    replaceVariables: (text) => text,
    theme,
  });
  return shown.map(({ display }) => ({ name: display.title ?? "", text: display.text, colour: colours[display.color] ?? display.color }));
}

process.stdout.write(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map(draw)));
