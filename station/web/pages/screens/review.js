// Review: a day's records with their history, the daily checks, and the crew leader's sign-off.

import { now } from "../link/clock.js";
import { tryCall } from "../link/link.js";
import { enter, items, takeBack, withPending } from "../link/outbox.js";
import { changed, isLive, me, state, whyStale } from "../link/state.js";
import { addDays, dayOf, local } from "../link/time.js";
import { lastOf } from "../lists.js";
import { ask, confirm, open } from "../parts/dialog.js";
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
import { edit, fieldsOf } from "../parts/editor.js";
import { CLOCK_NOTE, date, decimal, dotted, marked, moment, number, plural, words } from "../parts/format.js";
import { describe, KINDS, note, textField } from "../parts/kinds.js";
import { dating, stationClock } from "./station-clock.js";

const PAGE = 50;
const REFRESH_MS = 1500;
const LISTED = Object.keys(KINDS).filter((kind) => !["void", "sign_off"].includes(kind));

// A void has nothing to say for itself, so it shows what it took back.
const subject = (record) =>
	record.kind === "void" ? lastOf(record.history, (each) => each.kind !== "void") : record;

function openRecord(record) {
	const then = (action) => () => {
		dialog.close();
		action();
	};
	const versions = record.history ?? [record];
	const timeOf = (version) =>
		version &&
		(version.time ?? timeOf(versions.find((each) => each.id === version.replaces)) ?? version.recorded);
	const restore = (version) => {
		const time = timeOf(version) === record.time ? undefined : timeOf(version); // so it can be re-dated
		enter({ ...fieldsOf(version), time }, { previous: record });
	};
	const sent = ({ recorded }) => (recorded ? moment(recorded) : "not sent yet");
	const versionLine = (version) =>
		line(
			version.id,
			[
				describe({ ...version, fish: record.fish }),
				small(dotted(version.id === record.id && "Stands now", version.by, sent(version))),
			],
			version.kind !== "wand_read" &&
				(record.conflict || (record.kind === "void" && version.kind !== "void")) &&
				button(
					record.conflict ? "Keep this one" : "Restore",
					then(() => restore(version)),
				),
		);
	const drop = async () =>
		(await confirm("Void this record?", [describe(record)], "Void it")) && takeBack(record);
	const dialog = open(
		record.conflict ? "Two people changed this record" : `Record at ${local(record.time).slice(11)}`,
		versions.map(versionLine),
		box(
			"foot",
			buttons(
				button("Close", () => dialog.close()),
				record.kind !== "void" && button("Void", then(drop)),
				record.kind !== "void" &&
					KINDS[record.kind]?.fields &&
					primary(
						"Correct",
						then(() => edit("Correct", record, { previous: record })),
					),
			),
		),
	);
}

function recordLine(record) {
	const notes = [
		local(record.time).slice(11),
		record.by,
		record.history?.length > 1 && record.kind !== "void" && "corrected",
		record.pending && "not sent yet",
	];
	const text = record.kind === "void" ? ["Void: ", el("s", {}, describe(subject(record)))] : describe(record);
	return button(
		[record.conflict && span("bad", "Conflict: "), text, small(dotted(notes))],
		() => openRecord(record),
		{ class: "record", "data-id": record.id },
	);
}

function checks({ findings, records }) {
	const finding = ({ message, id }, index) => {
		const record = records.find((each) => each.id === id);
		const about = record && small(`${local(record.time).slice(11)}, ${describe(subject(record))}`);
		return line(id ?? index, [message, about], record && button("Open", () => openRecord(record)));
	};
	return card(
		"checks",
		findings.length ? `Daily checks: ${findings.length} to look at` : "Daily checks",
		findings.length ? findings.slice(0, PAGE).map(finding) : quiet("Nothing looks wrong."),
	);
}

function signOff(day, { day: tally, findings, digest, sign_off: signed }) {
	const counts = Object.entries(tally.fish ?? {}).map(
		([species, count]) => `${marked(number(count), tally)} ${words(species)}`,
	);
	const unsent = items.filter((item) => item.state !== "sent").length;
	const cautions = [
		tally.clock_doubtful && "A clock was in doubt on this day.",
		findings.length && `${plural(findings.length, "finding")} still open.`,
		unsent && `This tablet has ${plural(unsent, "record")} unsent.`,
	].filter(Boolean);
	const fields = [textField("by", "Crew leader", { required: true }), note];
	const sign = () =>
		ask(
			`Sign off ${date(day)}`,
			fields,
			{ by: me.initials },
			(values) => void enter({ kind: "sign_off", date: day, digest, ...values }),
			{
				label: "Sign off",
				before: cautions.length > 0 && list(cautions),
			},
		);
	const isSigning = withPending([], ["sign_off"]).some((each) => each.date === day);
	return card(
		"sign-off",
		"The day",
		paragraph(
			`${counts.join(", ") || marked(tally.fish ? "No fish" : "No count", tally)}; ${decimal(tally.hours_observed)} hours observed.`,
		),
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
		!isSigning &&
			(!signed || signed.changed_since) &&
			buttons(primary("Sign off…", sign, { "data-key": `${day} ${digest} ${cautions}` })),
	);
}

export function review() {
	const chosen = () => location.hash.match(/\/(\d{4}-\d\d-\d\d)$/)?.[1] ?? dayOf(now());
	const go = (day) => day && (location.hash = `#review/${day}`);
	const picker = el("input", { type: "date", "aria-label": "Day", onchange: () => go(picker.value) });
	const search = el("input", {
		type: "search",
		"aria-label": "Find",
		placeholder: "Find: a species, tag or initials",
		oninput: () => update(),
	});
	const [summary, boots, lines] = [div(), div(), div()];
	let held = { day: null, revision: null, answer: null, at: -Infinity };
	let [isFetching, limit, drawn] = [false, PAGE, null];

	async function fetchDay(day) {
		const [revision, isSameDay] = [state.today.revision + dating(), held.day === day];
		const isFresh = isSameDay && (held.revision === revision || performance.now() - held.at < REFRESH_MS);
		if (isFetching || !isLive() || isFresh) return;
		isFetching = true;
		const answer = await tryCall(`review?date=${day}`);
		held = {
			day,
			revision: answer && revision,
			answer: answer ?? (isSameDay ? held.answer : null),
			at: performance.now(),
		};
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
		const records = withPending(answer?.records ?? [], LISTED)
			.filter(
				(each) =>
					(!each.pending || dayOf(each.time) === day) &&
					`${describe(subject(each))} ${each.by}`.toLowerCase().includes(wanted),
			)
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
			records.length > limit && buttons(button("Show more", () => update((limit += 4 * PAGE)))),
		);
	}

	const step = (days) => () => go(addDays(chosen(), days));
	const node = div(
		box(
			"buttons pager",
			button("‹", step(-1), { "aria-label": "Day before" }),
			picker,
			button("›", step(1), { "aria-label": "Day after" }),
		),
		box("halves", div(summary, boots), card("records", "Records", search, lines)),
	);
	return { node, update };
}
