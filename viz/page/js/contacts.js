// The Contacts view (the week, and who meets whom) and the Spread view (who infected whom).
import { card, h, put, swatch, whenChanged } from "./dom.js";
import { studyCard } from "./study.js";

const DAY_NAMES = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const ROLE_ORDER = [1, 3, 2, 0];

function dayStrip(hours, settings) {
  const starts = [...hours.keys()].filter((hour) => hours[hour] !== hours[hour - 1]);
  const blocks = starts.map((start, n) => {
    const [end, { label, colour }] = [starts[n + 1] ?? 24, settings[hours[start]]];
    return h("i", {
      title: `${label}, ${start}:00 to ${end}:00`,
      style: `flex:${end - start};background:${colour}`,
    });
  });
  return h(
    "div.strip",
    { role: "img", "aria-label": blocks.map((block) => block.title).join("; ") },
    blocks,
  );
}

function weekCard(link) {
  const [grid, key] = [h("div.week"), h("div.key")];
  const show = whenChanged(({ roles, settings, week }) => {
    const strips = (day) =>
      ROLE_ORDER.map((role) => dayStrip(week[role].slice(24 * day, 24 * day + 24), settings));
    const hours = () =>
      h(
        "div.hours",
        null,
        ["0:00", "6", "12", "18", "24"].map((hour) => h("span", null, hour)),
      );
    put(
      grid,
      [h("span"), ROLE_ORDER.map((role) => h("b", null, roles[role]))],
      DAY_NAMES.map((name, day) => [h("span", null, name), strips(day)]),
      [h("span"), ROLE_ORDER.map(hours)],
    );
    put(
      key,
      settings.map(({ label, colour }) => h("span", null, swatch(colour), label)),
    );
  });
  link.on("charts", ({ timetable }) => show(timetable));
  const about =
    "Where each role is, hour by hour, under the hours now in force. Those in lockdown or isolation stay at home instead.";
  return card("The week", h("p.about", null, about), grid, key);
}

/** Call `refresh` when the view is opened, and when a new town comes while it is open. */
function whileShown(link, view, refresh) {
  let isShown = false;
  link.on("show", (name) => (isShown = name === view) && refresh(false));
  link.on("town", () => isShown && refresh(true));
}

export function contactsView(link) {
  const matrices = studyCard(link, {
    name: "contacts",
    title: "Who meets whom in a normal week",
    about:
      "The survey's contacts a day; the target, once those that a setting cannot carry have moved to the community; and what this town's people really have.",
    layout: ".threes",
  });
  whileShown(link, "Contacts", (isNew) => (isNew ? matrices.start() : matrices.startIfNeeded()));
  return [weekCard(link), matrices.element];
}

export function spreadView(link) {
  const tree = studyCard(link, {
    name: "tree",
    title: "Who infected whom",
    about:
      "From the transmission tree of this run. The reproduction number and the offspring count only cases that are over, so they lag behind the clock.",
    action: "Update",
    layout: ".twos",
  });
  whileShown(link, "Spread", tree.start);
  return [tree.element];
}
