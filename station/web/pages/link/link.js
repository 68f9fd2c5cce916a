// The one loop that talks to the station: send waiting entries, then fetch its figures.
//
// The two never overlap, and figures are not fetched while an entry is unanswered. So an entry is
// either in the figures or in the outbox, and the totals on screen count it once.

import { learnTime, readClocks, withAges } from "./clock.js";
import { items, markRefused, markSent, openOutbox, settle } from "./outbox.js";
import { changed, hasKey, me, report, state } from "./state.js";

const EVERY_MS = 500;
const GIVE_UP_MS = 8000;
const BATCH = 200;
let station = null; // the name of the one that answers: every Pi's hotspot has the same address
let keysUsed = 0; // so that a late refusal of the old key is not blamed on the new one
let trouble = ""; // in this round
let offered = null; // when the tablet last sent its time, and to which boot
let wake = () => {};

class Refusal extends Error {
	constructor(status, answer) {
		super(answer.detail);
		Object.assign(this, { status, record: answer.record });
	}
}

// The station did not answer. No other error may be blamed on the Wi-Fi.
class NoLink extends Error {}

const isExpected = (error) => error instanceof NoLink || error instanceof Refusal;

// What to tell the crew when a request fails.
export function explain(error) {
	if (error instanceof NoLink) return "The station is not answering.";
	if (error instanceof Refusal) return `The station says: ${error.message}.`;
	report(error);
	return state.pageFault;
}

const noLink = () => Promise.reject(new NoLink());

async function request(path, key, options) {
	const headers = { "Content-Type": "application/json" };
	if (key) headers.Authorization = `Bearer ${encodeURIComponent(key)}`;
	const asking = new Request(`/api/v1/${path}`, { headers, cache: "no-store", ...options });
	const reply = await fetch(asking).catch(noLink);
	if (reply.ok) return reply;
	if (reply.headers.get("Content-Type")?.includes("json"))
		throw new Refusal(reply.status, await reply.json().catch(noLink));
	throw reply.status === 500 ? new Refusal(500, { detail: "internal error" }) : new NoLink();
}

// `trying` is a key to send instead of the tablet's own.
export async function call(path, { body, trying } = {}) {
	const key = trying ?? (state.keyRefused ? null : me.key);
	const keysThen = keysUsed;
	const timeout = new AbortController();
	const timer = setTimeout(() => timeout.abort(), GIVE_UP_MS);
	try {
		const options = { method: body ? "POST" : "GET", body: JSON.stringify(body), signal: timeout.signal };
		return await (await request(path, key, options)).json().catch(noLink);
	} catch (error) {
		if (error.status === 401 && !trying && keysThen === keysUsed) state.keyRefused = true;
		throw error;
	} finally {
		clearTimeout(timer);
	}
}

// Returns null if the station refuses or does not answer.
export const tryCall = (path, options) =>
	call(path, options).catch((error) => (isExpected(error) ? null : Promise.reject(error)));

// A link cannot carry the key, so the file is fetched and then passed to the browser to save.
export async function download(path) {
	const reply = await request(path, me.key);
	const href = URL.createObjectURL(await reply.blob().catch(noLink));
	const [, name] = reply.headers.get("Content-Disposition").split('"');
	Object.assign(document.createElement("a"), { href, download: name }).click();
	setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Use a new key. The station is asked its name again before anything is sent with it.
export function useKey(key) {
	me.key = key;
	keysUsed += 1;
	station = null;
	state.keyRefused = false;
	wake();
}

const isSendable = (item) => item.state === "waiting" && item.station === station;
const sendable = () => (hasKey() ? items.filter(isSendable) : []);

// Read the station's clock and name. This comes before each send, as the tablet may have slept.
async function checkIn() {
	const asked = readClocks();
	const health = await call("health");
	if (!learnTime(health, asked)) throw new NoLink();
	station = health.station;
	return health;
}

async function send(most = BATCH) {
	if (await offerTime(await checkIn())) await checkIn();
	const batch = sendable().slice(0, most);
	if (!batch.length) return;
	try {
		const answer = await call("records", { body: { records: batch.map(withAges) } });
		if (answer.added + answer.repeated !== batch.length) throw new NoLink(); // something else answered
		markSent(batch);
	} catch (error) {
		if (![400, 409, 413, 422].includes(error.status)) throw error;
		const refused = batch.length === 1 ? batch[0] : batch[error.record];
		if (!refused) return send(1);
		markRefused(refused, error.message.replace(/^record \d+: /, ""));
		if (sendable().length) await send();
	}
}

// A refusal is not a lost link, so the round goes on after it.
async function unlessRefused(work) {
	try {
		return await work();
	} catch (error) {
		if (!(error instanceof Refusal)) throw error;
		if (error.status !== 401) trouble = explain(error);
	}
}

// A Pi has no clock of its own, so every tablet sends its time. Returns whether that was due.
async function offerTime(health) {
	const to = health.station + health.boot;
	if (!hasKey() || (offered?.to === to && Math.abs(Date.now() - offered.at) < 60_000)) return false;
	me.tablet ??= crypto.getRandomValues(new Uint32Array(2)).join("-");
	await tryCall("clock", { body: { time_ms: Date.now(), tablet: me.tablet } });
	offered = { to, at: Date.now() };
	return true;
}

async function round() {
	trouble = "";
	if (!station || sendable().length) await unlessRefused(send);
	const asked = readClocks();
	const today = await call("today");
	learnTime(today.health, asked);
	station = today.station;
	let worksheet = state.today?.station === station ? state.worksheet : null;
	if (hasKey() && (!worksheet || today.revision !== state.today.revision)) {
		worksheet = (await unlessRefused(() => call("worksheet"))) ?? worksheet;
	}
	Object.assign(state, { trouble, answeredAt: performance.now() });
	settle({ today, worksheet });
	await offerTime(today.health);
}

export async function start() {
	openOutbox(() => wake());
	for (;;) {
		let isUp = true;
		try {
			await round();
		} catch (error) {
			isUp = false;
			station = null;
			if (!isExpected(error)) report(error);
			state.trouble = error instanceof Refusal && error.status !== 401 ? explain(error) : "";
			changed();
		}
		if (isUp && !state.trouble && sendable().length) continue;
		await new Promise((resolve) => {
			wake = isUp ? resolve : () => {}; // out of range, trying at every tap would slow the taps
			setTimeout(resolve, EVERY_MS);
		});
	}
}
