// The timeline: the curve of the infectious, and under it a bar for each policy and holiday.
import { barEditor } from "./bar_editor.js";
import { clamp, dateOf, h, keyedList, put, setText, svg, whenChanged } from "./dom.js";
import { spanColour } from "./line_chart.js";
import { dropdown } from "./menu.js";

const BAR_LANE_PIXELS = 30;
const TICK_DAYS = [1, 2, 7, 14, 28, 56, 91, 182, 365, 730];
const TYPING_SECONDS = 0.35; // key presses this close together make one edit

const dayText = (day) => `${+day.toFixed(1)}`;

export function daysText({ start, end }) {
  return end == null ? `from day ${dayText(start)}` : `day ${dayText(start)} to ${dayText(end)}`;
}

/** Where a bar stands on a track of `days` days. One that starts later is a stub at the end. */
export function barBox({ start, end }, days) {
  const left = clamp((100 * start) / days, 0, 99);
  return { left: `${left}%`, width: `${clamp((100 * (end ?? days)) / days, left, 100) - left}%` };
}

/** A lane for each kind, and more where its bars overlap. Each bar learns the room for its words. */
function lanesOf(bars, days) {
  const lanes = [];
  for (const name of new Set(bars.map((bar) => bar.lane))) {
    const own = [];
    for (const bar of bars.filter(({ lane }) => lane === name).sort((a, b) => a.start - b.start)) {
      const lane = own.find((each) => (each.bars.at(-1).end ?? Infinity) <= bar.start);
      if (lane) lane.bars.push(bar);
      else own.push({ name, bars: [bar] });
    }
    lanes.push(...own);
  }
  lanes.forEach((lane, row) =>
    lane.bars.forEach((bar, n) => {
      const until = Math.min(lane.bars[n + 1]?.start ?? days, days);
      Object.assign(bar, { row, room: Math.max(until - Math.max(bar.start, 0), 0) / days, days });
    }),
  );
  return lanes;
}

/** The days after its "start", its "end" or its "whole" has been moved by whole days. */
function shifted({ start, end, days }, part, by) {
  if (!by) return { start, end };
  if (part === "end") {
    const day = Math.max(Math.round(Math.min(end ?? days, days) + by), Math.floor(start) + 1);
    return { start, end: day >= days ? null : day };
  }
  const latest = part === "start" && end != null ? Math.min(Math.ceil(end), days) : days;
  const day = clamp(Math.round(start + by), Math.min(start, 0), latest - 1);
  if (part === "start" || end == null) return { start: day, end };
  return { start: day, end: day + Math.max(Math.round(end - start), 1) };
}

function timelineBar(track, actions) {
  const [what, when] = [h("b"), h("small")];
  const words = h("span.words", null, what, when);
  const grips = ["start", "end"].map((part) => h(`i.grip.${part}`, { "data-part": part }));
  const element = h("button.bar", { type: "button" }, words, grips);
  let bar, draft, grip, timer; // `draft` has the days under the user's hand

  function place() {
    const shown = { ...bar, ...draft };
    const name = [bar.name, bar.what].filter(Boolean).join(" · ");
    Object.assign(element.style, barBox(shown, bar.days), {
      top: `${bar.row * BAR_LANE_PIXELS}px`,
    });
    element.style.setProperty("--colour", spanColour(bar.lane));
    words.style.maxWidth = `calc(${100 * (draft ? 1 : bar.room)}cqw - 12px)`;
    element.classList.toggle("endless", shown.end == null);
    element.classList.toggle("triggered", Boolean(bar.triggered));
    setText(what, name);
    setText(when, daysText(shown));
    element.setAttribute("aria-label", `${name}, ${daysText(shown)}`);
    element.title = `${name}, ${daysText(shown)}\n${bar.key}`;
  }

  async function commit() {
    const sent = draft;
    const isMoved = sent.start !== bar.start || sent.end !== bar.end;
    if (isMoved && (await actions.edit(bar.id, sent, {}))) Object.assign(bar, sent);
    if (draft === sent) draft = null;
    place();
  }

  element.addEventListener("pointerdown", ({ target, clientX, pointerId, button }) => {
    if (button) return;
    grip = { from: { ...bar, ...draft }, part: target.dataset.part ?? "whole", x: clientX };
    element.setPointerCapture(pointerId);
  });
  element.addEventListener("pointermove", ({ clientX, pointerId }) => {
    if (!grip || !element.hasPointerCapture(pointerId)) return;
    if (!(grip.dragged ||= Math.abs(clientX - grip.x) > 3)) return;
    const by = Math.round(((clientX - grip.x) / track.clientWidth) * bar.days);
    draft = shifted(grip.from, grip.part, by);
    place();
  });
  element.addEventListener("pointerup", () => grip?.dragged && commit());
  element.addEventListener("pointercancel", () => ((grip = draft = null), place()));
  element.addEventListener("click", ({ detail }) => {
    if (!(detail && grip?.dragged)) actions.open({ ...bar, ...draft });
    grip = null;
  });
  element.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1, PageUp: -7, PageDown: 7 }[event.key];
    if (event.key === "Delete" || event.key === "Backspace") actions.remove(bar.id);
    if (!by) return;
    event.preventDefault();
    draft = shifted({ ...bar, ...draft }, event.shiftKey ? "end" : "whole", by);
    place();
    clearTimeout(timer);
    timer = setTimeout(commit, 1000 * TYPING_SECONDS);
  });
  return { element, update: (next) => ((bar = next), place()) };
}

