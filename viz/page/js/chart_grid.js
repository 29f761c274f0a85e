// A set of charts, each under its title. A chart keeps its element while its title and place stay.
import { h, setText } from "./dom.js";
import { heatMap } from "./heat_map.js";
import { lineChart } from "./line_chart.js";
import { mapChart } from "./map_chart.js";
import { sideBySide } from "./side_by_side.js";

function chartFigure(chart, position, { classes = "", pick, named = Infinity, hasLegends = true }) {
  const drawings = {
    heat: () => heatMap(pick),
    lines: () => lineChart(position < named, hasLegends),
    map: mapChart,
  };
  const drawing = (drawings[chart.kind] ?? sideBySide)();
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
    const names = charts.map((chart, n) => `${n} ${chart.title}`);
    const kept = names.map((name, n) => [
      name,
      figures.get(name) ?? chartFigure(charts[n], n, options),
    ]);
    const isSame = kept.length === figures.size && kept.every(([name]) => figures.has(name));
    figures = new Map(kept);
    if (!isSame) element.replaceChildren(...kept.map(([, figure]) => figure.element));
    kept.forEach(([, figure], n) => figure.show(charts[n]));
  };
}
