// Time, in the station's zone whatever the tablet's is.

import { me } from "./kept.js";
import { state } from "./state.js";

const [formats, days] = [{}, {}];

let heard = { stationMs: -Infinity, at: 0 };

// By the station's clock, right or wrong. Its wand reads and passages are dated by this.
// The tablet's clock may be set back, and its timer stops while it sleeps, so the later is right.
export const stationNow = () =>
  Math.max(Date.now() + (me.skew ?? 0), Math.floor(heard.stationMs + performance.now() - heard.at));

// A time that the station had from a tablet is no better than this tablet's own.
export const isSure = () => state.today?.health.clock_trusted && state.today.health.clock_source !== "tablet";

export const clocksDiffer = () => !isSure() && Math.abs(me.skew) > 120_000;

// The best time for an entry: the station's if that is sure, and otherwise the tablet's own.
export const now = () => (isSure() ? stationNow() : Date.now());

export function learnTime(stationMs, askedAt) {
  heard = { stationMs, at: performance.now() };
  const tookMs = Date.now() - askedAt;
  const skew = stationMs - Date.now(); // it is read just before the answer is sent
  if (Math.abs(skew - (me.skew ?? 0)) > Math.max(500, tookMs)) me.skew = skew;
}

// "2026-09-04T10:15:00", as a datetime-local input has it.
export function local(time) {
  const timeZone = state.today.tablet.timezone;
  formats[timeZone] ??= new Intl.DateTimeFormat("sv-SE", {
    timeZone,
    dateStyle: "short",
    timeStyle: "medium",
  });
  return formats[timeZone].format(new Date(time)).replace(" ", "T");
}

// Formatting is slow, so a day is worked out once for each quarter of an hour.
export function dayOf(time) {
  const quarter = `${state.today.tablet.timezone} ${Math.floor(new Date(time) / 900_000)}`;
  return (days[quarter] ??= local(time).slice(0, 10));
}

// A season is named for the year in which it begins.
export const seasonOf = (day) => day.slice(0, 4) - (day.slice(5) < state.today.tablet.season_starts ? 1 : 0);

export const iso = (time) => new Date(time).toISOString();
export const addDays = (day, days) => iso(Date.parse(day) + days * 86_400_000).slice(0, 10);

export function fromLocal(text) {
  const asIfUtc = Date.parse(`${text}Z`);
  const offsetAt = (time) => Date.parse(`${local(time)}Z`) - time;
  return iso(asIfUtc - offsetAt(asIfUtc - offsetAt(asIfUtc)));
}
