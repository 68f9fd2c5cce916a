// What the operational plan asks of the fish in hand. It works from the last snapshot and the
// outbox, so it goes on out of range.

import { now } from "../link/clock.js";
import { pendingFish } from "../link/outbox.js";
import { me, state } from "../link/state.js";
import { dayOf, seasonOf } from "../link/time.js";
import { lastOf } from "../lists.js";
import { number, words } from "./format.js";

const LARGE_BATCH = 1000;

export const planOf = (species) => state.today.tablet.plans[species];

// As the station spells a serial number: 0123, 123 and 12-3 are the same one.
export const serial = (text) =>
	text
		.replace(/[ -]/g, "")
		.toUpperCase()
		.replace(/^0+(?=.)/, "");

// Today's fish under a key of the tally: fish, jacks or downstream.
export function countToday(species, key = "fish") {
	const day = dayOf(now());
	const belongs = ({ direction = "up", life_stage = "adult", fate = "released", recapture, sample_only }) => {
		if (sample_only || life_stage !== (key === "jacks" ? "jack" : "adult")) return false;
		return key === "downstream"
			? direction === "down" && fate === "released"
			: direction === "up" && !recapture;
	};
	let count = state.today.date === day ? (state.today[key]?.[species] ?? 0) : 0;
	for (const each of pendingFish()) {
		if (each.fish.species === species && each.day === day && belongs(each.fish))
			count += each.sign * (each.fish.count ?? 1);
	}
	return Math.max(0, count);
}

// The station's list, with this tablet's unsent additions and removals. `valueOf` may give nothing.
function current(known, valueOf, keyOf = (each) => each) {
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

// Text by which days such as "09-16" sort from the season's first day, round the year.
const seasonOrder = (monthDay) => `${monthDay < state.today.tablet.season_starts ? 1 : 0} ${monthDay}`;

// The entry of a { "09-16": … } schedule that is in force, as [start in season order, value].
function inForce(schedule, day) {
	const entries = Object.entries(schedule).map(([start, value]) => [seasonOrder(start), value]);
	return lastOf(entries.sort(), ([start]) => start <= seasonOrder(day.slice(5))) ?? [];
}

// Where the species stands before this fish.
export function position(species) {
	const day = dayOf(now());
	const taken = scales().filter((each) => each.species === species);
	const [since, goal] = inForce(planOf(species).scale_goals, day);
	const isSince = ({ date }) => seasonOf(date) === seasonOf(day) && seasonOrder(date.slice(5)) >= since;
	const mine = lastOf(taken, (each) => each.date === day && each.by === me.initials);
	return {
		day,
		counted: countToday(species) + countToday(species, "jacks"),
		mark: inForce(planOf(species).marks, day)[1],
		goal,
		towardsGoal: taken.filter((each) => isSince(each) && !each.extra_scales).length,
		card: mine?.scale_card,
		onCard: Math.max(
			0,
			...taken.filter((each) => each.scale_card === mine?.scale_card).map((each) => each.scale_position),
		),
		newCard: 1 + taken.reduce((last, each) => Math.max(last, each.scale_card), 0),
	};
}

export function asks(fish, at) {
	const plan = planOf(fish.species);
	const applies = fish.standing !== "recapture" && fish.life_stage !== "juvenile";
	const nth = Math.max(1, at.counted + (fish.standing === "new" ? 1 : 0));
	const inBlock = plan.scales_of_each && ((nth - 1) % plan.scales_of_each) + 1;
	const systematic = applies && (inBlock ? inBlock <= plan.scales_first : at.towardsGoal < at.goal);
	const isClipped = fish.adipose === "clipped";
	const hasTag = fish.cwt === "detected";
	const startsBlock = inBlock === 1 && plan.scales_first > 1;
	const needsCard = !at.card || at.onCard >= plan.fish_per_card || startsBlock;
	const wantsHead = { clipped: isClipped, tagged: hasTag }[plan.keep_head];
	return {
		nth,
		inBlock,
		scales: systematic || (applies && isClipped && plan.scales_if_clipped),
		extra: !systematic && Boolean(plan.scales_of_each || (isClipped && plan.scales_if_clipped)),
		scale_card: needsCard ? at.newCard : at.card,
		scale_position: needsCard ? 1 : at.onCard + 1,
		head:
			applies && Boolean(wantsHead) && !(hasTag && fish.length_mm >= (plan.keep_head_under_mm ?? Infinity)),
		mark: applies ? at.mark : undefined,
		tag: applies && plan.numbered_tag,
	};
}

// What to ask about before saving. A correction may keep the numbers of the version it replaces.
export function doubts(fish, previous = {}) {
	const [low, high] =
		fish.life_stage === "juvenile" ? state.today.tablet.juvenile_mm : (planOf(fish.species)?.length_mm ?? []);
	const isRepeat = (field, used) =>
		fish[field] && fish[field] !== previous[field] && used.includes(serial(fish[field]));
	return [
		(fish.length_mm < low || fish.length_mm > high) &&
			`${fish.length_mm} mm is odd for this ${words(fish.species)}: the usual is ${low} to ${high}.`,
		fish.count > LARGE_BATCH &&
			fish.count !== previous.count &&
			`${number(fish.count)} fish is a great many for one entry.`,
		fish.head_strap &&
			(fish.fate ?? "released") === "released" &&
			"It has a head strap, but is entered as released.",
		isRepeat("tag_applied", tagsApplied()) && `Tag ${fish.tag_applied} is already on another fish.`,
		isRepeat("head_strap", serials("head_straps", "head_strap")) &&
			`Head strap ${fish.head_strap} has been used.`,
		fish.scale_card &&
			place(fish) !== place(previous) &&
			scales().some((each) => place(each) === place(fish)) &&
			`Card ${fish.scale_card}, place ${fish.scale_position} already has scales.`,
	].filter(Boolean);
}
