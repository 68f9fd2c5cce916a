// The one loop that talks to the station: send what waits, then fetch its figures.
//
// The two never overlap, and figures are not taken while an entry is unanswered. So an entry is
// always either in the figures or in the outbox, and the totals on screen count it once.

import { me } from "./kept.js";
import { items, markRefused, markSent, openOutbox, settle } from "./outbox.js";
import { changed, isLive, report, state } from "./state.js";
import { dayOf, isSure, learnTime, now } from "./time.js";

const EVERY_MS = 500;
const GIVE_UP_MS = 8000;
const BATCH = 200;
let station = null; // the name of the one that answers: every Pi's hotspot has the same address
let keysUsed = 0; // so that a late refusal of the old key is not taken for the new one's
let trouble = ""; // in this round
let offeredAt = -Infinity;
let wake = () => {};

export class Refusal extends Error {
  constructor(status, answer) {
    super(answer.detail);
    Object.assign(this, { status, record: answer.record });
  }
}

// The station did not answer. No other error may be blamed on the Wi-Fi.
class NoLink extends Error {}

const isExpected = (error) => error instanceof NoLink || error instanceof Refusal;

// What to tell the crew of a request that failed.
export function explain(error) {
  if (error instanceof NoLink) return "The station is not answering.";
  if (error instanceof Refusal) return `The station says: ${error.message}.`;
  report(error);
  return `This page has a fault: ${error}.`;
}

const noLink = () => Promise.reject(new NoLink());

async function request(path, key, options) {
  const headers = {
    "Content-Type": "application/json",
    ...(key && { Authorization: `Bearer ${encodeURIComponent(key)}` }),
  };
  const reply = await fetch(new Request(`/api/v1/${path}`, { headers, cache: "no-store", ...options })).catch(
    noLink,
  );
  if (reply.ok) return reply;
  if (reply.headers.get("Content-Type")?.includes("json"))
    throw new Refusal(reply.status, await reply.json().catch(noLink));
  throw reply.status === 500 ? new Refusal(500, { detail: "internal error" }) : new NoLink();
}

// With `trying`, a key that is not yet the tablet's own is sent in place of it.
export async function call(path, { body, trying } = {}) {
  const [key, keysThen] = [trying ?? (state.keyRefused ? null : me.key), keysUsed];
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), GIVE_UP_MS);
  try {
    const options = { method: body ? "POST" : "GET", body: JSON.stringify(body), signal: patience.signal };
    return await (await request(path, key, options)).json().catch(noLink);
  } catch (error) {
    if (error.status === 401 && !trying && keysThen === keysUsed) state.keyRefused = true;
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

// Gives null if the station will not answer just now.
export const tryCall = (path) =>
  call(path).catch((error) => (isExpected(error) ? null : Promise.reject(error)));

// A link cannot carry the key, so the file is fetched and then handed to the browser to save.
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

const sendable = () =>
  me.key && !state.keyRefused
    ? items.filter((item) => item.state === "waiting" && item.station === station)
    : [];

async function send(batch) {
  try {
    const answer = await call("records", { body: { records: batch.map((item) => item.record) } });
    if (answer.added + answer.repeated !== batch.length) throw new NoLink(); // something else answered
    markSent(batch);
  } catch (error) {
    if (![400, 409, 413, 422].includes(error.status)) throw error;
    const culprit = batch[error.record ?? (batch.length === 1 ? 0 : -1)];
    if (!culprit) return send(batch.slice(0, 1));
    markRefused(culprit, error.message.replace(/^record \d+: /, ""));
    if (sendable().length) await send(sendable().slice(0, BATCH));
  }
}

// A station that says no is still there, and its figures still hold.
async function unlessRefused(work) {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (error.status !== 401) trouble = error.message;
  }
}

// A Pi has no clock of its own. Until something better has set it, every tablet gives its time.
async function offerTime({ clock_source: source }) {
  const isDue = Math.abs(Date.now() - offeredAt) > (source ? 60_000 : 10_000);
  if (!isDue || !me.key || state.keyRefused || ![null, "tablet"].includes(source)) return;
  offeredAt = Date.now();
  me.tablet ??= crypto.getRandomValues(new Uint32Array(2)).join("-");
  await call("clock", { body: { time_ms: offeredAt, tablet: me.tablet } }).catch(() => {});
}

async function round() {
  const health = station && isLive() ? state.today.health : await call("health");
  station = health.station;
  await offerTime(health);
  trouble = "";
  if (sendable().length) await unlessRefused(() => send(sendable().slice(0, BATCH)));
  const askedAt = Date.now();
  const ownDay = state.today && !isSure() ? `?date=${dayOf(now())}` : "";
  const today = await call(`today${ownDay}`);
  learnTime(today.health.now_ms, askedAt);
  station = today.station;
  let worksheet = state.today?.station === station ? state.worksheet : null;
  if (me.key && !state.keyRefused && (!worksheet || today.revision !== state.today.revision)) {
    worksheet = (await unlessRefused(() => call(`worksheet${ownDay}`))) ?? worksheet;
  }
  Object.assign(state, { trouble, heardAt: performance.now() });
  settle({ today, worksheet });
}

export async function start() {
  openOutbox(() => wake());
  for (;;) {
    let isWell = true;
    try {
      await round();
    } catch (error) {
      [isWell, station] = [false, null];
      if (!isExpected(error)) report(error);
      state.trouble = error instanceof Refusal && error.status !== 401 ? error.message : "";
      changed();
    }
    if (isWell && !state.trouble && sendable().length) continue;
    await new Promise((resolve) => {
      wake = isWell ? resolve : () => {}; // out of range, a try for every tap would only slow them
      setTimeout(resolve, EVERY_MS);
    });
  }
}
