// Operations: the gear, gaps in the count, the day's readings, notes and visual counts.

import { stamp } from "../link/clock.js";
import { enter, withPending } from "../link/outbox.js";
import { setup, state } from "../link/state.js";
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
import { agreesTo, correct, edit, problems } from "../parts/editor.js";
import { signal } from "../parts/feedback.js";
import { localMoment } from "../parts/format.js";
import { choice, describe, deviceField, note, numberField, timeField } from "../parts/kinds.js";
import { COUNTER_CHECK, visualCount } from "./visual-count.js";

const LISTED = 5;
export const OPERATIONS = {
	pickets_pulled: "Pickets pulled",
	breach: "Weir breached",
	closed: "Closed, fish-tight",
	wheel_stopped: "Wheel stopped",
	sensor_fault: "Sensor faulty",
};
export const QUANTITIES = {
	stage_cm: { label: "Stage", unit: "cm" },
	water_temp_c: { label: "Water", unit: "°C" },
	air_temp_c: { label: "Air", unit: "°C" },
	rain_mm: { label: "Rain", unit: "mm" },
};

function readingField(quantity, name = quantity) {
	const { label, unit } = QUANTITIES[quantity];
	const [min, max] = setup().reading_ranges?.[quantity] ?? [];
	return numberField(name, `${label}, ${unit}`, { step: "any", min, max });
}

export const kinds = {
	gear: {
		fields: () => [choice("state", "The gear went", { in: "In", out: "Out" }), timeField(), note],
		text: (gear) => [`Gear ${gear.state}`],
	},
	operation: {
		fields: ({ what }) => [
			what === "sensor_fault"
				? deviceField([...setup().counters, ...setup().wheels], true)
				: deviceField(setup().wheels, what === "wheel_stopped" && setup().wheels.length > 1),
			timeField("From"),
			{ name: "end", label: "Until (empty if it goes on)", type: "time" },
			note,
		],
		text: ({ what, device, end }) => [
			OPERATIONS[what],
			device,
			end ? `until ${localMoment(end)}` : "no end yet",
		],
	},
	reading: {
		fields: ({ quantity }) => [readingField(quantity, "value"), timeField(), note],
		text: ({ quantity, value }) => [`${QUANTITIES[quantity].label} ${value} ${QUANTITIES[quantity].unit}`],
	},
	note: { fields: () => [note, timeField()], text: () => ["Note"] },
	counter_check: COUNTER_CHECK,
};

function text(record) {
	const from = record.kind === "operation" ? "from " : "";
	return [
		describe(record),
		small(from + localMoment(record.time) + (record.pending ? ", not sent yet" : "")),
	];
}

function correctable(record, heading) {
	const action = button("Correct", () => correct(heading, record));
	return line(record.id, text(record), action);
}

function gear(records) {
	const last = lastOf(records, (record) => record.kind === "gear");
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
	const isWeir = state.today.site === "weir";
	const { wheels, counters } = setup();
	const isOffered = {
		wheel_stopped: !isWeir || wheels.length > 0,
		sensor_fault: counters.length + wheels.length > 0,
	};
	const starter = ([what, label]) =>
		(isOffered[what] ?? isWeir) && button(`${label}…`, () => edit(label, { kind: "operation", what }));
	function openLine(gap) {
		const end = () => correct(`End: ${OPERATIONS[gap.what]}`, gap, { end: stamp() });
		return line(gap.id, span("bad", text(gap)), primary("End it…", end));
	}
	const all = records.filter((record) => record.kind === "operation").reverse();
	const ended = all.filter((gap) => gap.end).slice(0, LISTED);
	return card(
		"gaps",
		"Gaps and closures",
		div(all.filter((gap) => !gap.end).map(openLine)),
		buttons(Object.entries(OPERATIONS).map(starter)),
		ended.map((gap) => correctable(gap, OPERATIONS[gap.what])),
	);
}

function enterReadings() {
	const fields = [...Object.keys(QUANTITIES).map((quantity) => readingField(quantity)), timeField()];
	const stamps = { time: stamp() };
	ask("Readings", fields, { time: stamps.time.shown }, async ({ time, ...readings }) => {
		const given = Object.entries(readings).filter(([, value]) => value !== undefined);
		if (!given.length) return "Enter at least one reading.";
		const { complaint, doubts } = problems({ kind: "reading", time }, null, stamps);
		if (complaint) return complaint;
		if (!(await agreesTo(doubts))) return false;
		for (const [quantity, value] of given) enter({ kind: "reading", quantity, value, time }, { stamps });
		signal("up");
	});
}

function readings() {
	const known = state.today.latest_readings
		.filter((reading) => reading.name === "crew")
		.map((reading) => ({ ...reading, id: reading.quantity }));
	const latest = new Map(withPending(known, ["reading"]).map((reading) => [reading.quantity, reading]));
	const rows = [...latest.values()].map(({ quantity, value, time }) => [
		[QUANTITIES[quantity].label, small(localMoment(time))],
		`${value} ${QUANTITIES[quantity].unit}`,
	]);
	const writeNote = () => edit("A note", { kind: "note" });
	const actions = buttons(primary("Enter readings…", enterReadings), button("Write a note…", writeNote));
	return card("readings", "Staff gauge and weather", actions, rows.length > 0 && table(null, rows));
}

export function screen() {
	const node = box("cards");
	function update() {
		const records = withPending(state.worksheet?.operations ?? [], ["gear", "operation"]);
		patch(node, gaps(records), readings(), gear(records), visualCount());
	}
	return { node, update };
}
