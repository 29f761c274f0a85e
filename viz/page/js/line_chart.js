// Curves, bands and bars as SVG, with a legend that hides curves and a readout under the pointer.
import { brief, dateOf, h, put, svg, whenChanged } from "./dom.js";

const DASHES = { dashed: "6 4", dotted: "0.1 4.5" };
const SPAN_COLOURS = {
  Lockdown: "#8F7FC7",
  Hours: "#E6B450",
  Testing: "#6FBFA5",
  Tracing: "#56B4E9",
  Vaccination: "#CC79A7",
  Closure: "#EE8F5C",
  Bubbles: "#B5B84A",
  Distancing: "#5FB7C4",
  "Travel cut": "#A98467",
};
const LANE_PIXELS = 13;
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export function tickStep(range, count) {
  const rough = range / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
}

/** "Lockdown, local" has the colour of "Lockdown". */
export const spanColour = (label) => SPAN_COLOURS[label.split(",")[0]] ?? "#8795A1";

function ticksBetween(least, most, step) {
  const first = Math.ceil(least / step - 1e-9);
  const count = Math.floor(most / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, n) => (first + n) * step + 0);
}

/** The least and the most, with 0 among them unless `isLoose` and it lies far off. */
function extent(lists, isLoose) {
  let [least, most] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list ?? []) {
      if (value != null) [least, most] = [Math.min(least, value), Math.max(most, value)];
    }
  }
  if (!(isLoose && least > 0.1 * most && most > least))
    [least, most] = [Math.min(least, 0), Math.max(most, 0)];
  return most > least ? [least, most] : [0, 1];
}

function frameOf(chart, shown, width, height, namesSpans) {
  const lanes = namesSpans ? [...new Set(chart.spans.map(([label]) => label))] : [];
  const box = {
    left: 38,
    right: width - 12,
    top: 8 + lanes.length * LANE_PIXELS,
    bottom: height - (chart.xLabel ? 32 : 20),
  };
  const names = chart.xNames ?? [];
  const margin = names.length || shown.some((series) => series.style === "bars") ? 0.5 : 0;
  const ends = [...chart.marks, ...chart.spans].map((entry) => entry.at(-1));
  const [first, last] = extent([...chart.series.map((s) => s.x), ends], !chart.xLabel);
  const [xLeast, xMost] = [first - margin, last + margin];
  const heights = shown.flatMap((s) => [s.y, s.low, s.high]);
  const [lowest, highest] = extent([...heights, chart.levels, [chart.yMost]]);
  const yStep = tickStep(highest - lowest, (box.bottom - box.top) / 30);
  const yLeast = Math.floor(lowest / yStep + 1e-6) * yStep;
  const yMost = Math.ceil(highest / yStep - 1e-6) * yStep;
  const rough = tickStep(xMost - xLeast, (box.right - box.left) / (chart.dated ? 64 : 48));
  const isWhole = chart.xLabel || chart.dated || names.length;
  const perUnit = (box.right - box.left) / (xMost - xLeast);
  return {
    ...box,
    lanes,
    perUnit,
    xTicks: ticksBetween(xLeast, xMost, isWhole ? Math.max(rough, 1) : rough),
    yTicks: ticksBetween(yLeast, yMost, yStep),
    xText: (value) => names[value] ?? (chart.dated ? dateOf(value) : tickText(value, 1e4)),
    x: (value) => +(box.left + (value - xLeast) * perUnit).toFixed(1),
    y: (value) =>
      +(box.bottom - ((value - yLeast) / (yMost - yLeast)) * (box.bottom - box.top)).toFixed(1),
    valueAt(pixel) {
      const value = (pixel - box.left) / perUnit + xLeast;
      return isWhole ? Math.round(value) : +value.toPrecision(3);
    },
  };
}

function tickText(value, compactFrom = 0) {
  return (Math.abs(value) < compactFrom ? brief(value) : COMPACT.format(value)).replace("-", "−");
}

