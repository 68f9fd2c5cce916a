// The record of a fish, which Count and Sample both enter.

import { setup } from "../link/state.js";
import { number, title, words } from "./format.js";
import { choice, note, numberField, speciesField, textField, timeField } from "./kinds.js";
import { fishDoubts, withDefaults } from "./plan.js";

export const markName = (mark) => `${title(mark)} ${mark.endsWith("operculum") ? "punch" : "clip"}`;

// `standing` is the form's "This fish is". In a record it is two flags.
const standingOf = (fish) => ["recapture", "sample_only"].find((flag) => fish[flag]) ?? "new";

export function fishFields(record, marks = setup().marks) {
	const markChoices = { type: "multi", options: marks.map((mark) => [mark, markName(mark)]) };
	return [
		speciesField(record),
		numberField("count", "How many", { required: true }),
		numberField("length_mm", "Length, mm", { step: "any", inputmode: "decimal" }),
		choice("sex", "Sex", { male: "Male", female: "Female", unknown: "Not known" }),
		choice("life_stage", "Stage", { adult: "Adult", jack: "Jack", juvenile: "Juvenile" }),
		choice("direction", "Going", { up: "Upstream", down: "Downstream" }),
		choice("adipose", "Adipose fin", { intact: "Intact", clipped: "Clipped", unknown: "Not checked" }),
		choice("cwt", "Wand", { detected: "Tag", absent: "No tag", not_scanned: "Not wanded" }),
		choice("standing", "This fish is", {
			new: "New",
			recapture: "Recapture",
			sample_only: "Already counted",
		}),
		textField("tag_applied", "Tag applied"),
		textField("tag_seen", "Tag recaptured"),
		numberField("scale_card", "Scale card"),
		numberField("scale_position", "Place on card"),
		textField("head_strap", "Head strap"),
		choice("fate", "Fate", { released: "Released", killed: "Killed", kept: "Kept", died: "Dead" }),
		note,
		timeField(),
		{ name: "marks_applied", label: "Mark applied", ...markChoices },
		{ name: "marks_seen", label: "Marks seen", ...markChoices },
	];
}

function text(fish) {
	const { count, direction, life_stage, adipose, cwt, sex, fate } = withDefaults(fish);
	const marks = (verb, names = []) => names.map((mark) => `${verb} ${markName(mark).toLowerCase()}`);
	return [
		`${number(count)} ${words(fish.species)}`,
		life_stage !== "adult" && life_stage,
		direction === "down" && "going down",
		{ recapture: "recapture", sample_only: "already counted" }[standingOf(fish)],
		sex !== "unknown" && sex,
		fish.length_mm && `${fish.length_mm} mm`,
		adipose !== "unknown" && `adipose ${adipose}`,
		fish.wanded ? "wand: tag" : { detected: "wand: tag", absent: "wand: no tag" }[cwt],
		...marks("given", fish.marks_applied),
		...marks("had", fish.marks_seen),
		fish.tag_applied && `given tag ${fish.tag_applied}`,
		fish.tag_seen && `had tag ${fish.tag_seen}`,
		fish.scale_card && `card ${fish.scale_card}, place ${fish.scale_position}`,
		fish.head_strap && `strap ${fish.head_strap}`,
		fate !== "released" && fate,
	];
}

export const FISH = {
	text,
	fields: fishFields,
	doubts: fishDoubts,
	complaint({ count = 1, length_mm, scale_card, scale_position, tag_applied, tag_seen, head_strap }) {
		if (length_mm === 0) return "The length cannot be 0.";
		if (!scale_card !== !scale_position) return "Enter both the scale card and the place on it.";
		if (count !== 1 && (scale_card || tag_applied || tag_seen || head_strap))
			return "A tag, scales or a head strap is for one fish only.";
	},
	toForm: (fish) => ({ ...withDefaults(fish), standing: standingOf(fish) }),
	fromForm: ({ standing, recapture, sample_only, ...fish }) =>
		standing === "new" ? fish : { ...fish, [standing]: true },
};
