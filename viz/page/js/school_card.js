// One school's cases, class by class: a row for each year of age.
import { button, h, whole } from "./dom.js";

function classChip(own, number, compartments) {
  const facts = `Age ${own.age}, class ${number + 1}: ${own.infectious} infectious now, ${own.infected} of ${own.people} infected so far, ${own.present} at school`;
  const states = own.states.map(
    (count, n) => count && h("i", { style: `flex:${count};background:${compartments[n].colour}` }),
  );
  return h(
    `span.class${own.infectious ? ".has-cases" : ""}`,
    { role: "img", title: facts, "aria-label": facts },
    h("span", null, h("b", null, whole(own.infectious)), h("small", null, whole(own.infected))),
    h("span.states", null, states),
  );
}

export function schoolCard(compartmentsOf, select) {
  const [title, facts, years] = [h("h3"), h("p"), h("dl.years", { tabindex: 0 })];
  let shown;
  const turn = (to) => () => select(shown[to]);
  const arrow = (text, name, to) =>
    Object.assign(button(text, turn(to), ".quiet"), { ariaLabel: name });
  const element = h(
    "aside.person.school",
    { hidden: true, "aria-label": "Selected school" },
    h(
      "header",
      null,
      title,
      arrow("‹", "Previous school", "previous"),
      arrow("›", "Next school", "next"),
      button("Close", () => select(null), ".quiet"),
    ),
    facts,
    years,
    h("p.hint", null, "Each class: ", h("b", null, "infectious now"), ", and infected so far."),
  );

  function show(school) {
    element.hidden = !(shown = school);
    if (!school) return;
    const { people, staff, infectious, infected, present, classes, unlisted } = school;
    title.textContent = school.title;
    facts.textContent = `${whole(people - staff)} pupils and ${whole(staff)} staff; ${whole(present)} here now. ${whole(infectious)} infectious, ${whole(infected)} infected so far.`;
    years.replaceChildren(
      ...[...Map.groupBy(classes, ({ age }) => age)].flatMap(([age, own]) => [
        h("dt", null, `Age ${age}`),
        h(
          "dd",
          null,
          own.map((each, n) => classChip(each, n, compartmentsOf())),
        ),
      ]),
      ...(unlisted ? [h("dt", null, "And"), h("dd", null, `${whole(unlisted)} more classes`)] : []),
    );
  }
  return { element, show };
}