function axes(chart, f) {
  const across = (y, kind) => svg("line", { class: kind, x1: f.left, x2: f.right, y1: y, y2: y });
  const text = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor }, words);
  const rules = chart.marks.filter(([label]) => label !== "now" && label !== "end");
  return [
    f.yTicks.map((tick) => [
      across(f.y(tick), tick ? "gridline" : "axis"),
      text(f.left - 6, f.y(tick) + 4, "end", tickText(tick)),
    ]),
    f.xTicks.map((tick) => text(f.x(tick), f.bottom + 15, "middle", f.xText(tick))),
    text((f.left + f.right) / 2, f.bottom + 29, "middle", chart.xLabel),
    chart.levels.map((level) => across(f.y(level), "level")),
    rules.map(([label, at], n) => {
      const [x, isRight] = [f.x(at), 2 * f.x(at) > f.left + f.right];
      return [
        svg("line", { class: "rule", x1: x, x2: x, y1: f.top, y2: f.bottom }),
        !n && text(x + (isRight ? -4 : 4), f.top + 9, isRight ? "end" : "start", label),
      ];
    }),
  ];
}

/** Each policy is a tint over its days, under a named bar if the chart has lanes for them. */
function shading(chart, f) {
  const named = new Set();
  const opacity = 0.11 / Math.max(new Set(chart.spans.map(([label]) => label)).size, 2);
  return chart.spans.map(([label, start, end]) => {
    const [x, width] = [f.x(start), Math.max(f.x(end) - f.x(start), 1)];
    const tint = svg("rect", {
      class: "span",
      x,
      width,
      y: f.top,
      height: f.bottom - f.top,
      opacity,
    });
    if (!f.lanes.length) return tint;
    const y = 2 + f.lanes.indexOf(label) * LANE_PIXELS;
    const fill = spanColour(label);
    const overflows = x + 6 * label.length + 4 > f.right;
    const place = {
      x: overflows ? f.right - 3 : x + 3,
      "text-anchor": overflows ? "end" : "start",
    };
    const name =
      !named.has(label) && svg("text", { class: "span-name", y: y + 9.5, ...place }, label);
    named.add(label);
    return [
      tint,
      svg("rect", { x, width, y, height: LANE_PIXELS - 1, rx: 2, fill, opacity: 0.4 }),
      name,
    ];
  });
}

function outline(xs, ys, f) {
  const start = (n) => (ys[n - 1] == null ? "M" : "L");
  return ys.map((y, n) => (y == null ? "" : `${start(n)}${f.x(xs[n])} ${f.y(y)}`)).join("");
}

function stroke({ colour, style }) {
  const width = { dashed: 1.4, dotted: 2.1 }[style] ?? 2.4;
  return {
    class: `curve ${style}`,
    stroke: colour,
    "stroke-width": width,
    "stroke-dasharray": DASHES[style],
  };
}

function spot({ colour, style, label }, cx, cy) {
  const fill = style === "rings" ? "none" : colour;
  return svg(
    "circle",
    { cx, cy, r: 4.5, fill, stroke: colour, "stroke-width": 1.8 },
    svg("title", null, label),
  );
}

const isSpotted = ({ style }) => style === "points" || style === "rings";

function marksOf(series, f, now) {
  const { x, y, low, high, colour } = series;
  if (isSpotted(series))
    return y.map((value, n) => value != null && spot(series, f.x(x[n]), f.y(value)));
  if (series.style === "bars") {
    const width = Math.max(0.8 * f.perUnit, 1);
    return y.map((value, n) =>
      svg("rect", {
        x: f.x(x[n]) - width / 2,
        width,
        y: f.y(value),
        height: f.bottom - f.y(value),
        fill: colour,
      }),
    );
  }
  const band = low && outline([...x, ...x.toReversed()], [...low, ...high.toReversed()], f);
  const isLive = series.style === "line" && Math.abs(x.at(-1) - now) < 1e-3 && y.at(-1) != null;
  return [
    band && svg("path", { d: band, fill: colour, opacity: 0.18 }),
    svg("path", { d: outline(x, y, f), ...stroke(series) }),
    isLive &&
      svg("circle", { class: "tip", cx: f.x(now), cy: f.y(y.at(-1)), r: 3.5, fill: colour }),
  ];
}