function silhouette(link) {
  const element = svg("svg", { viewBox: "0 0 1000 100", preserveAspectRatio: "none" });
  link.on("charts", ({ charts: [{ series, marks }] }) => {
    const [, days] = marks.find(([label]) => label === "end");
    const twin = series.findLast(({ style }) => style !== "line");
    const shown = series.filter((each) => each.style === "line" || each === twin).reverse();
    const most = Math.max(...shown.flatMap(({ y }) => y)) || 1;
    const path = ({ x, y }) =>
      `M${x.map((day, n) => `${((1000 * day) / days).toFixed(1)} ${(100 - (96 * y[n]) / most).toFixed(1)}`).join("L")}`;
    put(
      element,
      svg("path", { d: `${path(series[0])}V100H0`, fill: series[0].colour, opacity: 0.14 }),
      shown.map((each) => svg("path", { class: each.style, d: path(each), stroke: each.colour })),
    );
  });
  return element;
}

export function timelineCard(link) {
  const [names, ticks, bars] = [h("div.lane-names"), h("div.day-ticks"), h("div.bars")];
  const [today, notes] = [h("i.today"), h("div.cautions")];
  const empty = h("p.hint.vacant", null, "Nothing is planned. Add a policy, or move a slider.");
  const track = h("div.track", null, ticks, silhouette(link), bars, empty, today);
  const adder = dropdown(link, "Add a policy or holiday", ".go.slim");
  const change = (command) => link.send({ do: "bar", ...command }, { busy: "Running again…" });
  const actions = {
    edit: (id, { start, end }, keys) => change({ edit: id, start, end, keys }),
    remove: async (id) => (await change({ remove: id })) && (editor.close(), adder.toggle.focus()),
    open: (bar) => editor.open(bar),
    leave: (id) => showBars.elementOf(id)?.focus(),
  };
  const editor = barEditor(actions, link);
  const showBars = keyedList(bars, "id", () => timelineBar(track, actions));
  let [days, known] = [1, null]; // the bars that were there before one was added

  const showTicks = whenChanged(([length, startDate]) => {
    const step = TICK_DAYS.find((each) => length / each < 13);
    const tick = (day) =>
      h(
        "span",
        { style: `left:${(100 * day) / length}%` },
        startDate
          ? `${day} · ${dateOf(Date.parse(startDate) / 864e5 + day)}`
          : day
            ? `${day}`
            : "Day 0",
      );
    const count = Math.ceil(length / step - 0.6);
    ticks.classList.toggle("dated", Boolean(startDate));
    put(
      ticks,
      Array.from({ length: count }, (_, n) => tick(n * step)),
    );
  });
  const same = ({ id, start }) => (id.startsWith("policy:") ? id : `${id.split(":")[0]}${start}`);
  let latest = [];

  async function add(what) {
    known = new Set(latest.map(same));
    if (!(await change({ add: what }))) known = null;
  }

  const showAddable = whenChanged((addable) =>
    adder.offer(Object.entries(addable).map(([what, label]) => [label, () => add(what)])),
  );
  link.on("town", (town) => (showTicks([(days = town.days), town.startDate]), editor.close()));
  link.on("frame", ({ hour }) => (today.style.translate = `${(100 * hour) / 24 / days}cqw`));
  link.on("timeline", (timeline) => {
    latest = timeline.bars;
    showAddable(timeline.addable);
    const lanes = lanesOf(latest, timeline.days);
    put(
      names,
      lanes.map(({ name }) => h("span", null, name)),
    );
    bars.style.height = `${Math.max(lanes.length, 1) * BAR_LANE_PIXELS}px`;
    empty.hidden = lanes.length > 0;
    showBars(latest);
    put(
      notes,
      timeline.notes.map((note) => h("p", null, note)),
    );
    editor.follow(latest);
    const added = known && latest.find((bar) => !known.has(same(bar)));
    if (added) (editor.open(added), (known = null));
  });

  const how =
    "Drag a bar or its ends, or click to edit it. Keys: ← → move, with Shift resize, Enter edits, Delete removes. The run follows, also for days that have passed.";
  return h(
    "section.card.timeline",
    { "aria-label": "Timeline" },
    h("header", null, h("h2", null, "Timeline"), h("p.hint", null, how), adder.element),
    h(
      "div.plan",
      null,
      h("div.gutter", null, h("span.curve-name", null, "Infectious"), names),
      track,
    ),
    editor.element,
    notes,
  );
}
