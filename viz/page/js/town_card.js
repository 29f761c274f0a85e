// The town with what surrounds it: the areas' names, the key, and the person who was clicked on.
import {
  button,
  h,
  icon,
  labelled,
  options,
  put,
  setText,
  swatch,
  whenChanged,
  whole,
} from "./dom.js";
import { regionsCard } from "./regions_card.js";
import { schoolCard } from "./school_card.js";
import { TownCanvas } from "./town_canvas.js";

export const PLACE_NAMES = {
  home: "Homes",
  school: "Schools",
  work: "Workplaces",
  community: "Community",
  away: "Out of circulation",
};

function personCard(person, select, selectSchool) {
  return [
    h(
      "header",
      null,
      h("h3", null, person.title),
      button("Close", () => select(null), ".quiet"),
    ),
    h(
      "dl",
      null,
      person.facts.map(([name, text]) => [h("dt", null, name), h("dd", null, text)]),
    ),
    person.source != null && button("Show who infected them", () => select(person.source)),
    person.school != null && button("Show their school", () => selectSchool(person.school)),
  ];
}

function areaLabels() {
  return Object.fromEntries(
    Object.entries(PLACE_NAMES).map(([place, name]) => {
      const count = h("span");
      const element = h(
        "div.area",
        { "data-place": place, hidden: true },
        h("p", null, h("b", null, name), count),
      );
      return [place, { element, count }];
    }),
  );
}

export function townCard(link) {
  const select = (person) => link.send({ do: "select", person });
  const selectSchool = (school) => link.send({ do: "school", school });
  const pick = (person, school) => (select(person), selectSchool(school));
  const labels = areaLabels();
  const canvas = new TownCanvas(pick, (boxes, zoom) => {
    for (const { element } of Object.values(labels)) element.hidden = true;
    for (const [place, { x, y, w, h: height }] of boxes) {
      const { element } = labels[place];
      element.hidden = zoom > 1 && (x + w < 160 || y + height < 40); // zoomed almost out of sight
      element.style.inset = `${Math.max(y, 0)}px calc(100% - ${x + w}px) calc(100% - ${y + height}px) ${Math.max(x, 0)}px`;
    }
    canvas.element.classList.toggle("zoomed", zoom > 1);
  });
  const person = h("aside.person", { hidden: true, "aria-label": "Selected person" });
  const [key, sample] = [h("div.key"), h("p.hint")];
  const dots = h("select", { onchange: () => link.send({ do: "draw", dots: +dots.value }) });
  const dotsField = labelled("People drawn", dots);
  const showPerson = whenChanged(
    (who) => (put(person, who && personCard(who, select, selectSchool)).hidden = !who),
  );
  const standAside = whenChanged(() => person.classList.toggle("on-left", canvas.reveal()));
  let speeds, compartments;
  const school = schoolCard(() => compartments, selectSchool);
  const showSchool = whenChanged(school.show);

  link.on("controls", (controls) => (speeds = controls.speeds));
  link.on("town", (town, buffers) => {
    canvas.setTown(town, buffers);
    ({ compartments } = town);
    put(
      key,
      town.compartments.map(({ label, colour }) => h("span", null, swatch(colour), label)),
      h("span", null, h("i.tinted-room"), "Class with cases"),
      h("span.shapes", null, icon("adult"), "Adult", icon("child"), `Under ${town.adultAge}`),
    );
    const people = `${whole(town.people)} ${town.region == null ? "people" : "residents, wherever they work"}`;
    const drawn =
      town.drawn < town.people
        ? `Showing ${whole(town.drawn)} of ${people}, in whole households; counts are of ${town.region == null ? "everyone" : "them all"}.`
        : `Showing all ${people}.`;
    const annexed = town.levels.some(({ others }) => others)
      ? " Schools that do not fit share a plain box."
      : "";
    setText(sample, `${drawn}${annexed} Click on a dot or a school.`);
    const choices = [...town.dotChoices.filter((count) => count < town.people), town.people].slice(
      0,
      town.dotChoices.length,
    );
    put(dots, options(choices.map((count) => [count, whole(count)])));
    dots.value = choices.find((count) => count >= town.drawn);
    dotsField.hidden = choices.length === 1;
  });
  link.on("frame", (frame, buffers) => {
    canvas.setFrame(frame, buffers, speeds[frame.speed]);
    for (const [place, count] of Object.entries(frame.inTown))
      setText(labels[place].count, whole(count));
    showPerson(frame.person);
    showSchool(frame.school);
    standAside(frame.person?.index);
  });

  const tools = h(
    "div.tools",
    null,
    button("Find a case", () => link.send({ do: "next_case" }), ".slim"),
    button("Worst-hit school", () => link.send({ do: "worst_school" }), ".slim"),
    button("Zoom in", () => canvas.zoomBy(2), ".slim"),
    button("Zoom out", () => canvas.zoomBy(0.5), ".slim"),
    dotsField,
  );
  const map = h(
    "div.map",
    null,
    canvas.element,
    Object.values(labels).map(({ element }) => element),
    school.element,
    person,
  );
  const regions = regionsCard(link);
  return h(
    "section.card.town",
    { onkeydown: ({ key: pressed }) => pressed === "Escape" && regions.leave() },
    regions.element,
    regions.heading,
    map,
    key,
    h("div.town-foot", null, sample, tools),
  );
}
