// The regions' shapes as SVG: coloured, hatched, named where there is room, and each a button.
import { h, put, setText, svg } from "./dom.js";

export const NONE_COLOUR = "#E3E9EE";
const MOST_NAMED = 60;
const LETTER_PIXELS = 6;
const HEADINGS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const HATCH_ANGLES = [45, 135, 0, 90, 22, 112, 67, 157, 10];

/** Dark lines edged with white, so that they show on any colour. */
function hatching(id, number) {
  return svg(
    "pattern",
    {
      id,
      width: 11,
      height: 11,
      patternUnits: "userSpaceOnUse",
      "data-angle": HATCH_ANGLES[number],
    },
    svg("path", { d: "M4 0V11", stroke: "#FFFFFF", "stroke-width": 2.4, opacity: 0.55 }),
    svg("path", { d: "M4 0V11", stroke: "#18223A", "stroke-width": 0.9 }),
  );
}

export function hatchKey(number) {
  const lines = `${HATCH_ANGLES[number] + 90}deg, #18223A 0 1.2px, #FFFFFF 0 5px`;
  return h("i.patch", { style: `background:repeating-linear-gradient(${lines})` });
}

/** The nearest shape in a direction, with a preference for those straight ahead. */
function neighbour(shapes, from, [right, down]) {
  let [best, least] = [from, Infinity];
  shapes.forEach(({ x, y }, n) => {
    const [dx, dy] = [x - shapes[from].x, y - shapes[from].y];
    const [ahead, aside] = [dx * right + dy * down, Math.abs(dx * down + dy * right)];
    if (ahead > 0 && ahead + 2 * aside < least) [best, least] = [n, ahead + 2 * aside];
  });
  return best;
}

/** `open` gets a region's number, and `point` that of the one under the pointer or focus, or null. */
export function regionMap(open, point) {
  const prefix = `hatch-${Math.random().toString(36).slice(2)}`;
  const patterns = HATCH_ANGLES.map((_, n) => hatching(`${prefix}-${n}`, n));
  const [fills, hatches, names] = ["fills", "hatches", "names"].map((name) =>
    svg("g", { class: name, "aria-hidden": name !== "fills" && "true" }),
  );
  const ring = svg("path", { class: "ring" });
  const element = svg(
    "svg",
    { role: "group", "aria-label": "Map of the regions" },
    svg("defs", null, patterns),
    fills,
    hatches,
    ring,
    names,
  );
  let [regions, paths, labels] = [null, [], []];

  function mark(number) {
    ring.setAttribute("d", number == null ? "" : regions.shapes[number].path);
    point(number);
  }

  /** One region at a time takes the Tab key; the arrows lead to the others. */
  function focus(number) {
    paths.forEach((path, n) => path.setAttribute("tabindex", n === number ? 0 : -1));
    paths[number].focus({ preventScroll: true });
  }

  function pathOf(shape, number) {
    function onkeydown(event) {
      const heading = HEADINGS[event.key];
      if (heading) focus(neighbour(regions.shapes, number, heading));
      else if (event.key === "Enter" || event.key === " ") open(number);
      else return;
      event.preventDefault();
    }
    return svg("path", {
      d: shape.path,
      role: "button",
      tabindex: number ? -1 : 0,
      "aria-label": regions.names[number],
      onclick: () => open(number),
      onkeydown,
      onpointerenter: () => mark(number),
      onpointerleave: () => mark(null),
      onfocus: () => mark(number),
      onblur: () => mark(null),
    });
  }

  /** Words and hatching keep their size in pixels, however large the map is drawn. */
  function fit() {
    const { width, height } = element.getBoundingClientRect();
    if (!regions || !width) return;
    const pixel = Math.max(regions.box[2] / width, regions.box[3] / height);
    names.style.setProperty("--pixel", `${pixel}px`);
    for (const pattern of patterns)
      pattern.setAttribute("patternTransform", `scale(${pixel}) rotate(${pattern.dataset.angle})`);
    labels.forEach(({ text }, n) => {
      const room = regions.shapes[n].width / pixel;
      const fits = 1.25 * room > Math.max(LETTER_PIXELS * regions.names[n].length, 45);
      text.style.display = fits ? "" : "none";
    });
  }
  new ResizeObserver(fit).observe(element);

  return {
    element,
    focus,
    boxOf: (number) => paths[number].getBoundingClientRect(),
    draw(next) {
      regions = next;
      element.setAttribute("viewBox", regions.box.join(" "));
      element.classList.toggle("crowded", regions.ids.length > MOST_NAMED);
      put(fills, (paths = regions.shapes.map(pathOf)));
      labels = (regions.ids.length > MOST_NAMED ? [] : regions.shapes).map(({ x, y }, n) => {
        const value = svg("tspan", { x, dy: "1.2em" });
        const name = svg("tspan", { class: "name", dy: "-0.2em" }, regions.names[n]);
        return { text: svg("text", { x, y }, name, value), value };
      });
      put(
        names,
        labels.map(({ text }) => text),
      );
      mark(null);
      fit();
    },
    colour(colours, textOf) {
      paths.forEach((path, n) => {
        if (path.getAttribute("fill") !== colours[n]) path.setAttribute("fill", colours[n]);
      });
      labels.forEach(({ value }, n) => setText(value, textOf(n)));
    },
    /** `layers` are pairs of a hatching's number and the regions under it. */
    hatch(layers) {
      const layer = ([number, under]) =>
        svg("path", {
          d: under.map((n) => regions.shapes[n].path).join(""),
          fill: `url(#${prefix}-${number})`,
        });
      put(hatches, layers.map(layer));
    },
  };
}
