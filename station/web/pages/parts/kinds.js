// The kinds of record, as the screens declare them. A kind has `text(record)`, the phrases that
// describe it in a list, and may have:
//   fields(record)            its form: see form.js
//   complaint(record)         why the station would refuse it
//   doubts(record, previous)  what to ask about before saving
//   toForm, fromForm          conversions, if the form is not shaped like the record

import { setup } from "../link/state.js";
import { title, words } from "./format.js";

export const KINDS = {};

export function describe(record) {
	const text = (KINDS[record.kind]?.text(record) ?? [words(record.kind)]).filter(Boolean).join(", ");
	return record.note ? `${text}: ${record.note}` : text;
}

export const named = (names) => Object.fromEntries(names.map((name) => [name, title(name)]));

// Add the station's limits and choices to fields. A setup kept from an older release has none,
// and then only the station checks them.
export function withLimits(kind, fields) {
	return fields.map((field) => {
		const { choices, ...limits } = setup().fields?.[kind]?.[field.name.split(".")[0]] ?? {};
		const { labels } = field;
		const options = labels && Object.entries({ ...labels, ...named(choices ?? []), ...labels });
		return { options, ...limits, ...field };
	});
}

// `labels` gives the order and the words. Any other choice that the station has comes after.
export const choice = (name, label, labels = {}) => ({ name, label, labels });
export const numberField = (name, label, more) => ({ name, label, type: "number", ...more });
export const textField = (name, label, more) => ({ name, label, type: "text", ...more });
export const timeField = (label = "When") => ({ name: "time", label, type: "time", required: true });
export const note = textField("note", "Note", { wide: true });

export function speciesField({ species }) {
	const names = species ? [...setup().species, species] : setup().species;
	return { ...choice("species", "Species", named(names)), required: true };
}

export function deviceField(names, isShown) {
	const options = [[undefined, "All"], ...names.map((name) => [name, name])];
	return { name: "device", label: "Which", options, when: () => isShown };
}
