// Who is using this tablet, the crew key, and how the page looks and sounds.

import { call, explain, useKey } from "../link/link.js";
import { changed, hasKey, me, state } from "../link/state.js";
import { ask } from "./dialog.js";
import { pick } from "./form.js";
import { textField } from "./kinds.js";

const dark = matchMedia("(prefers-color-scheme: dark)");
dark.addEventListener("change", applyTheme);

export function applyTheme() {
	const automatic = dark.matches ? "night" : "sun";
	document.documentElement.dataset.theme = me.theme && me.theme !== "auto" ? me.theme : automatic;
}

// The station's QR code carries the key after the #. Use it, and remove it from the address.
export function keyFromAddress() {
	if (!location.hash.startsWith("#key=")) return;
	useKey(decodeURIComponent(location.hash.slice(5)));
	history.replaceState(null, "", "/");
	if (!me.initials) join();
}

export function join() {
	const keyField = { wide: true, required: !hasKey(), autocapitalize: "none", spellcheck: "false" };
	const wandField = pick("awayFromWand", "Wand reads", [false, "Fill in here"], [true, "Elsewhere"]);
	const fields = [
		textField("initials", "Your initials", { required: true, maxlength: 8, autocapitalize: "characters" }),
		textField("key", hasKey() ? "New crew key, if it has changed" : "Crew key", keyField),
		pick("theme", "Light", ["auto", "Automatic"], ["sun", "Sun"], ["night", "Night"]),
		pick("silent", "Sound", [false, "On"], [true, "Off"]),
		{ ...wandField, when: () => state.today?.tablet.wands.length },
	];
	const initial = {
		initials: me.initials,
		theme: me.theme ?? "auto",
		silent: Boolean(me.silent),
		awayFromWand: Boolean(me.awayFromWand),
	};
	ask("This tablet", fields, initial, async ({ key, ...choices }) => {
		if (!choices.initials) return "Enter your initials.";
		if (key) {
			try {
				await call("worksheet", { trying: key });
			} catch (error) {
				return error.status === 401 ? "That is not the crew key." : `Key not checked. ${explain(error)}`;
			}
			useKey(key);
		}
		Object.assign(me, choices);
		applyTheme();
		changed();
	});
}
