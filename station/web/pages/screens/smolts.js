// Smolt tagging: traps, the day's runs through the injector, and next morning's retention test.

import { withPending } from "../link/outbox.js";
import { setup, state } from "../link/state.js";
import { dayOf } from "../link/time.js";
import { lastOf } from "../lists.js";
import {
	big,
	box,
	button,
	buttons,
	card,
	line,
	patch,
	primary,
	quiet,
	small,
	table,
	warning,
} from "../parts/dom.js";
import { edit } from "../parts/editor.js";
import { date, number, percent, tagCode, title, words } from "../parts/format.js";
import { describe, note, numberField, speciesField, textField, timeField } from "../parts/kinds.js";
import { compact } from "../parts/plan.js";

const NONE = { codes: [], batches: [], traps: { checked: 0, fishing: 0, catch: {} }, injector_ends: {} };
const known = () => state.worksheet?.smolts ?? NONE;
const pending = (...kinds) => withPending([], kinds);
const taggedIn = (run) => run.injector_end - run.injector_start - (run.retags ?? 0);
const catchText = (caught = {}) => Object.entries(caught).map(([name, n]) => `${number(n)} ${words(name)}`);
const pattern = "[ \\-]*([0-9A-Za-z][ \\-]*){6,12}";
const codeField = textField("tag_code", "Tag code", { required: true, pattern });

function catchFields(check) {
	const tagged = setup().tag_codes.map((code) => code.species);
	const names = new Set([...tagged, ...setup().species, ...Object.keys(check.catch ?? {})]);
	return [...names].map((name) => numberField(`catch.${name}`, `${title(name)} caught`));
}

export const kinds = {
	trap_check: {
		fields: (check) => [
			textField("place", "Place", { wide: true }),
			numberField("checked", "Traps checked"),
			numberField("pulled", "Traps pulled"),
			numberField("added", "Traps added"),
			...catchFields(check),
			timeField(),
			note,
		],
		toForm({ catch: caught = {}, ...values }) {
			for (const name in caught) values[`catch.${name}`] = caught[name];
			return values;
		},
		fromForm(values) {
			const check = { catch: {} };
			for (const [name, value] of Object.entries(values)) {
				if (name.startsWith("catch.")) check.catch[name.slice(6)] = value;
				else check[name] = value;
			}
			return check;
		},
		text: (check) => [
			`Traps at ${check.place ?? "the site"}`,
			...["checked", "pulled", "added"].map((name) => check[name] && `${check[name]} ${name}`),
			...catchText(check.catch),
		],
	},
	tagging: {
		fields: (run) => [
			numberField("injector_start", "Injector start"),
			numberField("injector_end", "Injector end"),
			numberField("retags", "Retags and misses"),
			numberField("recaptures_with_tag", "Recaptures, tagged"),
			numberField("recaptures_without_tag", "Recaptures, no tag"),
			codeField,
			textField("size_group", "Size group"),
			speciesField(run),
			timeField(),
			note,
		],
		complaint(run) {
			if (run.injector_end < run.injector_start) return "The injector's end number is below its start.";
			if (taggedIn(run) < 0) return "There are more retags than the injector cut.";
		},
		doubts: (run) => [
			taggedIn(run) > setup().large_run &&
				`That is ${number(taggedIn(run))} fish in one run. Check the injector numbers.`,
		],
		text: (run) => [
			`Tagged ${number(taggedIn(run))} ${words(run.species)}`,
			run.size_group,
			`code ${tagCode(run.tag_code)}`,
			`injector ${run.injector_start} to ${run.injector_end}`,
		],
	},
	retention: {
		fields: () => [
			numberField("deaths", "Overnight deaths", { required: true }),
			numberField("tested", "Fish tested"),
			numberField("retained", "Of those, with a tag"),
			codeField,
			{ name: "tagged_on", label: "Tagged on", type: "date", required: true, wide: true },
			timeField(),
			note,
		],
		complaint: (test) => test.retained > test.tested && "More fish have a tag than were tested.",
		toForm: (test) => ({ deaths: 0, ...test }),
		text: (test) => [
			`Retention of ${tagCode(test.tag_code)}: ${test.retained} of ${test.tested}`,
			`${test.deaths ?? 0} dead`,
		],
	},
};

