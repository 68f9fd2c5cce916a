// Who is using this tablet, the crew key, and how the page looks and sounds.

import { call, explain, useKey } from "../link/link.js";
import { changed, me, state } from "../link/state.js";
import { ask } from "./dialog.js";
import { choice, textField } from "./kinds.js";

const dark = matchMedia("(prefers-color-scheme: dark)");
dark.addEventListener("change", applyTheme);

export function applyTheme() {
	const chosen = me.theme ?? "auto";
	document.documentElement.dataset.theme = chosen !== "auto" ? chosen : dark.matches ? "night" : "sun";
}

// The station's QR code carries the key after the #. Take it, and take it off the screen.
export function keyFromAddress() {
	if (!location.hash.startsWith("#key=")) return;
	useKey(decodeURIComponent(location.hash.slice(5)));
	history.replaceState(null, "", "/");
	if (!me.initials) join();
}

export function join() {
	const hasKey = me.key && !state.keyRefused;
	const fields = [
		textField("initials", "Your initials", { required: true, maxlength: 8, autocapitalize: "characters" }),
		textField("key", hasKey ? "New crew key, if it has changed" : "Crew key", {
			wide: true,
			required: !hasKey,
			autocapitalize: "none",
			spellcheck: "false",
		}),
		choice("theme", "Light", { auto: "Automatic", sun: "Sun", night: "Night" }),
		{
			name: "silent",
			label: "Sound",
			options: [
				[false, "On"],
				[true, "Off"],
			],
		},
		{
			name: "awayFromWand",
			label: "Wand reads",
			options: [
				[false, "Fill in here"],
				[true, "Elsewhere"],
			],
			when: () => state.today?.tablet.wands.length,
		},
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
		for (const [name, value] of Object.entries(choices)) me[name] = value;
		applyTheme();
		changed();
	});
}
