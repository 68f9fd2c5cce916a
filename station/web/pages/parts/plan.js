// What the operational plan asks for the fish in hand. It uses only the last snapshot and the
// outbox, so it works out of range. rule_cases.json in the tests holds it to the station's rules.

import { now } from "../link/clock.js";
import { pendingFish } from "../link/outbox.js";
import { me, setup, state } from "../link/state.js";
import { dayOf, seasonOf } from "../link/time.js";
import { lastOf } from "../lists.js";
import { number, words } from "./format.js";

const LARGE_BATCH = 1000;

// The station leaves these values out of its records. They never change.
export const withDefaults = (fish) => ({
	count: 1,
	direction: "up",
	life_stage: "adult",
	adipose: "unknown",
	cwt: "not_scanned",
	sex: "unknown",
	fate: "released",
	...fish,
});

export const planOf = (species) => setup().plans[species];
export const isJack = (fish) => fish.sex === "male" && fish.length_mm < setup().jack_under_mm[fish.species];
const isInPlan = (fish) => !fish.recapture && fish.direction !== "down" && fish.life_stage !== "juvenile";

// Tag numbers as the station compares them: 0123, 123 and 12-3 are the same.
export const compact = (text) => text.replace(/[ -]/g, "").toUpperCase();
export const serial = (text) => compact(text).replace(/^0+(?=.)/, "");

// The key of the tally that counts this fish, of those that Count shows.
function tallyKey(fish) {
	const { direction, life_stage, fate, recapture, sample_only } = withDefaults(fish);
	if (sample_only) return null;
	if (direction === "up" && !recapture) return { adult: "fish", jack: "jacks" }[life_stage];
	if (direction === "down" && life_stage === "adult" && fate === "released") return "downstream";
}

export function countToday(species, key = "fish") {
	const today = dayOf(now());
	let count = state.today.date === today ? (state.today[key]?.[species] ?? 0) : 0;
	for (const { fish, sign, day } of pendingFish())
		if (fish.species === species && day === today && tallyKey(fish) === key)
			count += sign * (fish.count ?? 1);
	return Math.max(0, count);
}

// A list from the station, with this tablet's unsent changes. `valueOf` may return nothing.
function current(known, valueOf, keyOf = (value) => value) {
	const values = [...(known ?? [])];
	for (const { fish, sign, day } of pendingFish()) {
		const value = valueOf(fish, day);
		if (!value) continue;
		const index = sign < 0 ? values.map(keyOf).lastIndexOf(keyOf(value)) : -1;
		if (sign > 0) values.push(value);
		else if (index >= 0) values.splice(index, 1);
	}
	return values;
}

const place = (fish) => `${fish.species} ${fish.scale_card} ${fish.scale_position}`;
const scales = () =>
	current(state.worksheet?.scales, (fish, date) => fish.scale_card && { ...fish, date }, place);
const serials = (key, field) => current(state.worksheet?.[key], (fish) => fish[field] && serial(fish[field]));
export const tagsApplied = () => serials("tags_applied", "tag_applied");

// Sorts days such as "09-16" from the season's first day, through New Year.
const seasonOrder = (monthDay) => `${monthDay < setup().season_starts ? 1 : 0} ${monthDay}`;

// The entry of a { "09-16": … } schedule that is in force, as [start in season order, value].
function inForce(schedule, day) {
	const entries = Object.entries(schedule).map(([start, value]) => [seasonOrder(start), value]);
	return lastOf(entries.sort(), ([start]) => start <= seasonOrder(day.slice(5))) ?? [];
}

// How far the sampling of a species has got, before the fish in hand.
export function progress(species) {
	const day = dayOf(now());
	const taken = scales().filter((fish) => fish.species === species);
	const [since, goal] = inForce(planOf(species).scale_goals, day);
	const [, mark] = inForce(planOf(species).marks, day);
	const isSince = ({ date }) => seasonOf(date) === seasonOf(day) && seasonOrder(date.slice(5)) >= since;
	const card = lastOf(taken, (fish) => fish.date === day && fish.by === me.initials)?.scale_card;
	const places = taken.filter((fish) => fish.scale_card === card).map((fish) => fish.scale_position);
	return {
		day,
		counted: countToday(species) + countToday(species, "jacks"),
		mark,
		goal,
		towardsGoal: taken.filter((fish) => isSince(fish) && !fish.extra_scales).length,
		card,
		onCard: Math.max(0, ...places),
		newCard: 1 + taken.reduce((last, fish) => Math.max(last, fish.scale_card), 0),
	};
}

