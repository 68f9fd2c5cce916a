// Times in the station's zone, whatever zone the tablet is in.

import { setup } from "./state.js";

export const DAY_MS = 86_400_000;
const formats = {};
const days = {};

// "2026-09-04T10:15:00", as a datetime-local input has it.
export function local(time) {
	const timeZone = setup().timezone;
	formats[timeZone] ??= new Intl.DateTimeFormat("sv-SE", {
		timeZone,
		dateStyle: "short",
		timeStyle: "medium",
	});
	return formats[timeZone].format(new Date(time)).replace(" ", "T");
}

// Formatting is slow, so a day is worked out once for each quarter of an hour.
export function dayOf(time) {
	const quarter = `${setup().timezone} ${Math.floor(new Date(time) / 900_000)}`;
	days[quarter] ??= local(time).slice(0, 10);
	return days[quarter];
}

// A season is named for the year in which it begins.
export const seasonOf = (day) => day.slice(0, 4) - (day.slice(5) < setup().season_starts ? 1 : 0);

export const iso = (time) => new Date(time).toISOString();
export const addDays = (day, days) => iso(Date.parse(day) + days * DAY_MS).slice(0, 10);

export function fromLocal(text) {
	const asIfUtc = Date.parse(`${text}Z`);
	const offsetAt = (time) => Date.parse(`${local(time)}Z`) - time;
	return iso(asIfUtc - offsetAt(asIfUtc - offsetAt(asIfUtc)));
}
