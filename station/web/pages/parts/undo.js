// Undo takes back this tablet's latest entries one by one, even after the browser was closed.

import { takeBack } from "../link/outbox.js";
import { recent, remember } from "../link/recent.js";
import { changed } from "../link/state.js";
import { lastOf } from "../lists.js";
import { confirm } from "./dialog.js";
import { box, button, el, patch, small } from "./dom.js";
import { signal } from "./feedback.js";
import { timeOfDay } from "./format.js";
import { describe } from "./kinds.js";

// The button takes back the entry shown beside it. Each screen has its own list.
export function undoer(screen, { asks = false } = {}) {
	const last = el("div", { role: "status" });
	const control = button("Undo", undo);
	let undone = null;

	async function undo() {
		const record = lastOf(recent(screen));
		if (!record) return;
		if (asks && !(await confirm("Take this back?", [describe(record)], "Take it back"))) return;
		undone = record;
		takeBack(record);
		signal("undo");
	}

	return {
		node: box("last", control, last),
		undo,
		remember(record) {
			remember(screen, record);
			undone = null;
			changed();
		},
		update() {
			const record = lastOf(recent(screen));
			control.disabled = !record;
			if (undone)
				patch(last, small(`Took back ${describe(undone)}.`), record && `Now last: ${describe(record)}`);
			else patch(last, record && [small(`Last, at ${timeOfDay(record.time)}`), describe(record)]);
		},
	};
}
