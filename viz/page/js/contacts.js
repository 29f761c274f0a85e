// The Contacts view (the week, and who meets whom) and the Spread view (who infected whom).
import { card, h, put, swatch, whenChanged, whole } from "./dom.js";
import { studyCard } from "./study.js";

const DAY_NAMES = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const STACKED = [3, 0, 1, 2, 4]; // the settings, from the foot of a strip

/** A block for each stretch of like hours, filled in proportion to who is where. */
function dayStrip(hours, settings) {
  const starts = [...hours.keys()].filter((hour) => `${hours[hour]}` !== `${hours[hour - 1]}`);
  const blocks = starts.map((start, n) => {
    const [end, chances] = [starts[n + 1] ?? 24, hours[start]];
    const used = STACKED.filter((setting) => chances[setting]);
    let filled = 0;
    const stops = used.map((s) => `${settings[s].colour} 0 ${100 * (filled += chances[s])}%`);
    const where = used.map((s) => `${settings[s].label} ${whole(100 * chances[s])}%`);
    return h("i", {
      title: `${start}:00 to ${end}:00: ${where.join(", ")}`,
      style: `flex:${end - start};background:linear-gradient(0deg,${stops})`,
    });
  });
  return h(
    "div.strip",
    { role: "img", "aria-label": blocks.map((block) => block.title).join("; ") },
    blocks,
  );
}

function weekCard(link) {
  const [grid, key, whose] = [h("div.week"), h("div.key"), h("p.about")];
  const show = whenChanged(({ groups, settings, where }) => {
    put(whose, where);
    const strips = (day) =>
      groups.map(({ chances }) => dayStrip(chances.slice(24 * day, 24 * day + 24), settings));
    const hours = () =>
      h(
        "div.hours",
        null,
        ["0:00", "6", "12", "18", "24"].map((hour) => h("span", null, hour)),
      );
    grid.style.setProperty("--groups", groups.length);
    put(
      grid,
      [h("span"), groups.map(({ label }) => h("b", null, label))],
      DAY_NAMES.map((name, day) => [h("span", null, name), strips(day)]),
      [h("span"), groups.map(hours)],
    );
    put(
      key,
      settings.map(({ label, colour }) => h("span", null, swatch(colour), label)),
    );
  });
  link.on("charts", ({ timetable }) => show(timetable));
  const about =
    "Where people are, hour by hour, in a week of term under the hours now in force. The height of the green is the share who are out. Holidays, closures, rotas, lockdown and isolation come on top of this.";
  return card("The week", h("p.about", null, about), whose, grid, key);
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
