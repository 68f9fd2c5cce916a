// Questions and forms that open over a screen.

import { button, buttons, el, list } from "./dom.js";
import { form } from "./form.js";

const SETTLE_MS = 350;
let settling = null;

// A wet glove taps twice. Whatever has just come under it must not take the second tap.
function settle() {
  document.body.classList.add("settling");
  clearTimeout(settling);
  settling = setTimeout(() => document.body.classList.remove("settling"), SETTLE_MS);
}

export function open(heading, ...children) {
  const dialog = el("dialog", { "aria-label": heading }, el("h2", {}, heading), children);
  dialog.addEventListener("close", () => dialog.remove());
  new MutationObserver(settle).observe(dialog, { attributeFilter: ["open"] }); // sooner than "close"
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

// Resolves to whether the answer was yes. Going back is first, so that Enter does not agree.
export function confirm(heading, lines, yes, no = "Go back") {
  return new Promise((resolve) => {
    const dialog = open(
      heading,
      lines.length > 0 && list(lines),
      buttons(
        button(no, () => dialog.close()),
        button(yes, () => dialog.close("yes"), { class: "primary" }),
      ),
    );
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"));
  });
}

// `save(values)` may return a complaint to show, or false to stay open without one.
export function ask(heading, fields, initial, save, { label = "Save", before } = {}) {
  const entry = form(fields, initial);
  const complaint = el("p", { class: "bad", role: "alert" });
  let isSaving = false;
  async function onsubmit(event) {
    event.preventDefault();
    if (isSaving || !dialog.open) return;
    isSaving = true;
    const outcome = await save(entry.values());
    isSaving = false;
    if (outcome === undefined) dialog.close();
    else complaint.textContent = outcome || "";
  }
  const actions = buttons(
    button("Cancel", () => dialog.close()),
    el("button", { class: "primary" }, label),
  );
  const dialog = open(
    heading,
    before,
    el("form", { onsubmit }, entry.node, el("div", { class: "foot" }, complaint, actions)),
  );
}
