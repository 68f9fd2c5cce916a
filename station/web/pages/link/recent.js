// The records that this tablet entered lately, and that nobody has changed since.

import { now } from "./clock.js";
import { me, state } from "./state.js";

const DEPTH = 40;
const KEPT_MS = 12 * 3_600_000;

export function recent(screen) {
	const isHere = (made) => made.screen === screen && made.station === state.today.station;
	return (me.recent ?? [])
		.filter((made) => isHere(made) && now() - made.at < KEPT_MS)
		.map((made) => made.record)
		.filter((record) => !state.worksheet?.replaced?.includes(record.id)); // by another tablet
}

export function remember(screen, record) {
	const made = { screen, station: state.today.station, at: now(), record };
	me.recent = [...(me.recent ?? []), made].slice(-DEPTH);
}

export function forget(ids) {
	me.recent = (me.recent ?? []).filter((made) => !ids.includes(made.record.id));
}
