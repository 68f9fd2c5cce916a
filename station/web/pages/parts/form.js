// Forms from lists of fields.
//
// A field is { name, label, type, options, required, when, ...attributes }. Types are multi, number,
// text, date and time. `options` is a list of [value, label]. A field shows only `when(values)`.

import { fromLocal, local } from "../link/time.js";
import { box, el } from "./dom.js";

let forms = 0;

export const pick = (name, label, ...options) => ({ name, label, options });

function choices({ name, label, type, options, required }, group) {
	const inputs = options.map(() =>
		el("input", { type: type === "multi" ? "checkbox" : "radio", name: group + name, required }),
	);
	const labels = options.map(([, text], index) => el("label", {}, inputs[index], el("span", {}, text)));
	const style = `span-${Math.max(2, Math.min(options.length, 4))}`;
	return {
		node: el("fieldset", { class: style }, el("legend", {}, label), box("choices", labels)),
		inputs,
		get() {
			const picked = options.filter((_, index) => inputs[index].checked).map(([value]) => value);
			return type === "multi" && picked.length ? picked : picked[0];
		},
		set(value) {
			for (const [index, [option]] of options.entries())
				inputs[index].checked = [value].flat().includes(option);
		},
	};
}

function typed({ name, label, type, when, wide, holdsPlace, ...attributes }) {
	const usual = {
		number: { min: 0, inputmode: attributes.step ? null : "numeric" },
		time: { type: "datetime-local", step: 1 },
	};
	const input = el("input", {
		autocomplete: "off",
		enterkeyhint: "done",
		type,
		...usual[type],
		...attributes,
	});
	const style = `field span-${wide || type === "time" ? 3 : 1}${holdsPlace ? " holds-place" : ""}`;
	let given = {};
	return {
		node: el("label", { class: style }, label, input),
		inputs: [input],
		get() {
			if (input.value === given.text) return given.value; // untouched, so exactly as it was
			const text = input.value.trim();
			if (!text) return undefined;
			if (type === "time") return fromLocal(text);
			return type === "number" ? Number(text) : text;
		},
		set(value) {
			const text = value && type === "time" ? local(value) : `${value ?? ""}`;
			if (input.value !== text) input.value = text;
			given = { text: input.value, value: value ?? undefined };
		},
	};
}

export function form(fields, initial, onInput = () => {}) {
	const group = `form${forms++}-`;
	const makePart = (field) => (field.options ? choices(field, group) : typed(field));
	const parts = fields.map((field) => ({ field, ...makePart(field) }));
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
		// A tap on the option that is already chosen fires no input, but still counts as touching it.
		node.addEventListener(field.options ? "click" : "input", (event) => {
			if (!event.target.matches("input")) return;
			arrange();
			onInput(field.name);
		});
	}
	set(initial);
	return {
		node: box("fields", ...parts.map(({ node }) => node)),
		set,
		everything,
		values: () =>
			Object.fromEntries(parts.map(({ field, node, get }) => [field.name, node.hidden ? undefined : get()])),
		focus: (name) => parts.find(({ field }) => field.name === name).inputs[0].focus(),
	};
}
