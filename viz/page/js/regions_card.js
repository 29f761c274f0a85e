// The regions with what surrounds their map: the measure, its key, the policies, and the ways in and out.
import { brief, button, h, labelled, options, put, setText, whenChanged, whole } from "./dom.js";
import { WARM, shade } from "./heat_map.js";
import { tickStep } from "./line_chart.js";
import { NONE_COLOUR, hatchKey, regionMap } from "./region_map.js";

const MOST_RANKED = 8;

const regionCount = (count) => `${whole(count)} ${count === 1 ? "region" : "regions"}`;

/** `element` stands in for the town while no region is open, and `heading` is above it otherwise. */
export function regionsCard(link) {
  let [regions, now, opened, pointed, hour] = [null, null, null, null, 0];
  let tops = {}; // of each measure's scale, which never shrinks, so that a wave is seen to pass
  let [hatchings, isMoving] = [[], false];

  async function visit(region) {
    isMoving = true;
    if (!(await link.send({ do: "visit", region }))) isMoving = false;
  }
  const map = regionMap(visit, (number) => ((pointed = number), showReadout()));
  const measure = h("select", { onchange: () => show() });
  const chooser = h("select");
  const [scale, policies, ranking] = [h("div.scale"), h("ul.in-force"), h("ol.ranking")];
  const [readout, about] = [h("div.readout", { hidden: true }), h("p.hint")];
  const picture = h("div.picture", null, map.element, readout);
  const [title, facts] = [h("h2"), h("p")];
  const back = button("‹ All regions", () => visit(null), ".slim");

  const figure = (key, region) => `${brief(now.values[key][region])}${regions.measures[key][1]}`;
  const policiesIn = (region) =>
    Object.keys(now.inForce).filter((label) => now.inForce[label].includes(region));
  const policyWords = (region) => `In force: ${policiesIn(region).join("; ") || "nothing"}`;

  function showReadout() {
    readout.hidden = pointed == null || !now;
    if (readout.hidden) return;
    put(
      readout,
      h("strong", null, `${regions.names[pointed]} · ${whole(regions.people[pointed])} people`),
      Object.keys(now.values).map((key) =>
        h("div", null, regions.measures[key][0], h("b", null, figure(key, pointed))),
      ),
      h("div", null, policyWords(pointed)),
    );
    const [shape, frame] = [map.boxOf(pointed), picture.getBoundingClientRect()];
    const isLeft = shape.left + shape.right < frame.left + frame.right;
    const isHigh = shape.top + shape.bottom < frame.top + frame.bottom;
    readout.style.inset = [!isHigh, isLeft, isHigh, !isLeft]
      .map((isNear) => (isNear ? "8px" : "auto"))
      .join(" ");
  }

  const showMeasures = whenChanged((keys) => {
    const chosen = measure.value;
    put(measure, options(keys.map((key) => [key, regions.measures[key][0]])));
    if (keys.includes(chosen)) measure.value = chosen;
  });

  const showScale = whenChanged(([top, unit]) => {
    const stops = WARM.map((colour) => `rgb(${colour})`);
    put(
      scale,
      h("i", { style: `background:linear-gradient(90deg,${stops})` }),
      h("p", null, h("span", null, "Above 0"), h("span", null, `${brief(top)}${unit}`)),
      h("span", null, h("i.patch", { style: `background:${NONE_COLOUR}` }), "None"),
    );
  });

  const showPolicies = whenChanged(([inForce]) => {
    const isLocal = (label) => label.endsWith(", local");
    const labels = Object.keys(inForce);
    // A kind keeps its hatching for the whole run.
    hatchings = [...new Set([...hatchings, ...labels.filter(isLocal)])];
    map.hatch(labels.filter(isLocal).map((label) => [hatchings.indexOf(label), inForce[label]]));
    const line = (label) =>
      isLocal(label)
        ? [
            hatchKey(hatchings.indexOf(label)),
            `${label.split(",")[0]} in ${regionCount(inForce[label].length)}`,
          ]
        : `${label} everywhere`;
    put(
      policies,
      labels.map((label) => h("li", null, line(label))),
      !labels.length && h("li.hint", null, "No policy"),
    );
  });

  const showRanking = whenChanged((rows) =>
    put(
      ranking,
      rows.map(([name, value]) =>
        h("li", null, h("span", { title: name }, name), h("b", null, value)),
      ),
      !rows.length && h("li.hint", null, "None anywhere"),
    ),
  );

  function show() {
    if (!now) return;
    for (const [key, values] of Object.entries(now.values))
      tops[key] = Math.max(tops[key] ?? 0, ...values);
    if (opened != null) {
      const parts = [
        `${whole(regions.people[opened])} people`,
        `${figure("infectious", opened)} infectious`,
        `${figure("ever_infected", opened)} ever infected`,
        policyWords(opened),
      ];
      return setText(facts, parts.join(" · "));
    }
    showMeasures(Object.keys(now.values));
    const key = measure.value;
    const [values, [, unit]] = [now.values[key], regions.measures[key]];
    const step = tickStep(tops[key] || 1, 5);
    const top = step * Math.ceil((tops[key] || 1) / step);
    const short = (n) => brief(values[n]) + (unit === "%" ? unit : "");
    map.colour(
      values.map((value) => (value ? shade(WARM, value / top) : NONE_COLOUR)),
      short,
    );
    showScale([top, unit]);
    showPolicies([now.inForce, regions.number]); // new shapes need new hatching
    const highest = [...values.keys()]
      .filter((n) => values[n])
      .sort((a, b) => values[b] - values[a]);
    showRanking(highest.slice(0, MOST_RANKED).map((n) => [regions.names[n], short(n)]));
    showReadout();
  }

  link.on("regions", (next) => {
    [regions, now, tops, hatchings] = [next, null, {}, []];
    if (!regions.ids.length) return;
    map.draw(regions);
    const byName = [...regions.names.entries()].sort(([, a], [, b]) => a.localeCompare(b));
    put(chooser, options(byName));
    const how = "Click on a region to see its town; or use the arrow keys and Enter.";
    setText(about, `${regionCount(regions.ids.length)}. ${regions.about} ${how}`);
  });
  link.on("town", ({ region }) => {
    const left = opened;
    opened = region;
    element.hidden = !regions.ids.length || opened != null;
    heading.hidden = opened == null;
    if (opened != null) setText(title, regions.names[(chooser.value = opened)]);
    // What had the focus has just been hidden.
    if (isMoving && opened != null) back.focus({ preventScroll: true });
    else if (isMoving && left != null) map.focus(left);
    isMoving = false;
  });
  link.on("frame", (frame) => {
    if (frame.hour < hour) tops = {};
    [now, hour] = [frame.map, frame.hour];
    show();
  });

  const onsubmit = (event) => (event.preventDefault(), visit(+chooser.value));
  const element = h(
    "div.regions",
    { hidden: true },
    picture,
    h(
      "aside",
      { "aria-label": "Key to the map" },
      h("div", null, labelled("Colour by", measure), scale),
      h("div", null, h("h3", null, "In force"), policies),
      h("div", null, h("h3", null, "Highest"), ranking),
    ),
    h(
      "div.town-foot",
      null,
      about,
      h(
        "form.tools",
        { onsubmit },
        labelled("Region", chooser),
        h("button.btn.slim", { type: "submit" }, "Open its town"),
      ),
    ),
  );
  const heading = h("header.region", { hidden: true }, back, title, facts);
  return { element, heading, leave: () => opened != null && visit(null) };
}
