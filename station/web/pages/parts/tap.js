// A button for counting fish. A browser sends no click if a thumb rests on the glass, two fingers
// overlap or one slides a little, so this follows each finger itself.

import { button } from "./dom.js";

const LONGEST_MS = 1200; // longer is a hand holding the tablet
const FARTHEST_PX = 80; // farther is a sleeve wiping it

export function tapButton(label, onTap, attributes) {
	const down = new Map();
	function onpointerdown(event) {
		if (event.button === 0) down.set(event.pointerId, event);
	}
	function onpointerup(event) {
		const began = down.get(event.pointerId);
		down.delete(event.pointerId);
		if (!began || event.timeStamp - began.timeStamp >= LONGEST_MS) return;
		if (Math.hypot(event.x - began.x, event.y - began.y) < FARTHEST_PX) onTap();
	}
	function onclick(event) {
		if (event.detail === 0 && !event.pointerType) onTap(); // from the keyboard
	}
	const onpointercancel = (event) => down.delete(event.pointerId);
	const oncontextmenu = (event) => event.preventDefault();
	return button(label, onclick, {
		...attributes,
		onpointerdown,
		onpointerup,
		onpointercancel,
		oncontextmenu,
	});
}
