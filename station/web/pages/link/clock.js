// Follows the station's clock, which dates every entry, and works out how old an entry is.
//
// The tablet's clock only measures time since the last contact, and someone may change it.
// Its timer cannot be changed but stops in sleep, so it shows the least time that has passed.

import { me } from "./state.js";
import { iso } from "./time.js";

const SLACK_MS = 120_000;
const RUN = Math.random(); // the timer starts again with the page

export const readClocks = () => ({ wall: Date.now(), timer: performance.now(), run: RUN });
const atLeast = (from, to) => (from.run === to.run ? to.timer - from.timer : 0);
let contact = me.contact && { ...me.contact, timer: performance.now(), run: RUN };

// Take the time from the station's health, unless the tablet slept or was reset since it asked.
export function learnTime({ boot, uptime_ms, now_ms, clock_trusted }, asked) {
	const answered = readClocks();
	if (Math.abs(answered.wall - asked.wall - atLeast(asked, answered)) > 2000) return false;
	me.contact = contact = { ...answered, boot, uptime: uptime_ms, station: now_ms, isTrusted: clock_trusted };
	return true;
}

export function now(at = readClocks()) {
	if (!contact) return at.wall;
	return Math.floor(contact.station + Math.max(at.wall - contact.wall, atLeast(contact, at)));
}

// A stamp of this moment: the time `shown`, and the readings needed to work out its age.
export function stamp() {
	const at = readClocks();
	return { ...at, before: contact, shown: iso(now(at)) };
}

// The time between two contacts by the station's clock, or NaN if it cannot say.
function between(first, last) {
	if (first.boot === last.boot) return last.uptime - first.uptime;
	return first.isTrusted && last.isTrusted ? last.station - first.station : NaN;
}

// A stamp's age at the latest contact, as [milliseconds, whether that is in doubt].
function ageOf({ before, ...made }) {
	const least = atLeast(made, contact);
	const ifChangedBefore = contact.wall - made.wall; // or not changed at all
	const span = before ? between(before, contact) : NaN;
	const most = before ? span - atLeast(before, made) : NaN;
	// The age cannot be checked. It is in doubt if it is impossible, or the earlier clock was trusted.
	if (!(most > least - SLACK_MS))
		return [Math.max(least, ifChangedBefore), ifChangedBefore < least - SLACK_MS || before?.isTrusted];

	const ifChangedAfter = span - (made.wall - before.wall);
	const wasChanged = Math.abs(ifChangedBefore - ifChangedAfter) > SLACK_MS;
	const fit = (age) => Math.max(least, Math.min(age, most));
	const readings = wasChanged ? [ifChangedBefore, ifChangedAfter] : [ifChangedBefore];
	const possible = readings.filter((age) => Math.abs(fit(age) - age) <= SLACK_MS);
	if (possible.length === 1) return [fit(possible[0]), false];
	if (most - least <= SLACK_MS) return [least, false];
	// The time shown is one reading. Send the other as the age, and the true time is between them.
	return [fit(possible[0] ?? (ifChangedAfter > most ? least : most)), true];
}

// The same stamp, with `shown` updated from the latest contact.
export function restamp(made) {
	if (made.before?.wall === contact?.wall) return made;
	const [age, isInDoubt] = ageOf(made);
	return isInDoubt ? made : { ...made, shown: iso(contact.station - age) };
}

// The stamps, by field, that a record's times still come from. A typed time has none.
export const stampsOf = (record, stamps) =>
	Object.fromEntries(Object.entries(stamps).filter(([name, made]) => made.shown === record[name]));

// A record as it is to be sent, straight after a contact.
export function withAges({ record, stamps = {} }) {
	const sent = { ...record };
	for (const [name, made] of Object.entries(stamps)) {
		const [age, isInDoubt] = ageOf(made);
		sent[name === "end" ? "end_age_ms" : "age_ms"] = Math.round(age);
		if (isInDoubt) sent.clock_changed = true;
	}
	return sent;
}
