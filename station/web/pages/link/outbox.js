// Entries wait here until the station's own figures include them.
//
// An item is { record, stamps, previous, station, order, state, error }. `stamps` has the times that
// were taken from the clock, and `previous` is the version that the record replaces. Its state is
// "waiting", "sent" (acknowledged) or "refused". A change shows at once in `items` and is then
// stored, so a tap never waits for the disk or the network.

import { lastOf } from "../lists.js";
import { stamp, stampsOf } from "./clock.js";
import { forget } from "./recent.js";
import { changed, me, state } from "./state.js";
import { keepStored, store } from "./store.js";
import { dayOf } from "./time.js";

export const items = [];
let fishCache = null;
let wakeSender = () => {};

function save({ put = [], remove = [], snapshot }) {
	for (const item of remove) if (items.includes(item)) items.splice(items.indexOf(item), 1);
	store(put, remove, snapshot);
	const dropped = remove.filter((item) => item.state !== "sent");
	if (dropped.length) forget(dropped.map((item) => item.record.id));
	fishCache = null;
	changed();
}

function addStored(stored, snapshot) {
	const known = new Set(items.map((item) => item.record.id));
	items.push(...stored.filter((item) => !known.has(item.record.id)));
	items.sort((a, b) => a.order - b.order);
	if (!state.today) Object.assign(state, snapshot);
	fishCache = null;
	changed();
}

export function openOutbox(wake) {
	wakeSender = wake;
	keepStored(items, addStored);
}

function uuid() {
	const bytes = crypto.getRandomValues(new Uint8Array(16)); // plain HTTP has no randomUUID
	bytes[6] = (bytes[6] & 0x0f) | 0x40;
	bytes[8] = (bytes[8] & 0x3f) | 0x80;
	const hex = [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
	return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

// Make an entry, or with `previous` a correction of it. `fixes` is a refused item that it replaces.
export function enter(fields, { previous, fixes, stamps } = {}) {
	const corrected = previous && items.find((item) => item.record.id === previous.id);
	stamps = { ...corrected?.stamps, time: stamp(), ...stamps };
	const place = previous ? { replaces: previous.id } : { time: fields.time ?? stamps.time.shown };
	const record = JSON.parse(JSON.stringify({ by: me.initials, ...fields, ...place, id: uuid() }));
	const order = Math.max(Date.now(), (lastOf(items)?.order ?? 0) + 1);
	const item = { record, previous, station: state.today.station, order, state: "waiting" };
	item.stamps = stampsOf(record, stamps);
	items.push(item);
	if (previous) forget([previous, ...(previous.history ?? [])].map((version) => version.id));
	save({ put: [item], remove: fixes ? [fixes] : [] });
	wakeSender();
	return { ...record, time: record.time ?? previous.time };
}

// The entry may already be on its way to the station, so this sends a void.
export function takeBack(record) {
	const refused = items.find((item) => item.record.id === record.id && item.state === "refused");
	if (refused) discard(refused);
	else enter({ kind: "void" }, { previous: record });
}

export const discard = (item) => save({ remove: [item] });

export function redirect(strays) {
	for (const item of strays) item.station = state.today.station;
	save({ put: strays });
	wakeSender();
}

export function markSent(batch) {
	for (const item of batch) item.state = "sent";
	save({ put: batch });
}

// A refused entry waits to be fixed, unless a later one has already replaced it.
export function markRefused(item, error) {
	const later = items.find(({ record }) => record.replaces === item.record.id);
	if (!later) return save({ put: [Object.assign(item, { state: "refused", error })] });
	if (later.record.kind === "void" && !item.record.replaces) return save({ remove: [item, later] });
	later.record = { time: item.record.time, ...later.record, replaces: item.record.replaces };
	later.stamps = stampsOf(later.record, { ...item.stamps, ...later.stamps });
	later.previous = item.previous;
	save({ put: [later], remove: [item] });
}

// Swap acknowledged entries for a snapshot that includes them, in one step so that no total jumps.
export function settle(snapshot) {
	const sent = items.filter((item) => item.state === "sent");
	const hasChanged =
		sent.length ||
		snapshot.today.station !== state.today?.station ||
		snapshot.worksheet !== state.worksheet ||
		snapshot.today.revision !== state.today?.revision;
	Object.assign(state, snapshot);
	if (hasChanged) save({ remove: sent, snapshot });
	else changed();
}

const live = () => items.filter((item) => item.state !== "refused" && item.station === state.today.station);

// A list of the station's records, with the outbox's changes and its new records of these kinds.
export function withPending(records, kinds) {
	const replaced = new Set(live().map((item) => item.record.replaces));
	const pending = live().map(({ record, previous }) => ({ time: previous?.time, ...record, pending: true }));
	const listed = new Set(records.flatMap((record) => record.history ?? record).map(({ id }) => id));
	return [...records, ...pending.filter((record) => kinds.includes(record.kind) && !listed.has(record.id))]
		.filter((record) => !replaced.has(record.id))
		.sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
}

// The fish to add to the snapshot's totals (sign +1) or take from them (-1), with their days.
export function pendingFish() {
	if (fishCache) return fishCache;
	fishCache = [];
	for (const { record, previous } of live()) {
		if (record.kind === "fish")
			fishCache.push({ fish: record, sign: 1, day: dayOf(record.time ?? previous.time) });
		if (previous?.kind === "fish") fishCache.push({ fish: previous, sign: -1, day: dayOf(previous.time) });
	}
	return fishCache;
}
