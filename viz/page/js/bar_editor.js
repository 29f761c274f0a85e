// The form for one bar of the timeline: its days, and what it does.
import { button, h, labelled, numberIn, numberInput, options, put } from "./dom.js";

const MOST_UNSEARCHED = 12; // regions

/** A tick for each region, those that are chosen first, and a search among many. */
function regionsControl({ label, value }, key, { ids, names }) {
  const boxes = ids.map((id) => h("input", { type: "checkbox", checked: value?.includes(id) }));
  const ticks = boxes.map((box, n) => h("label", { title: ids[n] }, box, names[n]));
  const order = [...ids.keys()].sort(
    (a, b) => boxes[b].checked - boxes[a].checked || names[a].localeCompare(names[b]),
  );
  function oninput({ target }) {
    const wanted = target.value.trim().toLowerCase();
    ticks.forEach((tick, n) => {
      const isFound = `${names[n]} ${ids[n]}`.toLowerCase().includes(wanted);
      tick.hidden = !isFound && !boxes[n].checked;
    });
  }
  const onkeydown = (event) => event.key === "Enter" && event.preventDefault();
  return {
    element: h(
      "fieldset.of-regions",
      { title: key },
      h("legend", null, `${label} (with none ticked, in all)`),
      ids.length > MOST_UNSEARCHED && labelled("Find a region", h("input", { oninput, onkeydown })),
      h(
        "div",
        null,
        order.map((n) => ticks[n]),
      ),
    ),
    read() {
      const chosen = ids.filter((_, n) => boxes[n].checked);
      return chosen.length ? chosen : null;
    },
  };
}

/** An element, and a function that reads its value as the scenario has it. */
function controlOf({ kind, label, value, choices, blank }, key) {
  const spoken = (choice) => choice.replaceAll("_", " ");
  if (kind === "many") {
    const all = [...new Set([...choices, ...(value ?? [])])];
    const boxes = all.map((choice) =>
      h("input", { type: "checkbox", checked: value?.includes(choice) ?? false }),
    );
    const ticks = boxes.map((box, n) => h("label", null, box, spoken(all[n])));
    return {
      element: h("fieldset", { title: key }, h("legend", null, label), ticks),
      read() {
        const chosen = all.filter((_, n) => boxes[n].checked);
        return chosen.length || !blank ? chosen : null;
      },
    };
  }
  if (kind === "flag") {
    const box = h("input", { type: "checkbox", checked: value });
    const element = h("fieldset", { title: key }, h("label", null, box, label));
    return { element, read: () => box.checked };
  }
  if (kind === "deliveries") {
    const input = h("input.wide", { value, placeholder: `${blank}; or such as 0: 500; 14: 800` });
    return { element: labelled(label, input, key), read: () => input.value.trim() || null };
  }
  if (kind === "one") {
    const select = h("select", null, options(choices.map((choice) => [choice, spoken(choice)])));
    select.value = value;
    return { element: labelled(label, select, key), read: () => select.value };
  }
  const scale = kind === "percent" ? 100 : 1;
  const input = numberInput(value == null ? null : value * scale, {
    placeholder: blank,
    required: !blank,
    min: 0,
    max: scale === 100 && 100,
  });
  const read = () => (numberIn(input) == null ? null : +(numberIn(input) / scale).toPrecision(12));
  return { element: labelled(label, input, key), read };
}

export function barEditor(actions, link) {
  const element = h("form.editor", { hidden: true, "aria-label": "Edit a bar" });
  let [shown, regions] = [null, null];
  link.on("regions", (next) => (regions = next));

  function close() {
    shown = null;
    put(element).hidden = true;
  }

  function fill(bar) {
    shown = { ...bar };
    const start = numberInput(+bar.start.toFixed(3), { required: true });
    const length = numberInput(bar.end == null ? null : +(bar.end - bar.start).toFixed(3), {
      placeholder: "to the end",
      min: 0,
    });
    const controls = bar.controls.map((given) => {
      const make = given.kind === "regions" ? regionsControl : controlOf;
      const control = make(given, `${bar.key}.${given.key}`, regions);
      return { ...control, key: given.key, first: `${control.read()}` };
    });
    const leave = () => (close(), actions.leave(bar.id));
    element.onkeydown = ({ key }) => key === "Escape" && leave();
    element.onsubmit = async (event) => {
      event.preventDefault();
      const edited = controls.filter(({ read, first }) => `${read()}` !== first);
      const keys = Object.fromEntries(edited.map(({ key, read }) => [key, read()]));
      const [from, days] = [numberIn(start), numberIn(length)];
      if (await actions.edit(bar.id, { start: from, end: days == null ? null : from + days }, keys))
        leave();
    };
    put(
      element,
      h("h3", { title: bar.key }, [bar.name, bar.what].filter(Boolean).join(" · ")),
      h(
        "div.inputs",
        null,
        labelled("From day", start, bar.controls.length ? `${bar.key}.from_day` : bar.key),
        labelled("For days", length, bar.controls.length ? `${bar.key}.length_days` : bar.key),
        controls.map((control) => control.element),
      ),
      h(
        "div.buttons",
        null,
        h("button.btn.go", { type: "submit" }, "Apply"),
        button("Remove", () => actions.remove(bar.id)),
        button("Done", leave, ".quiet"),
      ),
    ).hidden = false;
    return start;
  }

  const gist = ({ start, end, what, controls }) => JSON.stringify([start, end, what, controls]);
  return {
    element,
    close,
    open: (bar) => fill(bar).select(),
    /** Keep up with the bar, if it has been moved or removed meanwhile. */
    follow(bars) {
      const bar = shown && bars.find(({ id }) => id === shown.id);
      if (!bar) close();
      else if (gist(bar) !== gist(shown)) fill(bar);
    },
  };
}
