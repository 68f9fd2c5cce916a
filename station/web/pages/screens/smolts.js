// Smolt tagging: traps, the day's runs through the injector, and next morning's retention test.

import { withPending } from "../link/outbox.js";
import { state } from "../link/state.js";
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
import { describe } from "../parts/kinds.js";

const RECHECK_AT = 0.97;
const NONE = { codes: [], batches: [], traps: { checked: 0, fishing: 0, catch: {} }, injector_ends: {} };
const known = () => state.worksheet?.smolts ?? NONE;
const pending = (...kinds) => withPending([], kinds);

function traps() {
	const { checked, fishing, catch: caught } = known().traps;
	const fish = Object.entries(caught).map(([species, count]) => `${number(count)} ${words(species)}`);
	return card(
		"traps",
		"Traps",
		buttons(primary("Set or check traps…", () => edit("Traps", { kind: "trap_check" }))),
		quiet(
			`${number(fishing)} fishing now. ${number(checked)} checked this season`,
			fish.length > 0 && `, for ${fish.join(", ")}`,
			".",
		),
	);
}

function tagging() {
	const run = (fields) => edit("Today's tagging", { kind: "tagging", ...fields });
	function begin({ code, species, size_group }) {
		const last = lastOf(pending("tagging"), (each) => each.species === species);
		const injector_start = last?.injector_end ?? known().injector_ends[species];
		run({ tag_code: tagCode(code), species, size_group, injector_start });
	}
	const choice = (each) =>
		button([`${title(each.species)} ${each.size_group ?? ""}`, small(tagCode(each.code))], () => begin(each));
	const codes = state.today.tablet.tag_codes;
	return card(
		"tagging",
		"Tagging",
		buttons(
			codes.map(choice),
			button("Another code…", () => run()),
		),
	);
}

// The batches in the holding pens, counting this tablet's unsent runs and tests.
function heldBatches() {
	const held = new Map();
	const keyOf = (code, day) => `${code.replace(/[ -]/g, "").toUpperCase()} ${day}`;
	for (const batch of known().batches)
		if (batch.status !== "released") held.set(keyOf(batch.tag_code, batch.date), { ...batch });
	for (const run of pending("tagging").filter((each) => !each.replaces)) {
		const key = keyOf(run.tag_code, dayOf(run.time));
		if (!held.has(key))
			held.set(key, { tag_code: run.tag_code, date: dayOf(run.time), tagged: 0, status: "held" });
		held.get(key).tagged += run.injector_end - run.injector_start - (run.retags ?? 0);
	}
	for (const test of pending("retention")) {
		const [key, retention] = [keyOf(test.tag_code, test.tagged_on), test.retained / test.tested];
		if (retention > RECHECK_AT) held.delete(key);
		else if (held.has(key)) Object.assign(held.get(key), { retention, status: "check_again" });
	}
	return [...held];
}

function retention() {
	const lines = heldBatches().map(([key, batch]) => {
		const advice = {
			check_again: () =>
				`Retention ${percent(batch.retention)}: check the whole batch, retag, and test again.`,
			impossible: () => "More deaths than fish tagged, or no tagging that day. Correct it in Review.",
		}[batch.status]?.();
		const test = () =>
			edit("Retention test", {
				kind: "retention",
				tag_code: tagCode(batch.tag_code),
				tagged_on: batch.date,
				tested: Math.min(100, batch.tagged) || undefined,
			});
		const text = `${tagCode(batch.tag_code)}: ${number(batch.tagged)} tagged on ${date(batch.date)}`;
		return line(`${key} ${batch.tagged}`, [text, advice && warning(advice)], primary("Test…", test));
	});
	return card(
		"held",
		"Held overnight",
		lines.length ? lines : quiet("No batch is waiting for its retention test."),
	);
}

function releases() {
	const rows = known().codes.map((code) => [
		[tagCode(code.tag_code), small([...code.species, ...code.size_groups].map(words).join(", "))],
		[number(code.tagged), code.untested > 0 && small(`${number(code.untested)} untested`)],
		number(code.deaths),
		big(number(code.valid_release)),
	]);
	const unsent = pending("trap_check", "tagging", "retention");
	return card(
		"releases",
		"Valid releases",
		rows.length
			? table(["Code", "Tagged", "Died", "Valid"], rows)
			: quiet("Nothing has been tagged this season."),
		unsent.map((record) => quiet(`Not sent, so not in these figures: ${describe(record)}`)),
	);
}

export function smolts() {
	const node = box("cards");
	return { node, update: () => patch(node, traps(), tagging(), retention(), releases()) };
}
