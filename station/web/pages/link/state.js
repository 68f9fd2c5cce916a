// What this tablet knows, and the listeners to call when that changes.

import { keep, recall } from "./local-storage.js";

const STALE_MS = 4000;
const listeners = new Set();

export const state = {
	today: null, // the station's last /today, kept across a restart of the browser
	worksheet: null,
	answeredAt: null,
	trouble: "", // what the station last said was wrong
	keyRefused: false,
	pageFault: "", // an error in the page's own code
};

// Each property of `me` is kept in localStorage.
export const me = new Proxy(
	{},
	{
		get: (_, name) => recall(name),
		set(_, name, value) {
			keep(name, value);
			return true;
		},
	},
);

export const setup = () => state.today.tablet; // from tablet_setup() in station/crew/worksheet.py
export const hasJoined = () => me.key && me.initials;
export const hasKey = () => me.key && !state.keyRefused;
export const isLive = () => state.answeredAt !== null && performance.now() - state.answeredAt < STALE_MS;
export const whyStale = () => state.pageFault || state.trouble || "The station is not answering.";

export function onChange(listener) {
	listeners.add(listener);
	return () => listeners.delete(listener);
}

export function noteFault(error) {
	state.pageFault = `This page has a fault: ${error}.`;
}

// Show an error as a fault of the page, and send it to the browser's console.
export function report(error) {
	noteFault(error);
	setTimeout(() => {
		throw error;
	});
}

export function changed() {
	for (const listener of listeners) {
		try {
			listener();
		} catch (error) {
			report(error); // a screen that fails to draw must not stop entries being kept and sent
		}
	}
}
