// Curves, bands and bars as SVG, with a legend that hides curves and a readout under the pointer.
import { brief, h, put, svg, whenChanged } from "./dom.js";

const DASHES = { dashed: "6 4", dotted: "0.1 4.5" };
const SPAN_COLOURS = {
  Lockdown: "#8F7FC7",
  Hours: "#E6B450",
  Testing: "#6FBFA5",
  Tracing: "#56B4E9",
  Vaccination: "#CC79A7",
};
const LANE_PIXELS = 13;
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

function tickStep(range, count) {
  const rough = range / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
}

function ticksUpTo(most, step) {
  return Array.from({ length: Math.floor(most / step + 1e-9) + 1 }, (_, n) => n * step);
}

function largest(lists) {
  return lists.flat().reduce((most, value) => Math.max(most, value ?? 0), 0);
}

function frameOf(chart, shown, width, height, namesSpans) {
  const lanes = namesSpans ? [...new Set(chart.spans.map(([label]) => label))] : [];
  const box = {
    left: 38,
    right: width - 12,
    top: 8 + lanes.length * LANE_PIXELS,
    bottom: height - 32,
  };
  const margin = shown.some((series) => series.style === "bars") ? 0.5 : 0;
  const ends = [...chart.marks, ...chart.spans].map((entry) => entry.at(-1));
  const xMost = (largest([...chart.series.map((s) => s.x), ends]) || 1) + margin;
  const highest = largest([...shown.map((s) => s.high ?? s.y), chart.levels]) || 1;
  const yStep = tickStep(highest, (box.bottom - box.top) / 30);
  const yMost = Math.ceil(highest / yStep - 1e-6) * yStep;
  const xStep = Math.max(tickStep(xMost, (box.right - box.left) / 48), 1);
  const perUnit = (box.right - box.left) / (xMost + margin);
  return {
    ...box,
    lanes,
    perUnit,
    xTicks: ticksUpTo(xMost, xStep),
    yTicks: ticksUpTo(yMost, yStep),
    x: (value) => +(box.left + (value + margin) * perUnit).toFixed(1),
    y: (value) => +(box.bottom - (value / yMost) * (box.bottom - box.top)).toFixed(1),
    valueAt: (pixel) => (pixel - box.left) / perUnit - margin,
  };
}

function axes(chart, f) {
  const across = (y, kind) => svg("line", { class: kind, x1: f.left, x2: f.right, y1: y, y2: y });
  const text = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor }, words);
  return [
    f.yTicks.map((tick) => [
      across(f.y(tick), tick ? "gridline" : "axis"),
      text(f.left - 6, f.y(tick) + 4, "end", COMPACT.format(tick)),
    ]),
    f.xTicks.map((tick) => text(f.x(tick), f.bottom + 15, "middle", brief(tick))),
    text((f.left + f.right) / 2, f.bottom + 29, "middle", chart.xLabel),
    chart.levels.map((level) => across(f.y(level), "level")),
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
    const fill = SPAN_COLOURS[label] ?? "#8795A1";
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

function marksOf(series, f, now) {
  const { x, y, low, high, colour } = series;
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
  const line = svg("path", { d: "M1 4H21", ...stroke(series) });
  return svg("svg", { width: 22, height: 8, "aria-hidden": "true" }, line);
}

function readings(shown, at) {
  return shown.flatMap((series) => {
    const nearest = series.x.reduce(
      (best, x, n) => (Math.abs(x - at) < Math.abs(series.x[best] - at) ? n : best),
      0,
    );
    const reach = Math.max(1, (series.x[1] - series.x[0]) / 2 || 0);
    const isThere = Math.abs(series.x[nearest] - at) <= reach && series.y[nearest] != null;
    const isNamed = series.label || shown.length === 1;
    return isThere && isNamed
      ? [h("div", null, lineKey(series), series.label, h("b", null, brief(series.y[nearest])))]
      : [];
  });
}

export function lineChart(namesSpans) {
  const hidden = new Set(); // colours, so that a compartment's twins go with it
  const picture = svg("svg", { role: "img" });
  const tooltip = h("div.readout", { hidden: true });
  const plot = h(
    "div.plot",
    { onpointermove: point, onpointerleave: () => (tooltip.hidden = true) },
    picture,
    tooltip,
  );
  const legend = h("div.legend");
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
    if (!frame) return;
    const x = event.clientX - plot.getBoundingClientRect().left;
    const at = Math.round(frame.valueAt(x));
    const rows = readings(shown, at);
    tooltip.hidden = !rows.length;
    put(tooltip, h("strong", null, `${chart.xLabel}: ${at}`), rows);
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
