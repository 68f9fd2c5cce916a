// Review: a day's records with their history, the daily checks, and the crew leader's sign-off.

import { now } from "../link/clock.js";
import { tryCall } from "../link/link.js";
import { enter, items, takeBack, withPending } from "../link/outbox.js";
import { changed, isLive, me, state, whyStale } from "../link/state.js";
import { addDays, dayOf } from "../link/time.js";
import { lastOf } from "../lists.js";
import { ask, confirm, show } from "../parts/dialog.js";
import {
	box,
	button,
	buttons,
	card,
	div,
	el,
	line,
	list,
	paragraph,
	patch,
	primary,
	quiet,
	small,
	span,
} from "../parts/dom.js";
import { correct, fieldsOf } from "../parts/editor.js";
import {
	CLOCK_NOTE,
	date,
	decimal,
	dotted,
	marked,
	moment,
	plural,
	timeOfDay,
	words,
} from "../parts/format.js";
import { describe, KINDS, note, textField, timeField, withLimits } from "../parts/kinds.js";
import { dating, stationClock } from "./station-clock.js";

const PAGE = 50;
const REFRESH_MS = 1500;

export const kinds = {
	sign_off: { fields: () => [note, timeField()], text: (signed) => [`Signed off ${signed.date}`] },
	void: { fields: () => [note], text: () => ["Voided"] },
};

// A void is shown as the record that it voided.
const subject = (record) =>
	record.kind === "void" ? lastOf(record.history, (version) => version.kind !== "void") : record;

function openRecord(record) {
	const isVoid = record.kind === "void";
	const versions = record.history ?? [record];
	const closeAnd = (action) => () => {
		dialog.close();
		action();
	};
	const timeOf = (version) =>
		version &&
		(version.time ?? timeOf(versions.find(({ id }) => id === version.replaces)) ?? version.recorded);
	function versionLine(version) {
		const time = timeOf(version) === record.time ? undefined : timeOf(version); // so it can be re-dated
		const restore = closeAnd(() => enter({ ...fieldsOf(version), time }, { previous: record }));
		const sent = version.recorded ? moment(version.recorded) : "not sent yet";
		const canRestore =
			version.kind !== "wand_read" && (record.conflict || (isVoid && version.kind !== "void"));
		return line(
			version.id,
			[
				describe({ ...version, fish: record.fish }),
				small(dotted(version.id === record.id && "Current", version.by, sent)),
			],
			canRestore && button(record.conflict ? "Keep this one" : "Restore", restore),
		);
	}
	const drop = closeAnd(() =>
		confirm("Void this record?", [describe(record)], "Void it", () => takeBack(record)),
	);
	const change = closeAnd(() => correct("Correct", record));
	const dialog = show(
		record.conflict ? "Two people changed this record" : `Record at ${timeOfDay(record.time)}`,
		versions.map(versionLine),
		!isVoid && [button("Void", drop), KINDS[record.kind]?.fields && primary("Correct", change)],
	);
}

function recordLine(record) {
	const isVoid = record.kind === "void";
	const isCorrected = record.history?.length > 1 && !isVoid;
	const notes = [
		timeOfDay(record.time),
		record.by,
		isCorrected && "corrected",
		record.pending && "not sent yet",
	];
	const text = isVoid ? ["Void: ", el("s", {}, describe(subject(record)))] : describe(record);
	const label = [record.conflict && span("bad", "Conflict: "), text, small(dotted(notes))];
	return button(label, () => openRecord(record), { class: "record", "data-id": record.id });
}

function checks({ findings, records }) {
	if (!findings.length) return card("checks", "Daily checks", quiet("Nothing looks wrong."));
	const lines = findings.slice(0, PAGE).map(({ message, id }, index) => {
		const record = records.find((record) => record.id === id);
		const about = record && small(`${timeOfDay(record.time)}, ${describe(subject(record))}`);
		return line(id ?? index, [message, about], record && button("Open", () => openRecord(record)));
	});
	return card("checks", `Daily checks: ${findings.length} to look at`, lines);
}

