// Count: one tap a fish. The buttons are made once and never move.

import { enter } from "../link/outbox.js";
import { setup } from "../link/state.js";
import { hasDialog } from "../parts/dialog.js";
import { box, button, buttons, el, setText, small, span } from "../parts/dom.js";
import { edit } from "../parts/editor.js";
import { signal } from "../parts/feedback.js";
import { FISH } from "../parts/fish.js";
import { dotted, number, title } from "../parts/format.js";
import { countToday, planOf } from "../parts/plan.js";
import { tapButton } from "../parts/tap.js";
import { undoer } from "../parts/undo.js";

export const kinds = { fish: FISH };

export function screen() {
	const history = undoer("count");
	// These apply to one fish only: a mode left on by mistake would spoil a whole shift.
	const next = { down: false, jack: false };
	const downButton = button("Next is going down", () => toggle("down"));
	const jackButton = button("Next is a jack", () => toggle("jack"));

	function toggle(name) {
		next[name] = !next[name];
		update();
	}

	function nextFish(fields) {
		const fish = { kind: "fish", ...fields };
		if (next.down) fish.direction = "down";
		if (next.jack) fish.life_stage = "jack";
		next.down = next.jack = false;
		return fish;
	}

	function tile(species, adipose) {
		const total = span("total");
		const others = small();
		const label = span("name", title(species), adipose === "clipped" && " clipped");
		const attributes = { class: `tile ${adipose ?? ""}`, "data-species": species };
		const node = tapButton(span("face", label, total, others), tap, attributes);
		function tap() {
			const fish = nextFish({ species, adipose });
			history.remember(enter(fish));
			signal(fish.direction ?? "up");
			node.animate({ opacity: [0.3, 1] }, 180);
		}
		function show() {
			const isClipped = adipose === "clipped"; // its fish are in the total on the button before it
			const jacks = countToday(species, "jacks");
			const down = countToday(species, "downstream");
			const hint = adipose ? "tap if unclipped" : "today";
			const rest = dotted(jacks && `jacks ${jacks}`, down && `down ${down}`) || hint;
			setText(total, isClipped ? "+1" : number(countToday(species)));
			setText(others, isClipped ? "no adipose" : rest);
		}
		return { node, tap, show };
	}

	const { species } = setup();
	const tiles = species.flatMap((name) =>
		planOf(name).examine ? [tile(name, "intact"), tile(name, "clipped")] : [tile(name)],
	);
	const onlySpecies = species.length === 1 ? species[0] : undefined;
	const batch = () =>
		edit("Count a batch", nextFish({ count: undefined, species: onlySpecies }), {
			only: ["count", "species", "direction", "life_stage", "adipose", "time"],
			then: history.remember,
		});
	const grid = box("tiles", ...tiles.map(({ node }) => node));
	const modes = buttons(downButton, jackButton, button("Batch…", batch));
	const node = el("div", { id: "count", class: "fill" }, modes, grid, buttons(history.node));

	// A sliding finger scrolls the buttons only if they do not all fit.
	new ResizeObserver(() =>
		grid.classList.toggle("scrolls", grid.scrollHeight > grid.clientHeight + 4),
	).observe(grid);
	addEventListener("keydown", (event) => {
		if (!node.isConnected || hasDialog() || event.ctrlKey || event.metaKey || event.altKey) return;
		if (event.repeat) return event.preventDefault(); // a key held down counts one fish
		const actions = { d: () => toggle("down"), j: () => toggle("jack"), u: history.undo };
		(actions[event.key] ?? tiles[Number(event.key) - 1]?.tap)?.();
	});

	function update() {
		downButton.setAttribute("aria-pressed", next.down);
		jackButton.setAttribute("aria-pressed", next.jack);
		grid.classList.toggle("armed", next.down || next.jack);
		for (const { show } of tiles) show();
		history.update();
	}
	return { node, update };
}
