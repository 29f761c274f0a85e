// A card for work that the server does on request: a button, progress, Cancel, and charts.
import { chartGrid } from "./chart_grid.js";
import { button, card, h, labelled, options, put, setText, whenChanged } from "./dom.js";

/** `runs` are the numbers of runs on offer, the default first; `pick` makes cells clickable. */
export function studyCard(
  link,
  { name, title, about, action, runs, runsLabel, pick, layout = "" },
) {
  const count =
    runs && h("select", null, options(runs.toSorted((a, b) => a - b).map((n) => [n, String(n)])));
  if (count) count.value = runs[0];
  const start = () => link.send({ do: "study", name, runs: +(count?.value ?? 1) });
  const bar = h("progress", { max: 100, "aria-label": `Progress of: ${title}` });
  const busy = h(
    "div.buttons",
    { hidden: true },
    bar,
    button("Cancel", () => link.send({ do: "cancel", name })),
  );
  const [subject, problem, notes, grid] = [
    h("p.subject"),
    h("p.problem", { role: "status" }),
    h("div.prose"),
    h(`div.charts${layout}`),
  ];
  const showCharts = chartGrid(grid, { pick });
  const showResult = whenChanged((result) => {
    showCharts(result?.charts ?? []);
    put(
      notes,
      result?.notes?.map((note) => h("p", null, note)),
    );
  });
  let hasResult = false;

  link.on(name, ({ running, percent, error, result, subject: of }) => {
    busy.hidden = !running;
    if (percent) bar.value = percent;
    else bar.removeAttribute("value");
    hasResult = running || Boolean(result);
    setText(problem, error ?? "");
    setText(subject, result ? [of, result.title].filter(Boolean).join(" · ") : "");
    showResult(result ?? null);
  });
  const controls = action
    ? h(
        "div.buttons",
        null,
        button(action, start, ".go"),
        count && labelled(runsLabel, count),
        busy,
      )
    : busy;
  return {
    element: card(title, h("p.about", null, about), controls, problem, subject, grid, notes),
    start,
    startIfNeeded: () => hasResult || start(),
  };
}
