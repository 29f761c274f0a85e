// The sliders that act from the current hour, and the form that rebuilds the town.
import { card, h, labelled, options, put, setText } from "./dom.js";

const OF_THE_DISEASE = ["disease.r0", "disease.stay_home"];

function slider(lever, link) {
  const [shown, note] = [h("b"), h("small.flag")];
  const input = h("input", {
    type: "range",
    min: 0,
    max: lever.most,
    step: lever.step,
    "aria-label": lever.label,
  });
  let [isHeld, unanswered] = [false, 0];

  function show(value) {
    const text = `${+value}${lever.unit}`;
    setText(shown, text);
    input.setAttribute("aria-valuetext", text);
    input.style.setProperty("--filled", `${(100 * value) / input.max}%`);
  }
  input.addEventListener("pointerdown", () => (isHeld = true));
  for (const type of ["pointerup", "pointercancel", "blur"])
    input.addEventListener(type, () => (isHeld = false));
  input.addEventListener("input", () => show(input.value));
  input.addEventListener("change", async () => {
    unanswered++;
    await link.send({ do: "lever", name: lever.name, value: +input.value });
    unanswered--;
  });

  let last;
  const element = h(
    "div.lever",
    { title: lever.key },
    h("p", null, lever.label, shown),
    input,
    lever.hint && h("small", null, lever.hint),
    note,
  );
  return {
    element,
    /** Follow what is in force, except under the user's hand. */
    follow(value, besides = "") {
      element.hidden = value == null;
      setText(note, besides);
      if (element.hidden) return;
      if (isHeld || unanswered) return void (last = null);
      if (value === last && +input.value === value) return;
      input.max = Math.max(lever.most, value);
      show((input.value = last = value));
    },
  };
}

function policyCards(link) {
  const groups = { movement: h("div.levers"), health: h("div.levers") };
  let sliders = [];
  link.on("controls", ({ levers }) => {
    sliders = levers.map((lever) => ({ ...lever, ...slider(lever, link) }));
    for (const [name, element] of Object.entries(groups)) {
      put(
        element,
        sliders.filter(({ group }) => group === name).map((made) => made.element),
      );
    }
  });
  link.on("frame", ({ levers, leverNotes }) =>
    sliders.forEach(({ name, follow }) => follow(levers[name], leverNotes[name])),
  );
  const reach = h("small");
  link.on("regions", ({ ids }) =>
    setText(reach, ids.length ? "in all regions, from this hour" : "acts from this hour"),
  );
  const movement = card(["Policy", reach], groups.movement);
  movement.classList.add("foremost");
  return [movement, card("Public health", groups.health)];
}

function fieldControl(field, form) {
  if (field.kind === "preset") return h("select", null, options(Object.entries(form.presets)));
  if (field.kind === "place") return h("input", { placeholder: field.blank, list: form.listId });
  return h("input", { placeholder: field.blank, inputmode: field.kind !== "text" && "decimal" });
}

function rebuildCard(link) {
  const [basic, advanced] = [h("div.fields"), h("div.fields")];
  const places = h("datalist", { id: `places-${Math.random().toString(36).slice(2)}` });
  let controls = [];

  link.on("town", ({ form }) => {
    controls = form.fields.map((field) => {
      const control = Object.assign(fieldControl(field, { ...form, listId: places.id }), {
        value: field.value,
      });
      return { ...field, control, element: labelled(field.label, control, field.key) };
    });
    put(
      basic,
      controls.filter((field) => !field.advanced).map(({ element }) => element),
    );
    put(
      advanced,
      controls.filter((field) => field.advanced).map(({ element }) => element),
    );
    put(places, options(form.places.map((place) => [place, place])));
    // Another disease brings its own figures, unless they are typed in afterwards.
    controls.find(({ kind }) => kind === "preset").control.onchange = () => {
      for (const { key, control } of controls) if (OF_THE_DISEASE.includes(key)) control.value = "";
    };
  });

  function rebuild(event) {
    event.preventDefault();
    const edited = controls.filter(({ control, value }) => control.value !== value);
    const fields = Object.fromEntries(edited.map(({ key, control }) => [key, control.value]));
    link.send({ do: "rebuild", fields }, { busy: "Building…" });
  }
  const more = h("details", null, h("summary", null, "Dates, seasons, immunity…"), advanced);
  const submit = h("button.btn", { type: "submit" }, "Rebuild from day 0");
  return card("Setting the scene", h("form", { onsubmit: rebuild }, basic, places, more, submit));
}

export function sidebar(link) {
  return h("div.sidebar", null, policyCards(link), rebuildCard(link));
}
