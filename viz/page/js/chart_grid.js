// A set of charts, each under its title. A chart keeps its element while its title stays.
import { h, setText } from "./dom.js";
import { heatMap } from "./heat_map.js";
import { lineChart } from "./line_chart.js";

function chartFigure(chart, position, { classes = "", pick, named = Infinity }) {
  const drawing = chart.kind === "heat" ? heatMap(pick) : lineChart(position < named);
  const unit = h("span.unit");
  const caption = h("figcaption", null, h("h3", null, chart.title), unit);
  return {
    element: h(`figure.chart${classes}`, null, caption, drawing.parts),
    show(next) {
      setText(unit, next.valueLabel ?? next.yLabel);
      drawing.show(next);
    },
  };
}

/** Of the `options`, `named` is how many charts name their policies; the rest only shade them. */
export function chartGrid(element, options = {}) {
  let figures = new Map();
  return (charts) => {
    const kept = charts.map((chart, n) => [
      chart.title,
      figures.get(chart.title) ?? chartFigure(chart, n, options),
    ]);
    const isSame = kept.length === figures.size && kept.every(([title]) => figures.has(title));
    figures = new Map(kept);
    if (!isSame) element.replaceChildren(...kept.map(([, figure]) => figure.element));
    for (const chart of charts) figures.get(chart.title).show(chart);
  };
}
