// What this tablet knows, and who is told when that changes.

import { keep, recall } from "./kept.js";

const STALE_MS = 4000;
const listeners = new Set();

export const state = {
	today: null, // the station's last /today, kept across a restart of the browser
	worksheet: null,
	heardAt: null,
	trouble: "", // what the station last said was wrong
	keyRefused: false,
	pageFault: "", // an error in the page's own code
};

// Small things that outlast the page, as plain properties.
const set = (_, name, value) => (keep(name, value), true);
export const me = new Proxy({}, { get: (_, name) => recall(name), set });

export const isLive = () => state.heardAt !== null && performance.now() - state.heardAt < STALE_MS;

export const whyStale = () => state.pageFault || state.trouble || "The station is not answering.";

export function onChange(listener) {
	listeners.add(listener);
	return () => listeners.delete(listener);
}

export const noteFault = (error) => (state.pageFault = `This page has a fault: ${error}.`);

// Show an error as the page's own, and hand it to the browser's console.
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