export function lineKey(series) {
  const mark = isSpotted(series)
    ? spot({ ...series, label: "" }, 11, 6)
    : svg("path", { d: "M1 6H21", ...stroke(series) });
  return svg("svg", { width: 22, height: 12, "aria-hidden": "true" }, mark);
}

function readings(shown, at) {
  return shown.flatMap((series) => {
    const nearest = series.x.reduce(
      (best, x, n) => (Math.abs(x - at) < Math.abs(series.x[best] - at) ? n : best),
      0,
    );
    const reach = Math.max(1, series.x[1] - series.x[0] || 0);
    const isThere = Math.abs(series.x[nearest] - at) <= reach && series.y[nearest] != null;
    const isNamed = series.label || (series === shown[0] && !shown.some(({ label }) => label));
    return isThere && isNamed
      ? [h("div", null, lineKey(series), series.label, h("b", null, brief(series.y[nearest])))]
      : [];
  });
}

export function lineChart(namesSpans, hasLegend) {
  const hidden = new Set(); // colours, so that a compartment's twins go with it
  const picture = svg("svg", { role: "img" });
  const tooltip = h("div.readout", { hidden: true });
  const plot = h(
    "div.plot",
    { onpointermove: point, onpointerleave: () => (tooltip.hidden = true) },
    picture,
    tooltip,
  );
  const legend = h("div.legend", { hidden: !hasLegend });
  let chart, frame, shown;

  const showLegend = whenChanged((entries) => put(legend, entries.map(legendButton)));

  function legendButton(series) {
    const toggle = ({ currentTarget }) => {
      if (!hidden.delete(series.colour)) hidden.add(series.colour);
      currentTarget.setAttribute("aria-pressed", !hidden.has(series.colour));
      draw();
    };
    const attributes = {
      type: "button",
      "aria-pressed": String(!hidden.has(series.colour)),
      onclick: toggle,
    };
    return h("button", attributes, lineKey(series), series.label);
  }

  function point(event) {
    if (!frame || shown.some(isSpotted)) return;
    const x = event.clientX - plot.getBoundingClientRect().left;
    const at = frame.valueAt(x);
    const rows = readings(shown, at);
    tooltip.hidden = !rows.length;
    put(
      tooltip,
      h("strong", null, [chart.xLabel, frame.xText(at)].filter(Boolean).join(": ")),
      rows,
    );
    const isRight = x > plot.clientWidth / 2;
    tooltip.style.inset = isRight
      ? `0 ${plot.clientWidth - x + 12}px auto auto`
      : `0 auto auto ${x + 12}px`;
  }

  function draw() {
    const { clientWidth: width, clientHeight: height } = plot;
    if (!chart || !width) return;
    shown = chart.series.filter((series) => !hidden.has(series.colour));
    frame = frameOf(chart, shown, width, height, namesSpans);
    const now = chart.marks.find(([label]) => label === "now")?.[1];
    // The first series lies over other solid ones, and twins over them all.
    const solidFirst = shown.toReversed().sort((a, b) => (a.style in DASHES) - (b.style in DASHES));
    picture.setAttribute("aria-label", `Chart: ${chart.title}`);
    put(
      picture,
      shading(chart, frame),
      axes(chart, frame),
      now > 0 &&
        svg("line", {
          class: "now",
          x1: frame.x(now),
          x2: frame.x(now),
          y1: frame.top,
          y2: frame.bottom,
        }),
      solidFirst.map((series) => marksOf(series, frame, now)),
    );
  }

  new ResizeObserver(draw).observe(plot);
  return {
    parts: [plot, legend],
    show(next) {
      chart = next;
      showLegend(
        chart.series
          .filter((s) => s.label)
          .map(({ label, colour, style }) => ({ label, colour, style })),
      );
      draw();
    },
  };
}
