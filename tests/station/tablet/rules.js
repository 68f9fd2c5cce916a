// Runs the page's own modules on the cases in rule_cases.json. test_shared_rules.py calls these functions.

import { learnTime, readClocks } from "/link/clock.js";
import { discard, enter, items } from "/link/outbox.js";
import { state } from "/link/state.js";
import { dayOf, seasonOf } from "/link/time.js";
import { edit, problems } from "/parts/editor.js";
import { KINDS, withLimits } from "/parts/kinds.js";
import { asks, countToday, isJack, omissions, progress, withDefaults } from "/parts/plan.js";
import * as SCREENS from "/screens/list.js";
import { OPERATIONS, QUANTITIES } from "/screens/operations.js";
import { heldBatches } from "/screens/smolts.js";

for (const { kinds } of Object.values(SCREENS)) Object.assign(KINDS, kinds);
localStorage["picket.silent"] = true;

// Start from a snapshot of the station, with `unsent` records in the outbox.
export function load({ today, worksheet, unsent }) {
	Object.assign(state, { today, worksheet });
	learnTime(today.health, readClocks());
	[...items].forEach(discard);
	for (const record of unsent) enter(record);
}

const nextTask = () => new Promise((resolve) => setTimeout(resolve));
const findButton = (text) =>
	[...document.querySelectorAll("button")].find((node) => node.textContent === text);

// Try to save the record through its form. It is refused unless it reaches the outbox unchanged.
export async function isRefused(record) {
	edit("A case", record);
	// A browser enforces maxlength only on typed text.
	const isTooLong = (input) => input.maxLength >= 0 && input.value.length > input.maxLength;
	if (![...document.querySelectorAll("input")].some(isTooLong)) findButton("Save").click();
	await nextTask();
	findButton("Save as it is")?.click();
	await nextTask();
	findButton("Cancel")?.click();
	const saved = items[0]?.record ?? {};
	return Object.keys(record).some((key) => JSON.stringify(saved[key]) !== JSON.stringify(record[key]));
}

export function isQuestioned(record) {
	const { doubts } = problems(record);
	if (record.kind === "fish")
		doubts.push(...omissions(record, asks(record, progress(record.species)), record.scale_card));
	return doubts.some(Boolean);
}

export function planAsks(fish) {
	const { mark = null, head, scales } = asks(fish, progress(fish.species));
	return { mark, head, scales };
}

// From how many of today's fish the page would have asked for scales.
export function scalesDue(species) {
	const at = progress(species);
	let due = 0;
	for (let counted = 0; counted < at.counted; counted++)
		if (asks({ species }, { ...at, counted }).scales) due++;
	return due;
}

export const counts = (keys) => Object.fromEntries(keys.map((key) => [key, countToday("coho", key)]));
export const held = () => heldBatches().map(({ tagged, status }) => ({ tagged, status }));
export { isJack };

export function dayAndSeason({ time, timezone, season_starts }) {
	state.today = { tablet: { timezone, season_starts } };
	return [dayOf(time), seasonOf(dayOf(time))];
}

export function declared() {
	const choices = (kind) =>
		withLimits(kind, KINDS[kind].fields({ quantity: "stage_cm" }))
			.filter((field) => field.labels)
			.map((field) => [field.name, field.options.map(([value]) => value)]);
	const editable = Object.keys(KINDS).filter((kind) => KINDS[kind].fields);
	return {
		screens: Object.keys(SCREENS),
		choices: Object.fromEntries(editable.map((kind) => [kind, Object.fromEntries(choices(kind))])),
		operations: Object.keys(OPERATIONS),
		quantities: Object.keys(QUANTITIES),
		fish_defaults: withDefaults({}),
	};
}
