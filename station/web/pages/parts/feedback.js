// A sound and a buzz, so that the crew need not look to know what a tap did.

import { me } from "../link/state.js";

const SIGNALS = {
	up: [880, [40]],
	down: [440, [40, 60, 40]],
	undo: [260, [150]],
	alert: [180, [300, 100, 300]],
	wand: [1320, [20, 40, 20]],
};
let audio = null;

export function signal(name) {
	const [hertz, pattern] = SIGNALS[name];
	navigator.vibrate?.(pattern);
	if (me.silent) return;
	setTimeout(() => {
		audio ??= new AudioContext(); // slow to make, so only after the tap has been drawn
		audio.resume().catch(() => {}); // iOS refuses during a call
		const tone = new OscillatorNode(audio, { frequency: hertz, type: "square" });
		tone.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
		tone.start();
		tone.stop(audio.currentTime + 0.07);
	}, 20);
}
