// The outbox, for the crew: what has not reached the station, and what it refused.

import { discard, items, redirect } from "../link/outbox.js";
import { isLive, onChange, state } from "../link/state.js";
import { cannotSave, hasReadStore } from "../link/store.js";
import { local } from "../link/time.js";
import { confirm, open } from "./dialog.js";
import { box, button, buttons, div, line, patch, primary, quiet, small, warning } from "./dom.js";
import { edit } from "./editor.js";
import { moment, plural } from "./format.js";
import { describe } from "./kinds.js";

const LISTED = 20;

function text({ record, previous }) {
	const what = record.kind === "void" ? `Void of ${describe(previous)}` : describe(record);
	return [what, small(`${moment(local(record.time ?? previous.time))}, ${record.by}`)];
}

function refusedLine(item) {
	const { record, previous, error } = item;
	const why = () => warning(error);
	const mend = () =>
		edit("Mend this entry", { time: previous?.time, ...record }, { previous, mends: item, before: why() });
	const drop = async () =>
		(await confirm("Throw this entry away?", [describe(record)], "Throw it away")) && discard(item);
	return line(record.id, [text(item), why()], primary("Mend", mend), button("Discard", drop));
}

function strayLine(strays) {
	const [from, here] = [strays[0].station, state.today.station];
	const move = async () =>
		(await confirm(`Count them at ${here}?`, [`They were made for ${from}.`], "Yes, they belong here")) &&
		redirect(strays);
	const words = `${plural(strays.length, "record")} made for ${from} will wait until this tablet is back there.`;
	return line(`${from} ${strays.length}`, words, button(`Send to ${here}`, move));
}

function contents() {
	const unsent = items.filter((item) => item.state === "waiting");
	const waiting = unsent.filter((item) => item.station === state.today?.station);
	const strays = unsent.filter((item) => !waiting.includes(item));
	return [
		cannotSave() && warning("This tablet cannot store entries. Keep this page open until all are sent."),
		!hasReadStore() && warning("Entries from before this page opened have not been read yet."),
		state.pageFault && warning(`${state.pageFault} Check your last entry in Review.`),
		state.trouble && warning(state.trouble),
		items.filter((item) => item.state === "refused").map(refusedLine),
		strays.length > 0 &&
			state.today &&
			strayLine(strays.filter((item) => item.station === strays[0].station)),
		quiet(
			waiting.length
				? `${plural(waiting.length, "record")} waiting${cannotSave() ? "" : ", safe on this tablet"}. They go by themselves`
				: "Nothing is waiting",
			waiting.length && !isLive() ? " when the station is in range. Do not reload the page until then." : ".",
		),
		waiting
			.slice(-LISTED)
			.reverse()
			.map((item) => line(item.record.id, text(item))),
	];
}

export function showOutbox() {
	const body = div(contents());
	const close = button("Close", () => dialog.close());
	const dialog = open("Outbox", body, box("foot", buttons(close)));
	dialog.closed.then(onChange(() => patch(body, contents())));
	dialog.closed.then(() => (state.pageFault = "")); // it has been read
}
