// A timed count by eye, compared with the electronic counter to find its detection rate.

import { restamp, stamp } from "../link/clock.js";
import { changed, me, setup, state } from "../link/state.js";
import { DAY_MS } from "../link/time.js";
import { confirm } from "../parts/dialog.js";
import { big, button, buttons, card, el, paragraph, primary, quiet, small, table } from "../parts/dom.js";
import { edit } from "../parts/editor.js";
import { signal } from "../parts/feedback.js";
import { interval, moment, NOT_OBSERVED, percent } from "../parts/format.js";
import { deviceField, note, numberField, timeField } from "../parts/kinds.js";
import { tapButton } from "../parts/tap.js";

const LISTED = 5;

export const COUNTER_CHECK = {
	fields: () => [
		deviceField(setup().counters, setup().counters.length > 1),
		numberField("up", "Seen going up"),
		numberField("down", "Seen going down"),
		timeField("From"),
		{ ...timeField("Until"), name: "end" },
		note,
	],
	complaint: ({ time, end }) => Date.parse(end) - Date.parse(time) > DAY_MS && "It must end within a day.",
	text: (check) => [`Visual count of ${check.up} up`, `${check.down ?? 0} down`, check.device],
};

function setWatch(watch) {
	me.watch = watch; // stored, so that a count survives the screen going off
	changed();
}

function add(way, fish) {
	setWatch({ ...me.watch, [way]: Math.max(0, me.watch[way] + fish) });
	signal(fish < 0 ? "undo" : way);
}

function finish() {
	const { taken = {}, station_clock, ...seen } = me.watch;
	if (!seen.end) taken.end ??= stamp(); // it ends now, however long the form takes
	setWatch({ ...seen, taken });
	edit("Finish the visual count", { kind: "counter_check", ...seen }, { taken, then: () => setWatch(null) });
}

function running(watch) {
	const { time, end = stamp() } = watch.taken ?? {};
	const began = time ? restamp(time).shown : watch.time; // an earlier release kept no stamps
	const watchedMs = Date.parse(watch.end ?? restamp(end).shown) - Date.parse(began);
	const seconds = Math.max(0, Math.floor(watchedMs / 1000));
	const watched = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")} watched.`;
	const drop = () => confirm("Throw this count away?", [], "Throw it away", () => setWatch(null));
	const fewer = button("One fewer up", () => add("up", -1));
	return [
		paragraph(big(`${watch.up} up, ${watch.down} down`), small(`${watched} Not added to the day's count.`)),
		!(watch.end ?? watch.taken?.end) &&
			buttons(
				tapButton("Fish up", () => add("up", 1), { class: "tile" }),
				tapButton("Fish down", () => add("down", 1), { class: "tile clipped" }),
			),
		buttons(fewer, button("Discard", drop), primary("Finish", finish)),
	];
}

function results({ checks, rate, rate_ci }) {
	if (!checks.length) return null;
	const rows = checks
		.slice(-LISTED)
		.map((check) => [
			[
				moment(check.time),
				small(`${check.minutes} min${check.counter_working ? "" : ", counter off: left out"}`),
			],
			check.seen_up,
			check.counted_up,
			check.rate === null ? NOT_OBSERVED : percent(check.rate),
		]);
	const listed = table(["Check", "Seen", "Counter", "Rate"], rows.reverse());
	if (rate === null) return listed;
	const detail = small(`detected this season (95% interval ${interval(rate_ci)})`);
	return [el("p", { id: "detection" }, big(percent(rate)), detail), listed];
}

export function visualCount() {
	if (!setup().counters.length) return null;
	const begin = () => setWatch({ up: 0, down: 0, taken: { time: stamp() } });
	const afterwards = () => edit("A visual count", { kind: "counter_check", time: undefined });
	const starters = buttons(primary("Start counting", begin), button("Enter one made earlier", afterwards));
	return card(
		"visual",
		"Visual count against the counter",
		me.watch ? running(me.watch) : starters,
		state.worksheet ? results(state.worksheet.detection) : quiet("Earlier counts need the link."),
	);
}
