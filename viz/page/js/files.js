// Opening a scenario, and downloading the run.
import { button, h } from "./dom.js";

const MOST_BYTES_SENT = 5_000_001; // enough for the server to see that a file is too large
const DOWNLOADS = {
  results: "Results (CSV)",
  scenario: "Scenario (TOML)",
  infections: "Who infected whom (CSV)",
  checkpoint: "Checkpoint (NPZ)",
};

function save({ name }, [contents = ""]) {
  const address = URL.createObjectURL(new Blob([contents]));
  h("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

export function fileButtons(link) {
  async function open() {
    const [file] = chooser.files;
    if (!file) return;
    const buffers = [await file.slice(0, MOST_BYTES_SENT).arrayBuffer()];
    chooser.value = "";
    link.send({ do: "open", name: file.name }, { buffers, busy: "Building…" });
  }
  const chooser = h("input", { type: "file", accept: ".toml", hidden: true, onchange: open });
  const toggle = button("Download", () => show(menu.hidden));
  const items = Object.entries(DOWNLOADS).map(([what, label]) =>
    button(
      label,
      () => {
        show(false);
        toggle.focus();
        link.send({ do: "download", what }, { busy: "Preparing the file…" });
      },
      ".quiet",
    ),
  );
  const menu = h("div.choices", null, items);
  const holder = h(
    "div.dropdown",
    { onkeydown: ({ key }) => key === "Escape" && (show(false), toggle.focus()) },
    toggle,
    menu,
  );

  function show(isOpen) {
    menu.hidden = !isOpen;
    toggle.setAttribute("aria-expanded", isOpen);
  }
  show(false);
  const closeUnlessInside = (event) => event.composedPath().includes(holder) || show(false);
  document.addEventListener("pointerdown", closeUnlessInside, { signal: link.closing });
  link.on("file", save);
  return h(
    "div.buttons",
    null,
    button("Open scenario", () => chooser.click()),
    chooser,
    holder,
  );
}
