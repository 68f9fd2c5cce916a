// Numbers and names, as the crew reads them.

import { local } from "../link/time.js";

export const NOT_OBSERVED = "–";

// A figure for a day or season, with a "?" if some of its records may belong to another.
export const marked = (value, period) => number(value) + (period?.clock_doubtful ? "\u00a0?" : "");
export const CLOCK_NOTE = "?: a clock was in doubt, so some of this may belong to another day.";

export const number = (value) => value?.toLocaleString("en-US") ?? NOT_OBSERVED;
export const decimal = (value) => value?.toFixed(1) ?? NOT_OBSERVED;
export const percent = (fraction) => `${(100 * fraction).toFixed(1)}%`;
export const interval = ([low, high]) => `${(100 * low).toFixed(1)}–${percent(high)}`;
export const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const dotted = (...parts) => parts.flat().filter(Boolean).join(" · ");
export const words = (key) => key.replaceAll("_", " ");
export const title = (key) =>
	key === "dolly_varden" ? "Dolly Varden" : key[0].toUpperCase() + words(key.slice(1));
export const tagCode = (code) => code.replace(/^(..)(..)(..)$/, "$1-$2-$3");

// These take text that is already in the station's zone.
export const clock = (time) => time.slice(11, 16);
export const date = (time, options = { day: "numeric", month: "short" }) =>
	new Date(time.slice(0, 10)).toLocaleDateString("en-GB", { ...options, timeZone: "UTC" });
export const moment = (time) => `${date(time)} ${clock(time)}`;

// These take any time.
export const localMoment = (time) => moment(local(time));
export const timeOfDay = (time) => local(time).slice(11);
export function fullMoment(time) {
	const text = local(time);
	return `${date(text, { weekday: "short" })} ${date(text)} ${text.slice(0, 4)}, ${clock(text)}`;
}
