// Operations: the gear, gaps in the count, the day's readings, notes and visual counts.

import { stamp } from "../link/clock.js";
import { enter, withPending } from "../link/outbox.js";
import { state } from "../link/state.js";
import { local } from "../link/time.js";
import { lastOf } from "../lists.js";
import { ask } from "../parts/dialog.js";
import {
	box,
	button,
	buttons,
	card,
	div,
	line,
	patch,
	primary,
	quiet,
	small,
	span,
	table,
} from "../parts/dom.js";
import { complaint, edit } from "../parts/editor.js";
import { signal } from "../parts/feedback.js";
import { moment } from "../parts/format.js";
import { describe, OPERATIONS, QUANTITIES, readingField, timeField } from "../parts/kinds.js";
import { visualCount } from "./visual-count.js";

const LISTED = 5;
const text = (record) => [
	describe(record),
	small(
		`${record.kind === "operation" ? "from " : ""}${moment(local(record.time))}${record.pending ? ", not sent yet" : ""}`,
	),
];

function correctable(record, heading) {
	const correct = () => edit(heading, record, { previous: record });
	return line(record.id, text(record), button("Correct", correct));
}

function gear(records) {
	const last = lastOf(records, (each) => each.kind === "gear");
	const next = last?.state === "in" ? "out" : "in";
	return card(
		"gear",
		"The season's gear",
		last ? correctable(last, "Correct") : quiet("No gear in has been recorded this season."),
		buttons(
			button(`Gear ${next}…`, () => edit(`Gear ${next} for the season`, { kind: "gear", state: next })),
		),
	);
}

function gaps(records) {
	const { site, tablet } = state.today;
	const used = {
		pickets_pulled: site === "weir",
		breach: site === "weir",
		closed: site === "weir",
		wheel_stopped: site !== "weir" || tablet.wheels.length > 0,
		sensor_fault: tablet.counters.length + tablet.wheels.length > 0,
	};
	const all = records.filter((each) => each.kind === "operation").reverse();
	const open = (each) =>
		line(
			each.id,
			span("bad", text(each)),
			primary("End it…", () =>
				edit(`End: ${OPERATIONS[each.what]}`, each, { previous: each, taken: { end: stamp() } }),
			),
		);
	const ended = (each) => correctable(each, OPERATIONS[each.what]);
	return card(
		"gaps",
		"Gaps and closures",
		div(all.filter((each) => !each.end).map(open)),
		buttons(
			Object.entries(OPERATIONS).map(
				([what, label]) => used[what] && button(`${label}…`, () => edit(label, { kind: "operation", what })),
			),
		),
		all
			.filter((each) => each.end)
			.slice(0, LISTED)
			.map(ended),
	);
}

function enterReadings() {
	const fields = [...Object.keys(QUANTITIES).map((quantity) => readingField(quantity)), timeField()];
	const stamps = { time: stamp() };
	ask("Readings", fields, { time: stamps.time.shown }, ({ time, ...readings }) => {
		const given = Object.entries(readings).filter(([, value]) => value !== undefined);
		const fault = given.length ? complaint({ time }, stamps) : "Enter at least one reading.";
		if (fault) return fault;
		for (const [quantity, value] of given) enter({ kind: "reading", quantity, value, time }, { stamps });
		signal("up");
	});
}

function readings() {
	const known = state.today.latest_readings
		.filter((each) => each.name === "crew")
		.map((each) => ({ ...each, id: each.quantity }));
	const latest = new Map(withPending(known, ["reading"]).map((each) => [each.quantity, each]));
	const rows = [...latest.values()].map(({ quantity, value, time }) => [
		[QUANTITIES[quantity][0], small(moment(local(time)))],
		`${value} ${QUANTITIES[quantity][1]}`,
	]);
	return card(
		"readings",
		"Staff gauge and weather",
		buttons(
			primary("Enter readings…", enterReadings),
			button("Write a note…", () => edit("A note", { kind: "note" })),
		),
		rows.length > 0 && table(null, rows),
	);
}

export function operations() {
	const node = box("cards");
	function update() {
		const records = withPending(state.worksheet?.operations ?? [], ["gear", "operation"]);
		patch(node, gaps(records), readings(), gear(records), visualCount());
	}
	return { node, update };
}
