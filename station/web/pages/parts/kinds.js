// Each kind of record: its form, and how it reads in a list.

import { state } from "../link/state.js";
import { local } from "../link/time.js";
import { moment, number, tagCode, title, words } from "./format.js";

export const OPERATIONS = {
	pickets_pulled: "Pickets pulled",
	breach: "Weir breached",
	closed: "Closed, fish-tight",
	wheel_stopped: "Wheel stopped",
	sensor_fault: "Sensor faulty",
};
export const QUANTITIES = {
	stage_cm: ["Stage", "cm", -1000, 5000],
	water_temp_c: ["Water", "°C", -5, 40],
	air_temp_c: ["Air", "°C", -60, 50],
	rain_mm: ["Rain", "mm", 0, 1000],
};
const FISH_DEFAULTS = {
	count: 1,
	direction: "up",
	life_stage: "adult",
	adipose: "unknown",
	cwt: "not_scanned",
	sex: "unknown",
	fate: "released",
};

const setup = () => state.today.tablet;
export const choice = (name, label, options, more) => ({
	name,
	label,
	options: Object.entries(options),
	...more,
});
const named = (names) => Object.fromEntries(names.map((name) => [name, title(name)]));
const whole = (name, label, more) => ({ name, label, type: "number", max: 1_000_000, ...more });
export const textField = (name, label, more) => ({ name, label, type: "text", ...more });
const serial = (name, label) =>
	textField(name, label, { maxlength: 20, pattern: "[0-9A-Za-z][0-9A-Za-z \\-]*" });
const devices = (names, more) => ({
	name: "device",
	label: "Which",
	options: [[undefined, "All"], ...names.map((name) => [name, name])],
	...more,
});
const species = (record) =>
	choice("species", "Species", named([...new Set([...setup().species, record.species ?? []].flat())]), {
		required: true,
	});
export const timeField = (label = "When") => ({ name: "time", label, type: "time", required: true });
export const note = textField("note", "Note", { maxlength: 2000, wide: true });

export const markName = (mark) => `${title(mark)} ${mark.endsWith("operculum") ? "punch" : "clip"}`;

// The form's one "This fish" choice is two flags in a record.
const standingOf = (fish) => (fish.recapture ? "recapture" : fish.sample_only ? "sample_only" : "new");
export const withStanding = ({ standing, ...fish }) => ({
	...fish,
	recapture: standing === "recapture" || undefined,
	sample_only: standing === "sample_only" || undefined,
});

export function fishFields(record = {}, marks = setup().marks) {
	const markOptions = marks.map((mark) => [mark, markName(mark)]);
	return {
		species: species(record),
		count: whole("count", "How many", { required: true }),
		length_mm: whole("length_mm", "Length, mm", { min: 1, max: 2000, step: "any", inputmode: "decimal" }),
		sex: choice("sex", "Sex", { male: "Male", female: "Female", unknown: "Not known" }),
		life_stage: choice("life_stage", "Stage", { adult: "Adult", jack: "Jack", juvenile: "Juvenile" }),
		direction: choice("direction", "Going", { up: "Upstream", down: "Downstream" }),
		adipose: choice("adipose", "Adipose fin", {
			intact: "Intact",
			clipped: "Clipped",
			unknown: "Not checked",
		}),
		cwt: choice("cwt", "Wand", { detected: "Tag", absent: "No tag", not_scanned: "Not wanded" }),
		standing: choice("standing", "This fish is", {
			new: "New",
			recapture: "Recapture",
			sample_only: "Already counted",
		}),
		marks_applied: { name: "marks_applied", label: "Mark applied", type: "multi", options: markOptions },
		marks_seen: { name: "marks_seen", label: "Marks seen", type: "multi", options: markOptions },
		tag_applied: serial("tag_applied", "Tag applied"),
		tag_seen: serial("tag_seen", "Tag recaptured"),
		scale_card: whole("scale_card", "Scale card", { min: 1, max: 99_999 }),
		scale_position: whole("scale_position", "Place on card", { min: 1, max: 100 }),
		head_strap: serial("head_strap", "Head strap"),
		fate: choice("fate", "Fate", { released: "Released", killed: "Killed", kept: "Kept", died: "Dead" }),
		note,
	};
}

function fishText(fish) {
	const { count, direction, life_stage, adipose, cwt, sex, fate } = { ...FISH_DEFAULTS, ...fish };
	return [
		`${number(count)} ${words(fish.species)}`,
		life_stage !== "adult" && life_stage,
		direction === "down" && "going down",
		{ recapture: "recapture", sample_only: "already counted" }[standingOf(fish)],
		sex !== "unknown" && sex,
		fish.length_mm && `${fish.length_mm} mm`,
		adipose !== "unknown" && `adipose ${adipose}`,
		fish.wanded ? "wand: tag" : { detected: "wand: tag", absent: "wand: no tag" }[cwt],
		...(fish.marks_applied ?? []).map((mark) => `given ${markName(mark).toLowerCase()}`),
		...(fish.marks_seen ?? []).map((mark) => `had ${markName(mark).toLowerCase()}`),
		fish.tag_applied && `given tag ${fish.tag_applied}`,
		fish.tag_seen && `had tag ${fish.tag_seen}`,
		fish.scale_card && `card ${fish.scale_card}, place ${fish.scale_position}`,
		fish.head_strap && `strap ${fish.head_strap}`,
		fate !== "released" && fate,
	];
}

const catchOf = (record) => Object.entries(record.catch ?? {});
const injector = { required: true, max: 999_999_999 };
const codeField = textField("tag_code", "Tag code", {
	required: true,
	pattern: "([0-9A-Za-z][ \\-]?){6,12}",
});