// What the plan asks for this fish. `at` comes from progress().
export function asks(fish, at) {
	const plan = planOf(fish.species);
	const applies = isInPlan(fish);
	const nth = Math.max(1, fish.recapture || fish.sample_only ? at.counted : at.counted + 1);
	const inBlock = plan.scales_of_each && ((nth - 1) % plan.scales_of_each) + 1;
	const systematic = applies && (inBlock ? inBlock <= plan.scales_first : at.towardsGoal < at.goal);
	const isClipped = fish.adipose === "clipped";
	const hasTag = fish.cwt === "detected";
	const startsBlock = inBlock === 1 && plan.scales_first > 1;
	const needsCard = !at.card || at.onCard >= plan.fish_per_card || startsBlock;
	const wantsHead = { never: false, clipped: isClipped, tagged: hasTag }[plan.keep_head];
	const isTooBig = hasTag && fish.length_mm >= (plan.keep_head_under_mm ?? Infinity);
	return {
		nth,
		inBlock,
		scales: systematic || (applies && isClipped && plan.scales_if_clipped),
		extra: !systematic && Boolean(plan.scales_of_each || (isClipped && plan.scales_if_clipped)),
		scale_card: needsCard ? at.newCard : at.card,
		scale_position: needsCard ? 1 : at.onCard + 1,
		head: applies && wantsHead && !isTooBig,
		mark: applies ? at.mark : undefined,
		tag: applies && plan.numbered_tag,
	};
}

function lengthDoubt({ length_mm, life_stage, species }) {
	const isJuvenile = life_stage === "juvenile";
	const [low, high] = isJuvenile ? setup().juvenile_mm : (planOf(species)?.length_mm ?? []);
	if (length_mm < low || length_mm > high)
		return `${length_mm} mm is odd for this ${words(species)}: the usual is ${low} to ${high}.`;
	if (!isJuvenile && length_mm < setup().shortest_adult_mm)
		return `${length_mm} mm is too short. Is it in cm, or a juvenile?`;
}

// A correction may keep the numbers of the version that it replaces.
export function fishDoubts(fish, previous = {}) {
	const { count, fate, head_strap: strap } = withDefaults(fish);
	const isRepeat = (field, used) =>
		fish[field] && fish[field] !== previous[field] && used.includes(serial(fish[field]));
	const isPlaceTaken = place(fish) !== place(previous) && scales().map(place).includes(place(fish));
	return [
		lengthDoubt(fish),
		count > LARGE_BATCH && count !== previous.count && `${number(count)} fish is a lot for one entry.`,
		strap && fate === "released" && isInPlan(fish) && "It has a head strap, but is entered as released.",
		isRepeat("tag_applied", tagsApplied()) && `Tag ${fish.tag_applied} is already on another fish.`,
		isRepeat("head_strap", serials("head_straps", "head_strap")) && `Head strap ${strap} has been used.`,
		isPlaceTaken && `Card ${fish.scale_card}, place ${fish.scale_position} already has scales.`,
	];
}

// What a sample is missing. `asked` comes from asks().
export function omissions(fish, asked, hasScales) {
	const { adipose, cwt, fate } = withDefaults(fish);
	const needsWand = adipose === "clipped" && cwt === "not_scanned" && setup().wands.length > 0;
	return [
		needsWand && isInPlan(fish) && "It is clipped, with no wand result. If there was no beep, tap No tag.",
		hasScales && !fish.length_mm && "Scales were taken, but there is no length.",
		asked.head && !fish.head_strap && "The plan asks for its head, but there is no strap number.",
		asked.tag && fate === "released" && !fish.tag_applied && "The plan asks for a numbered tag.",
	];
}
