// The form that makes, corrects or fixes a record of any kind.

import { now, restamp, stamp } from "../link/clock.js";
import { enter } from "../link/outbox.js";
import { setup, state } from "../link/state.js";
import { ask, confirm } from "./dialog.js";
import { signal } from "./feedback.js";
import { localMoment } from "./format.js";
import { KINDS, withLimits } from "./kinds.js";

// A record without what belongs to one version of it, or what the station added.
export function fieldsOf(record) {
	const { id, replaces, by, recorded, flag, conflict, history, wanded, pending, ...fields } = record;
	return fields;
}

// What the station would refuse (`complaint`) or flag (`doubts`), found while the fish is in hand.
export function problems(record, previous, stamps) {
	const kind = KINDS[record.kind];
	const doubts = (kind.doubts?.(record, previous) ?? []).filter(Boolean);
	const isAhead = (name) =>
		record[name] !== stamps?.[name]?.shown && Date.parse(record[name]) > now() + setup().clock_slack_ms;
	if (isAhead("time") || isAhead("end")) {
		const message = `That time is in the future: the station says it is ${localMoment(now())}.`;
		if (state.today.health.clock_trusted) return { complaint: message };
		doubts.push(message);
	}
	if (Date.parse(record.end) <= Date.parse(record.time)) return { complaint: "It must end after it began." };
	return { complaint: kind.complaint?.(record), doubts };
}

export const agreesTo = (lines) => !lines.length || confirm("Check before saving", lines, "Save as it is");

// `previous` makes it a correction, and `fixes` a retry of a refused item. `taken` has a stamp for
// each time that comes from the clock. `only` names the fields to show.
export function edit(heading, record, { previous, fixes, taken = fixes?.stamps, only, before, then } = {}) {
	const { fields, toForm = (same) => same, fromForm = (same) => same } = KINDS[record.kind];
	const stamps = { time: stamp() };
	const start = { time: stamps.time.shown, ...fieldsOf(record) };
	for (const [name, made] of Object.entries(taken ?? {})) {
		stamps[name] = restamp(made);
		start[name] = stamps[name].shown;
	}

	async function save(values) {
		const edited = fromForm({ ...toForm(start), ...values });
		const { complaint, doubts } = problems(edited, previous, stamps);
		if (complaint) return complaint;
		if (!(await agreesTo(doubts))) return false;
		if (previous && edited.time === previous.time) delete edited.time; // so that it can still be re-dated
		if (fixes) edited.by = record.by;
		const saved = enter(edited, { previous, fixes, stamps });
		signal(edited.direction ?? "up");
		then?.(saved);
	}

	const all = withLimits(record.kind, fields(record));
	const shown = only?.map((name) => all.find((field) => field.name === name)) ?? all;
	ask(heading, shown, toForm(start), save, { before });
}

export const correct = (heading, record, taken) => edit(heading, record, { previous: record, taken });
