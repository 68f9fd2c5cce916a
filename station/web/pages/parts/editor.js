// One form for making, correcting or mending a record of any kind.

import { now, restamp, stamp } from "../link/clock.js";
import { enter } from "../link/outbox.js";
import { state } from "../link/state.js";
import { local } from "../link/time.js";
import { ask, confirm } from "./dialog.js";
import { signal } from "./feedback.js";
import { moment, number } from "./format.js";
import { KINDS } from "./kinds.js";
import { doubts } from "./plan.js";

const SLACK_MS = 10 * 60_000;

// A record without what belongs to one version of it, or to the station's account of it.
export function fieldsOf({
	id,
	replaces,
	by,
	recorded,
	flag,
	conflict,
	history,
	wanded,
	pending,
	...fields
}) {
	return fields;
}

// What the station would refuse, said now while the fish or the notebook is still in hand.
export function complaint(record, stamps = {}) {
	const isAhead = (name) =>
		record[name] !== stamps[name]?.shown && Date.parse(record[name]) > now() + SLACK_MS;
	if (["time", "end"].some(isAhead))
		return `That time is in the future: the station says it is ${moment(local(now()))}.`;
	if (Date.parse(record.end) <= Date.parse(record.time)) return "It must end after it began.";
	if (!record.scale_card !== !record.scale_position) return "Give both the scale card and the place on it.";
	if (record.injector_end < record.injector_start) return "The injector's end number is below its start.";
	if (record.retags > record.injector_end - record.injector_start)
		return "There are more retags than the injector cut.";
	if (record.retained > record.tested) return "More fish have a tag than were tested.";
}

export const agreesTo = (lines) => !lines.length || confirm("Check before saving", lines, "Save as it is");

// `previous` makes it a correction, and `mends` a retry of a refused item.
// `taken` has a stamp for each of its times that is to come from the clock.
export function edit(heading, record, { previous, mends, taken = mends?.stamps, only, before, then } = {}) {
	const { fields, toForm = (each) => each, fromForm = (each) => each } = KINDS[record.kind];
	const stamps = { time: stamp() };
	const start = { time: stamps.time.shown, ...fieldsOf(record) };
	for (const [name, made] of Object.entries(taken ?? {})) start[name] = (stamps[name] = restamp(made)).shown;
	const all = fields(record);
	const shown = only?.map((name) => all.find((field) => field.name === name)) ?? all;
	ask(
		heading,
		shown,
		toForm(start),
		async (values) => {
			const fresh = fromForm({ ...toForm(start), ...values });
			const fault = complaint(fresh, stamps);
			if (fault) return fault;
			const cut = fresh.injector_end - fresh.injector_start;
			const largeRun =
				cut > state.today.tablet.large_run
					? [`That is ${number(cut)} tags in one run. Check the injector numbers.`]
					: [];
			if (!(await agreesTo(fresh.kind === "fish" ? doubts(fresh, previous) : largeRun))) return false;
			if (previous && fresh.time === previous.time) delete fresh.time; // so that it can still be re-dated
			const saved = enter(mends ? { ...fresh, by: record.by } : fresh, { previous, mends, stamps });
			signal(fresh.direction ?? "up");
			then?.(saved);
		},
		{ before },
	);
}