function traps() {
	const { checked, fishing, catch: caught } = known().traps;
	const fish = catchText(caught).join(", ");
	const season = `${number(checked)} checked this season${fish ? `, for ${fish}` : ""}.`;
	const check = primary("Set or check traps…", () => edit("Traps", { kind: "trap_check" }));
	return card("traps", "Traps", buttons(check), quiet(`${number(fishing)} fishing now. ${season}`));
}

function tagging() {
	const enterRun = (fields) => edit("Today's tagging", { kind: "tagging", ...fields });
	function codeButton({ code, species, size_group }) {
		return button([`${title(species)} ${size_group ?? ""}`, small(tagCode(code))], () => {
			const last = lastOf(pending("tagging"), (run) => run.species === species);
			const injector_start = last?.injector_end ?? known().injector_ends[species];
			enterRun({ tag_code: tagCode(code), species, size_group, injector_start });
		});
	}
	const other = button("Another code…", () => enterRun());
	return card("tagging", "Tagging", buttons(setup().tag_codes.map(codeButton), other));
}

function statusOf({ tagged, deaths, retention }) {
	if (deaths > tagged) return "impossible";
	if (retention > setup().recheck_at) return "released";
	return retention <= setup().recheck_at ? "check_again" : "held";
}

// The batches in the holding pens, including this tablet's unsent runs and tests.
export function heldBatches() {
	const batches = known().batches.map((batch) => ({ ...batch }));
	for (const record of pending("tagging", "retention")) {
		const isRun = record.kind === "tagging";
		if (isRun && record.replaces) continue;
		const tag_code = compact(record.tag_code);
		const day = isRun ? dayOf(record.time) : record.tagged_on;
		const isItsBatch = (batch) => batch.tag_code === tag_code && batch.date === day;
		if (!batches.some(isItsBatch)) batches.push({ tag_code, date: day, tagged: 0, deaths: 0 });
		const batch = batches.find(isItsBatch);
		if (isRun) batch.tagged += taggedIn(record);
		else if (!record.replaces) batch.deaths += record.deaths ?? 0;
		batch.retention = isRun ? undefined : record.retained / record.tested;
		batch.status = batch.tagged || isRun ? statusOf(batch) : "impossible";
	}
	return batches.filter((batch) => batch.status !== "released");
}

function heldLine({ tag_code, date: day, tagged, status, retention }) {
	const advice = {
		check_again: `Retention ${percent(retention)}: check the whole batch, retag, and test again.`,
		impossible: "More deaths than fish tagged, or no tagging that day. Correct it in Review.",
	}[status];
	const code = tagCode(tag_code);
	const tested = tagged ? Math.min(100, tagged) : undefined;
	const test = () => edit("Retention test", { kind: "retention", tag_code: code, tagged_on: day, tested });
	const text = `${code}: ${number(tagged)} tagged on ${date(day)}`;
	return line(`${day} ${text}`, [text, advice && warning(advice)], primary("Test…", test));
}

function held() {
	const lines = heldBatches().map(heldLine);
	return card("held", "Held overnight", lines.length ? lines : quiet("No batch is waiting for its test."));
}

function releases() {
	const rows = known().codes.map((code) => [
		[tagCode(code.tag_code), small([...code.species, ...code.size_groups].map(words).join(", "))],
		[number(code.tagged), code.untested > 0 && small(`${number(code.untested)} untested`)],
		number(code.deaths),
		big(number(code.valid_release)),
	]);
	return card(
		"releases",
		"Valid releases",
		rows.length ? table(["Code", "Tagged", "Died", "Valid"], rows) : quiet("No fish tagged this season."),
		pending(...Object.keys(kinds)).map((record) =>
			quiet(`Not sent, so not in these figures: ${describe(record)}`),
		),
	);
}

export function screen() {
	const node = box("cards");
	return { node, update: () => patch(node, traps(), tagging(), held(), releases()) };
}
