// The fish that this tablet entered lately, and that still stand as it entered them.

import { now } from "./clock.js";
import { me, state } from "./state.js";

const DEPTH = 40;
const KEPT_MS = 12 * 3_600_000;

export function recent(screen) {
	const isHere = (each) => each.screen === screen && each.station === state.today.station;
	const isChanged = (each) => state.worksheet?.replaced?.includes(each.record.id); // on another tablet
	return (me.recent ?? [])
		.filter((each) => isHere(each) && now() - each.at < KEPT_MS && !isChanged(each))
		.map((each) => each.record);
}

export function remember(screen, record) {
	me.recent = [...(me.recent ?? []), { screen, station: state.today.station, at: now(), record }].slice(
		-DEPTH,
	);
}

export function forget(ids) {
	me.recent = (me.recent ?? []).filter((each) => !ids.includes(each.record.id));
}
