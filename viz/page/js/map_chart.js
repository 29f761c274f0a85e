// A map among a decision's figures. It is only to be read, so its regions are not buttons.
import { brief, h, put, signed, svg } from "./dom.js";
import { COOL, WARM, shade } from "./heat_map.js";
import { NONE_COLOUR } from "./region_map.js";

export function mapChart() {
  const [plot, ramp] = [h("div.plot.of-regions"), h("span.ramp")];

  function show({ title, box, shapes, names, values, centre, range: [least, most], blank }) {
    const words = centre == null ? brief : signed;
    function colour(value) {
      if (value == null) return NONE_COLOUR;
      const zero = centre ?? least;
      const [colours, end] = value < zero ? [COOL, least] : [WARM, most];
      return shade(colours, (value - zero) / (end - zero) || 0);
    }
    const region = ({ path }, n) =>
      svg(
        "path",
        { d: path, fill: colour(values[n]) },
        svg("title", null, `${names[n]}: ${values[n] == null ? blank : words(values[n])}`),
      );
    const look = { viewBox: box.join(" "), role: "img", "aria-label": `Map: ${title}` };
    put(plot, svg("svg", look, shapes.map(region)));
    const stops = Array.from({ length: 11 }, (_, n) => colour(least + (n * (most - least)) / 10));
    const bar = h("i", { style: `background:linear-gradient(90deg,${stops})` });
    put(ramp, words(least), bar, words(most));
  }
  return { parts: [plot, ramp], show };
}
