// A heat map as a grid of cells that hold their values. With `pick`, each cell is a button.
import { brief, h, put, rgb, signed } from "./dom.js";

export const WARM = ["#FFF7EC", "#FDD49E", "#F5935A", "#C8431A", "#7A1E12"].map(rgb);
export const COOL = ["#F4F9FD", "#C3DDF0", "#74B0DA", "#1A6FB0", "#0B3A66"].map(rgb);
const MOST_COLUMNS_WITH_VALUES = 8;

export const VERDICTS = {
  early: "Too few runs yet",
  same: "No effect in any pair",
  chance: "Cannot be told from chance",
  fewer: "Yes, lower",
  more: "Yes, higher",
};

/** A cell's change from its paired runs: in a sign or a few figures, and in full. */
function changeWords({ mean, low, high, verdict, mark }) {
  const sign = { early: "…", same: "=", chance: "≈" }[verdict] ?? signed(mean);
  const interval = `Change ${signed(mean)}, 95% interval ${signed(low)} to ${signed(high)}`;
  const lines = [
    verdict !== "early" && interval,
    !["more", "fewer"].includes(verdict) && VERDICTS[verdict],
    mark,
  ];
  return [sign + (mark && " †"), lines.filter(Boolean).join(". ")];
}

export function shade(ramp, share) {
  const place = Math.min(share, 0.9999) * (ramp.length - 1);
  const [from, to] = ramp.slice(Math.floor(place));
  return `rgb(${from.map((channel, n) => Math.round(channel + (place % 1) * (to[n] - channel)))})`;
}

function cellText(value, most, areWhole) {
  if (value == null) return "n/a";
  return most >= 100 || areWhole ? brief(Math.round(value)) : value.toFixed(most >= 10 ? 1 : 2);
}

export function heatMap(pick) {
  const body = h("div.heat");

  function show(chart) {
    const values = chart.values.flat().filter((value) => value != null);
    const [least, most] = [pick ? Math.min(...values) : 0, chart.most ?? Math.max(...values)];
    const ramp = pick ? WARM : COOL;
    const areWhole = most > 0 && values.every(Number.isInteger);
    const isDense = chart.x.length > MOST_COLUMNS_WITH_VALUES;

    function cell(value, column, row) {
      const share = (value - least) / (most - least) || 0;
      const text = cellText(value, most, areWhole);
      const name = `${chart.xLabel} ${chart.x[column]}; ${chart.yLabel} ${chart.y[row]}: ${text}`;
      const look = {
        title: name,
        style: `background-color:${shade(ramp, Math.max(share, 0))};color:${share > 0.62 ? "#fff" : "inherit"}`,
      };
      if (!pick) return h("div.cell", look, !isDense && text);
      const change = chart.changes[row][column];
      const [sign, inFull] = changeWords(change);
      return h(
        `button.cell.is-${change.verdict}`,
        {
          ...look,
          type: "button",
          title: `${name}\n${inFull}`,
          "aria-label": `${name}. ${inFull}`,
          onclick: () => pick(column, row),
        },
        h("b", null, text),
        h("small", null, sign),
      );
    }

    const rows = chart.values.map((row, y) => [
      h("span.tick.side", null, chart.y[y]),
      row.map((v, x) => cell(v, x, y)),
    ]);
    const columns = `grid-template-columns:auto repeat(${chart.x.length},minmax(0,1fr))`;
    const foot = [h("span"), chart.x.map((name) => h("span.tick.foot", null, name))];
    const stops = ramp.map((colour) => `rgb(${colour})`);
    put(
      body,
      h("span.y-name", null, chart.yLabel),
      h(`div.cells${isDense ? ".dense" : ""}`, { style: columns }, rows.reverse(), foot),
      h("span.x-name", null, chart.xLabel),
      isDense &&
        h(
          "span.ramp",
          null,
          brief(least),
          h("i", { style: `background:linear-gradient(90deg,${stops})` }),
          brief(most),
        ),
    );
  }
  return { parts: [body], show };
}
