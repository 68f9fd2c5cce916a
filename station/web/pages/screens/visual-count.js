// A timed count by eye, set against the electronic counter for its detection rate.

import { restamp, stamp } from "../link/clock.js";
import { changed, me, state } from "../link/state.js";
import { confirm } from "../parts/dialog.js";
import { big, button, buttons, card, el, paragraph, primary, quiet, small, table } from "../parts/dom.js";
import { edit } from "../parts/editor.js";
import { signal } from "../parts/feedback.js";
import { interval, moment, NOT_OBSERVED, percent } from "../parts/format.js";
import { tapButton } from "../parts/tap.js";

const LISTED = 5;

function setWatch(watch) {
	me.watch = watch; // kept on the tablet, so a count survives the screen going off
	changed();
}

function add(way, fish) {
	setWatch({ ...me.watch, [way]: Math.max(0, me.watch[way] + fish) });
	signal(fish < 0 ? "undo" : way);
}

function running(watch) {
	const { time, end = stamp() } = watch.taken ?? {};
	const began = time ? restamp(time).shown : watch.time; // an earlier release kept no stamps
	const watchedMs = Date.parse(watch.end ?? restamp(end).shown) - Date.parse(began);
	const seconds = Math.max(0, Math.floor(watchedMs / 1000));
	const finish = () => {
		const { taken, station_clock, ...seen } = me.watch;
		// It ends now, however long the form takes.
		setWatch({ ...seen, taken: { ...(!seen.end && { end: stamp() }), ...taken } });
		const then = () => setWatch(null);
		edit("Finish the visual count", { kind: "counter_check", ...seen }, { taken: me.watch.taken, then });
	};
	const drop = async () => (await confirm("Throw this count away?", [], "Throw it away")) && setWatch(null);
	return [
		paragraph(
			big(`${watch.up} up, ${watch.down} down`),
			small(
				`${Math.floor(seconds / 60)}:${`${seconds % 60}`.padStart(2, "0")} watched. These add nothing to the day's count.`,
			),
		),
		!(watch.end ?? watch.taken?.end) &&
			buttons(
				tapButton("Fish up", () => add("up", 1), { class: "tile" }),
				tapButton("Fish down", () => add("down", 1), { class: "tile clipped" }),
			),
		buttons(
			button("One fewer up", () => add("up", -1)),
			button("Discard", drop),
			primary("Finish", finish),
		),
	];
}

function results({ checks, rate, rate_ci }) {
	const rows = checks
		.slice(-LISTED)
		.reverse()
		.map((check) => [
			[
				moment(check.time),
				small(`${check.minutes} min${check.counter_working ? "" : ", counter off: left out"}`),
			],
			check.seen_up,
			check.counted_up,
			check.rate === null ? NOT_OBSERVED : percent(check.rate),
		]);
	return (
		rows.length > 0 && [
			rate !== null &&
				el(
					"p",
					{ id: "detection" },
					big(percent(rate)),
					small(`detected this season (95% interval ${interval(rate_ci)})`),
				),
			table(["Check", "Seen", "Counter", "Rate"], rows),
		]
	);
}

export function visualCount() {
	const begin = () => setWatch({ up: 0, down: 0, taken: { time: stamp() } });
	const afterwards = () => edit("A visual count", { kind: "counter_check", time: undefined });
	return (
		state.today.tablet.counters.length > 0 &&
		card(
			"visual",
			"Visual count against the counter",
			me.watch
				? running(me.watch)
				: buttons(primary("Start counting", begin), button("Enter one made earlier", afterwards)),
			state.worksheet ? results(state.worksheet.detection) : quiet("Earlier counts need the link."),
		)
	);
}
