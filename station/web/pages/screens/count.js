// Count: one tap a fish. The buttons are made once and never move.

import { enter } from "../link/outbox.js";
import { state } from "../link/state.js";
import { hasDialog } from "../parts/dialog.js";
import { box, button, buttons, el, setText, small, span } from "../parts/dom.js";
import { edit } from "../parts/editor.js";
import { signal } from "../parts/feedback.js";
import { dotted, number, title } from "../parts/format.js";
import { countToday, planOf } from "../parts/plan.js";
import { tapButton } from "../parts/tap.js";
import { undoer } from "../parts/undo.js";

export function count() {
	const history = undoer("count");
	// These hold for one fish only: a mode left on by mistake would spoil a whole shift.
	const next = { down: false, jack: false };
	const modifier = (name, label) => ({ name, node: button(label, () => toggle(name)) });
	const modifiers = [modifier("down", "Next is going down"), modifier("jack", "Next is a jack")];

	function toggle(name) {
		next[name] = !next[name];
		update();
	}

	function nextFish(fields) {
		const fish = {
			kind: "fish",
			...fields,
			...(next.down && { direction: "down" }),
			...(next.jack && { life_stage: "jack" }),
		};
		next.down = next.jack = false;
		return fish;
	}

	function tile(species, adipose) {
		const [total, others] = [span("total"), small()];
		const label = span("name", title(species), adipose === "clipped" && " clipped");
		const node = tapButton(span("face", label, total, others), tap, {
			class: `tile ${adipose ?? ""}`,
			"data-species": species,
		});
		function tap() {
			const fish = nextFish({ species, adipose });
			history.remember(enter(fish));
			signal(fish.direction ?? "up");
			node.animate({ opacity: [0.3, 1] }, 180);
		}
		function show() {
			const [jacks, down] = [countToday(species, "jacks"), countToday(species, "downstream")];
			const isExtra = adipose === "clipped"; // its fish are in the total on the button before it
			setText(total, isExtra ? "+1" : number(countToday(species)));
			const rest = dotted(jacks && `jacks ${jacks}`, down && `down ${down}`);
			setText(others, isExtra ? "no adipose" : rest || (adipose ? "tap if unclipped" : "today"));
		}
		return { node, tap, show };
	}

	const { species } = state.today.tablet;
	const tiles = species.flatMap((each) =>
		planOf(each).examine ? [tile(each, "intact"), tile(each, "clipped")] : [tile(each)],
	);
	const onlySpecies = species.length === 1 ? species[0] : undefined;
	const batch = () =>
		edit("Count a batch", nextFish({ count: undefined, species: onlySpecies }), {
			only: ["count", "species", "direction", "life_stage", "adipose", "time"],
			then: history.remember,
		});
	const grid = box(
		"tiles",
		tiles.map((each) => each.node),
	);
	const node = el(
		"div",
		{ id: "count", class: "fill" },
		buttons(
			modifiers.map((each) => each.node),
			button("Batch…", batch),
		),
		grid,
		buttons(history.node),
	);

	// Only where the buttons do not all fit may a finger that slides scroll them.
	new ResizeObserver(() =>
		grid.classList.toggle("scrolls", grid.scrollHeight > grid.clientHeight + 4),
	).observe(grid);
	addEventListener("keydown", (event) => {
		if (!node.isConnected || hasDialog() || event.ctrlKey || event.metaKey || event.altKey) return;
		if (event.repeat) return event.preventDefault(); // a key held down is not a run of fish
		const actions = { d: () => toggle("down"), j: () => toggle("jack"), u: history.undo };
		(actions[event.key] ?? tiles[Number(event.key) - 1]?.tap)?.();
	});

	function update() {
		for (const { name, node } of modifiers) node.setAttribute("aria-pressed", next[name]);
		grid.classList.toggle("armed", next.down || next.jack);
		for (const each of tiles) each.show();
		history.update();
	}
	return { node, update };
}