function signOff(day, { day: tally, findings, digest, sign_off: signed }) {
	const counts = Object.entries(tally.fish ?? {}).map(([name, n]) => `${marked(n, tally)} ${words(name)}`);
	if (!counts.length) counts.push(marked(tally.fish ? "No fish" : "No count", tally));
	const unsent = items.filter((item) => item.state !== "sent").length;
	const cautions = [
		tally.clock_doubtful && "A clock was in doubt on this day.",
		findings.length && `${plural(findings.length, "finding")} still open.`,
		unsent && `This tablet has ${plural(unsent, "record")} unsent.`,
	].filter(Boolean);
	function save(values) {
		enter({ kind: "sign_off", date: day, digest, ...values });
	}
	const fields = withLimits("sign_off", [textField("by", "Crew leader", { required: true }), note]);
	const options = { label: "Sign off", before: cautions.length > 0 && list(cautions) };
	const sign = () => ask(`Sign off ${date(day)}`, fields, { by: me.initials }, save, options);
	const isSigning = withPending([], ["sign_off"]).some((record) => record.date === day);
	const canSign = !isSigning && (!signed || signed.changed_since);
	return card(
		"sign-off",
		"The day",
		paragraph(`${counts.join(", ")}; ${decimal(tally.hours_observed)} hours observed.`),
		tally.clock_doubtful && quiet(CLOCK_NOTE),
		signed &&
			el(
				"p",
				{ class: signed.changed_since && "bad" },
				`Signed off by ${signed.by}, ${moment(signed.time)}`,
				signed.changed_since ? ", but changed since." : ".",
				signed.note && small(signed.note),
			),
		isSigning && quiet("The sign-off is waiting to be sent."),
		canSign && buttons(primary("Sign off…", sign, { "data-key": `${day} ${digest} ${cautions}` })),
	);
}

export function screen() {
	const listedKinds = Object.keys(KINDS).filter((kind) => !(kind in kinds));
	const chosen = () => location.hash.match(/\/(\d{4}-\d\d-\d\d)$/)?.[1] ?? dayOf(now());
	const picker = el("input", { type: "date", "aria-label": "Day", onchange: () => go(picker.value) });
	const placeholder = "Find: a species, tag or initials";
	const search = el("input", { type: "search", "aria-label": "Find", placeholder, oninput: update });
	const [summary, boots, lines] = [div(), div(), div()];
	let held = { day: null, revision: null, answer: null, at: -Infinity };
	let isFetching = false;
	let limit = PAGE;
	let drawn = null;

	function go(day) {
		if (day) location.hash = `#review/${day}`;
	}

	function showMore() {
		limit += 4 * PAGE;
		update();
	}

	async function fetchDay(day) {
		const revision = state.today.revision + dating();
		const isSameDay = held.day === day;
		const isFresh = isSameDay && (held.revision === revision || performance.now() - held.at < REFRESH_MS);
		if (isFetching || !isLive() || isFresh) return;
		isFetching = true;
		const answer = await tryCall(`review?date=${day}`);
		if (answer) held = { day, revision, answer };
		else held = { day, answer: isSameDay ? held.answer : null };
		held.at = performance.now();
		isFetching = false;
		changed();
	}

	function update() {
		const day = chosen();
		fetchDay(day);
		patch(boots, stationClock());
		if (document.activeElement !== picker && picker.value !== day) picker.value = day;
		const answer = held.day === day ? held.answer : null;
		const states = items.map((item) => [item.record.id, item.state]);
		const inputs = JSON.stringify([day, held.at, isLive(), search.value, limit, states]);
		if (inputs === drawn) return; // a day can have thousands of records
		drawn = inputs;
		const wanted = search.value.trim().toLowerCase();
		const records = withPending(answer?.records ?? [], listedKinds)
			.filter((record) => !record.pending || dayOf(record.time) === day)
			.filter((record) => `${describe(subject(record))} ${record.by}`.toLowerCase().includes(wanted))
			.reverse();
		patch(
			summary,
			!isLive() && box("card bad", `${whyStale()} Records may be missing or out of date here.`),
			answer && [signOff(day, answer), checks(answer)],
		);
		patch(
			lines,
			quiet(`${plural(records.length, "record")}, the latest first.`),
			records.slice(0, limit).map(recordLine),
			records.length > limit && buttons(button("Show more", showMore)),
		);
	}

	const step = (arrow, days, name) =>
		button(arrow, () => go(addDays(chosen(), days)), { "aria-label": name });
	const node = div(
		box("buttons pager", step("‹", -1, "Day before"), picker, step("›", 1, "Day after")),
		box("halves", div(summary, boots), card("records", "Records", search, lines)),
	);
	return { node, update };
}
