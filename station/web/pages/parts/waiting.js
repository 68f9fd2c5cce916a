// Shows the outbox: entries that have not reached the station, and those that it refused.

import { discard, items, redirect } from "../link/outbox.js";
import { isLive, onChange, state } from "../link/state.js";
import { cannotSave, hasReadStore } from "../link/store.js";
import { confirm, show } from "./dialog.js";
import { button, div, line, patch, primary, quiet, small, warning } from "./dom.js";
import { edit } from "./editor.js";
import { localMoment, plural } from "./format.js";
import { describe } from "./kinds.js";

const LISTED = 20;

function text({ record, previous }) {
	const what = record.kind === "void" ? `Void of ${describe(previous)}` : describe(record);
	return [what, small(`${localMoment(record.time ?? previous.time)}, ${record.by}`)];
}

function refusedLine(item) {
	const { record, previous, error } = item;
	const fix = () =>
		edit(
			"Fix this entry",
			{ time: previous?.time, ...record },
			{ previous, fixes: item, before: warning(error) },
		);
	const drop = () =>
		confirm("Throw this entry away?", [describe(record)], "Throw it away", () => discard(item));
	return line(record.id, [text(item), warning(error)], primary("Fix", fix), button("Discard", drop));
}

// Entries made for another station, one station at a time.
function strayLine(all) {
	const from = all[0].station;
	const here = state.today.station;
	const strays = all.filter((item) => item.station === from);
	const move = () =>
		confirm(`Count them at ${here}?`, [`They were made for ${from}.`], "Yes, they belong here", () =>
			redirect(strays),
		);
	const words = `${plural(strays.length, "record")} made for ${from} will wait until this tablet is back there.`;
	return line(`${from} ${strays.length}`, words, button(`Send to ${here}`, move));
}

function waitingText(count) {
	if (!count) return "Nothing is waiting.";
	const safe = cannotSave() ? "" : ", safe on this tablet";
	const when = isLive() ? "" : " when the station is in range. Do not reload the page until then";
	return `${plural(count, "record")} waiting${safe}. They go by themselves${when}.`;
}

function contents() {
	const unsent = items.filter((item) => item.state === "waiting");
	const waiting = unsent.filter((item) => item.station === state.today?.station);
	const strays = unsent.filter((item) => !waiting.includes(item));
	const latest = waiting.slice(-LISTED).reverse();
	return [
		cannotSave() && warning("This tablet cannot store entries. Keep this page open until all are sent."),
		!hasReadStore() && warning("Entries from before this page opened have not been read yet."),
		state.pageFault && warning(`${state.pageFault} Check your last entry in Review.`),
		state.trouble && warning(state.trouble),
		items.filter((item) => item.state === "refused").map(refusedLine),
		strays.length > 0 && state.today && strayLine(strays),
		quiet(waitingText(waiting.length)),
		latest.map((item) => line(item.record.id, text(item))),
	];
}

export async function showOutbox() {
	const body = div(contents());
	const stopUpdating = onChange(() => patch(body, contents()));
	await show("Outbox", body).closed;
	stopUpdating();
	state.pageFault = ""; // it has been read
}