// `toForm` and `fromForm` are for kinds whose form is not shaped like the record.
export const KINDS = {
	fish: {
		name: "Fish",
		fields(record) {
			const { marks_applied, marks_seen, ...usual } = fishFields(record);
			return [...Object.values(usual), timeField(), marks_applied, marks_seen];
		},
		toForm: (fish) => ({ ...FISH_DEFAULTS, ...fish, standing: standingOf(fish) }),
		fromForm: withStanding,
		text: fishText,
	},
	gear: {
		name: "Gear",
		fields: () => [
			choice("state", "The gear went", { in: "In", out: "Out" }, { required: true }),
			timeField(),
			note,
		],
		text: (gear) => [`Gear ${gear.state}`],
	},
	operation: {
		name: "Operation",
		fields: ({ what }) => [
			devices(what === "sensor_fault" ? [...setup().counters, ...setup().wheels] : setup().wheels, {
				when: () => (what === "wheel_stopped" ? setup().wheels.length > 1 : what === "sensor_fault"),
			}),
			timeField("From"),
			{ name: "end", label: "Until (empty if it goes on)", type: "time" },
			note,
		],
		text: (each) => [
			OPERATIONS[each.what],
			each.device,
			each.end ? `until ${moment(local(each.end))}` : "no end yet",
		],
	},
	reading: {
		name: "Reading",
		fields: ({ quantity }) => [readingField(quantity, "value"), timeField(), note],
		text: ({ quantity, value }) => [`${QUANTITIES[quantity][0]} ${value} ${QUANTITIES[quantity][1]}`],
	},
	counter_check: {
		name: "Visual count",
		fields: () => [
			devices(setup().counters, { when: () => setup().counters.length > 1 }),
			whole("up", "Seen going up", { required: true }),
			whole("down", "Seen going down"),
			timeField("From"),
			{ ...timeField("Until"), name: "end" },
			note,
		],
		text: (check) => [`Visual count of ${check.up} up`, `${check.down ?? 0} down`, check.device],
	},
	trap_check: {
		name: "Trap check",
		fields: (record) => [
			textField("place", "Place", { wide: true }),
			whole("checked", "Traps checked"),
			whole("pulled", "Traps pulled"),
			whole("added", "Traps added"),
			...[
				...new Set([
					...setup().tag_codes.map((code) => code.species),
					...setup().species,
					...Object.keys(record.catch ?? {}),
				]),
			].map((name) => whole(`catch.${name}`, `${title(name)} caught`)),
			timeField(),
			note,
		],
		toForm: (record) => ({
			...record,
			...Object.fromEntries(catchOf(record).map(([name, n]) => [`catch.${name}`, n])),
		}),
		fromForm(values) {
			const record = { catch: {} };
			for (const [name, value] of Object.entries(values)) {
				if (name.startsWith("catch.")) record.catch[name.slice(6)] = value;
				else record[name] = value;
			}
			return record;
		},
		text: (check) => [
			`Traps at ${check.place ?? "the site"}`,
			...["checked", "pulled", "added"].map((name) => check[name] && `${check[name]} ${name}`),
			...catchOf(check).map(([name, n]) => `${number(n)} ${words(name)}`),
		],
	},
	tagging: {
		name: "Tagging",
		fields: (record) => [
			whole("injector_start", "Injector start", injector),
			whole("injector_end", "Injector end", injector),
			whole("retags", "Retags and misses"),
			whole("recaptures_with_tag", "Recaptures, tagged"),
			whole("recaptures_without_tag", "Recaptures, no tag"),
			codeField,
			textField("size_group", "Size group"),
			species(record),
			timeField(),
			note,
		],
		text: (run) => [
			`Tagged ${number(run.injector_end - run.injector_start - (run.retags ?? 0))} ${words(run.species)}`,
			run.size_group,
			`code ${tagCode(run.tag_code)}`,
			`injector ${run.injector_start} to ${run.injector_end}`,
		],
	},
	retention: {
		name: "Retention test",
		fields: () => [
			whole("deaths", "Overnight deaths", { required: true }),
			whole("tested", "Fish tested", { required: true, min: 1 }),
			whole("retained", "Of those, with a tag", { required: true }),
			codeField,
			{ name: "tagged_on", label: "Tagged on", type: "date", required: true, wide: true },
			timeField(),
			note,
		],
		toForm: (test) => ({ deaths: 0, ...test }),
		text: (test) => [
			`Retention of ${tagCode(test.tag_code)}: ${test.retained} of ${test.tested}`,
			`${test.deaths ?? 0} dead`,
		],
	},
	note: { name: "Note", fields: () => [{ ...note, required: true }, timeField()], text: () => ["Note"] },
	sign_off: {
		name: "Sign-off",
		fields: () => [note, timeField()],
		text: (each) => [`Signed off ${each.date}`],
	},
	void: { name: "Void", fields: () => [note], text: () => ["Voided"] },
	wand_read: { text: (read) => ["Wand read", !read.fish && "no fish"] },
};

export function readingField(quantity, name = quantity) {
	const [label, unit, min, max] = QUANTITIES[quantity];
	return {
		name,
		label: `${label}, ${unit}`,
		type: "number",
		step: "any",
		min,
		max,
		required: name === "value",
	};
}

export function describe(record) {
	const text = (KINDS[record.kind]?.text(record) ?? [words(record.kind)]).filter(Boolean).join(", ");
	return record.note ? `${text}: ${record.note}` : text;
}
