// A button for counting fish. A browser sends no click if a thumb rests on the glass, two fingers
// overlap or one slides a little, so this follows each finger itself.

import { el } from "./dom.js";

const LONGEST_MS = 1200; // longer is a hand holding the tablet
const FARTHEST_PX = 80; // farther is a sleeve wiping it

export function tapButton(label, onTap, attributes) {
	const down = new Map();
	return el(
		"button",
		{
			type: "button",
			...attributes,
			onpointerdown: (event) => event.button === 0 && down.set(event.pointerId, event),
			onpointercancel: (event) => down.delete(event.pointerId),
			onpointerup(event) {
				const began = down.get(event.pointerId);
				down.delete(event.pointerId);
				const isTap =
					began &&
					event.timeStamp - began.timeStamp < LONGEST_MS &&
					Math.hypot(event.x - began.x, event.y - began.y) < FARTHEST_PX;
				if (isTap) onTap();
			},
			onclick: (event) => event.detail === 0 && !event.pointerType && onTap(), // from the keyboard
			oncontextmenu: (event) => event.preventDefault(),
		},
		label,
	);
}
