// The Compare view: this run against a pinned one, and the agents against their twins.
import { chartGrid } from "./chart_grid.js";
import { button, card, h, put, whenChanged, whole } from "./dom.js";
import { policyList } from "./sidebar.js";
import { studyCard } from "./study.js";

function differenceCells([before, after, change]) {
  const plain = (value) => h("td", null, value == null ? "n/a" : whole(value));
  const sign = change > 0 ? "+" : change < 0 ? "−" : "";
  const share =
    change &&
    before > 0 &&
    h("small", null, ` ${sign}${whole((100 * Math.abs(change)) / before)}%`);
  const kind = change > 0 ? ".more" : change < 0 ? ".fewer" : "";
  return [
    plain(before),
    plain(after),
    h(`td.change${kind}`, null, change == null ? "n/a" : sign + whole(Math.abs(change)), share),
  ];
}

function differenceTable(rows, day) {
  const periods = [`So far (day ${day})`, "By the last day, if nothing else changes"].slice(
    0,
    rows[0].cells.length,
  );
  const heads = periods.map(() =>
    ["Baseline", "This run", "Difference"].map((name) => h("th", { scope: "col" }, name)),
  );
  return [
    h(
      "thead",
      null,
      h(
        "tr.periods",
        null,
        h("td"),
        periods.map((name) => h("th", { colspan: 3, scope: "colgroup" }, name)),
      ),
      h("tr", null, h("th", { scope: "col" }, "Outcome"), heads),
    ),
    h(
      "tbody",
      null,
      rows.map(({ label, cells }) =>
        h("tr", null, h("th", { scope: "row" }, label), cells.map(differenceCells)),
      ),
    ),
  ];
}

function baselineCard(link) {
  const [about, grid, table] = [
    h("div.pinned"),
    h("div.charts"),
    h("table", { "aria-label": "Differences" }),
  ];
  const unpin = button("Unpin", () => link.send({ do: "unpin" }));
  const showCharts = chartGrid(grid);
  const showPinned = whenChanged((pinned) => {
    unpin.hidden = !pinned;
    const policies = pinned?.policies.length ? "with these policies:" : "with no policy";
    put(
      about,
      pinned && [
        h("p.subject", null, `Baseline: ${pinned.headline}, seed ${pinned.seed}, ${policies}`),
        h("ul.policies", null, policyList(pinned.policies)),
      ],
    );
  });
  link.on("charts", ({ pinned, comparison, hour }) => {
    showPinned(pinned);
    showCharts(comparison?.charts ?? []);
    put(table, comparison && differenceTable(comparison.rows, Math.floor(hour / 24)));
  });
  return card(
    "This run against a baseline",
    h(
      "p.about",
      null,
      "Pin this run, then move a slider. With one seed the two runs share their luck, so the gap is the policy's doing; another seed gives a somewhat different gap.",
    ),
    h(
      "div.buttons",
      null,
      button("Pin as baseline", () => link.send({ do: "pin" }), ".go"),
      unpin,
    ),
    about,
    grid,
    h("div.scrolls", null, table),
  );
}

export function compareView(link) {
  const manyRuns = studyCard(link, {
    name: "runs",
    title: "Agents against the ODE, over many runs",
    about:
      "One run is one throw of the dice. This repeats the scenario, slider changes included, and says why the agents and their twins differ.",
    action: "Make the runs",
    runs: [20, 5, 50, 100],
    runsLabel: "Runs",
  });
  return [baselineCard(link), manyRuns.element];
}
