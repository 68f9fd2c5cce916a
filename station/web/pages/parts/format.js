// Numbers and names, as the crew reads them.

export const NOT_OBSERVED = "–";

// A figure of a day or season, marked if its records may belong to another.
export const marked = (text, period) => (period?.clock_doubtful ? `${text}\u00a0?` : text);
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
export const fullMoment = (time) =>
	`${date(time, { weekday: "short" })} ${date(time)} ${time.slice(0, 4)}, ${clock(time)}`;
export const moment = (time) => `${date(time)} ${clock(time)}`;
