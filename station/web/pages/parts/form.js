// Forms from lists of fields.
//
// A field is { name, label, type, options, required, when, ...attributes }. Types are choice, multi,
// number, text, date and time. `options` pairs values with labels, and `when(values)` hides a field.

import { fromLocal, local } from "../link/time.js";
import { box, el } from "./dom.js";

let forms = 0;

function choices({ name, label, type, options, required }, group) {
	const inputs = options.map(() =>
		el("input", { type: type === "multi" ? "checkbox" : "radio", name: group + name, required }),
	);
	const node = el(
		"fieldset",
		{ class: `span-${Math.max(2, Math.min(options.length, 4))}` },
		el("legend", {}, label),
		box(
			"choices",
			options.map(([, text], index) => el("label", {}, inputs[index], el("span", {}, text))),
		),
	);
	const picked = () => options.filter((_, index) => inputs[index].checked).map(([value]) => value);
	return {
		node,
		inputs,
		get: () => (type === "multi" ? (picked().length ? picked() : undefined) : picked()[0]),
		set: (value) =>
			options.forEach(([each], index) => (inputs[index].checked = [value].flat().includes(each))),
	};
}

function typed({ name, label, type, when, wide, holdsPlace, ...attributes }) {
	const usual = {
		number: { type, min: 0, inputmode: attributes.step ? null : "numeric" },
		time: { type: "datetime-local", step: 1 },
		text: { type, maxlength: 40 },
		date: { type },
	};
	const input = el("input", { autocomplete: "off", enterkeyhint: "done", ...usual[type], ...attributes });
	let given = [];
	return {
		node: el(
			"label",
			{ class: `field span-${wide || type === "time" ? 3 : 1}${holdsPlace ? " holds-place" : ""}` },
			label,
			input,
		),
		inputs: [input],
		get() {
			if (input.value === given[0]) return given[1]; // untouched, so exactly as it was
			const text = input.value.trim();
			if (!text) return undefined;
			return type === "number" ? Number(text) : type === "time" ? fromLocal(text) : text;
		},
		set(value) {
			const text = value && type === "time" ? local(value) : `${value ?? ""}`;
			if (input.value !== text) input.value = text;
			given = [input.value, value ?? undefined];
		},
	};
}

export function form(fields, initial, onInput = () => {}) {
	const group = `form${forms++}-`;
	const parts = fields.map((field) => ({ field, ...(field.options ? choices : typed)(field, group) }));
	const everything = () => Object.fromEntries(parts.map(({ field, get }) => [field.name, get()]));

	function arrange() {
		const values = everything();
		for (const { field, node, inputs } of parts) {
			node.hidden = Boolean(field.when && !field.when(values));
			for (const input of inputs) input.disabled = node.hidden;
		}
	}

	function set(values) {
		for (const { field, set } of parts) if (field.name in values) set(values[field.name]);
		arrange();
	}

	for (const { field, node } of parts) {
		// A tap on the option that is already chosen fires no input, but is the crew's word all the same.
		node.addEventListener(field.options ? "click" : "input", (event) => {
			if (!event.target.matches("input")) return;
			arrange();
			onInput(field.name);
		});
	}
	set(initial);
	return {
		node: box(
			"fields",
			parts.map(({ node }) => node),
		),
		set,
		everything,
		values: () =>
			Object.fromEntries(parts.map(({ field, node, get }) => [field.name, node.hidden ? undefined : get()])),
		focus: (name) => parts.find(({ field }) => field.name === name).inputs[0].focus(),
	};
}
