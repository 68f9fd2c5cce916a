// Taking back this tablet's latest fish, one after another, even after the browser was closed.

import { takeBack } from "../link/outbox.js";
import { changed, me, state } from "../link/state.js";
import { dayOf, local, now } from "../link/time.js";
import { confirm } from "./dialog.js";
import { button, el, patch, small } from "./dom.js";
import { signal } from "./feedback.js";
import { describe } from "./kinds.js";

const DEPTH = 30;

// Each screen has its own list, so that Undo takes back what is written beside it.
export function undoer(screen, { asks = false } = {}) {
  const key = `undo.${state.today.station}.${screen}`;
  const stack = () => (me[key] ?? []).filter((record) => dayOf(record.time) === dayOf(now()));
  const [last, control] = [el("div", { role: "status" }), button("Undo", undo)];
  let undone = null;

  async function undo() {
    const records = stack();
    if (!records.length) return;
    if (asks && !(await confirm("Take back this fish?", [describe(records.at(-1))], "Take it back"))) return;
    undone = records.pop();
    me[key] = records;
    takeBack(undone);
    signal("undo");
  }

  return {
    node: el("div", { class: "last" }, control, last),
    undo,
    remember(record) {
      me[key] = [...stack(), record].slice(-DEPTH);
      undone = null;
      changed();
    },
    update() {
      const record = undone ?? stack().at(-1);
      control.disabled = !stack().length;
      patch(last, record ? [small(undone ? "Taken back" : `Last, at ${local(record.time).slice(11)}`), describe(record)] : "");
    },
  };
}
