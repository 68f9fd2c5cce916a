// Keeps the outbox and the last figures in IndexedDB, which may close, refuse or hang at any moment.
//
// Nothing waits for it. A change is noted at once in localStorage, and written until the database
// confirms it. After any failure the database is reopened and everything is written again.

import { isAllKept, keep, recallAll } from "./local-storage.js";
import { changed } from "./state.js";

const TIMEOUT_MS = 2000;
const EVERY_MS = 1000;
const unwritten = new Map(); // { id, item } by id, with no item for a removal
const removed = new Set();
let database = null;
let snapshot = null;
let failures = 0;
let isRead = false;
let wake = () => {};

export const cannotSave = () => failures > 1 || !isAllKept();
export const hasReadStore = () => isRead; // until then, an earlier run may have left entries

function note(id, item, isWorthNoting = true) {
	unwritten.set(id, { id, item });
	if (!item) removed.add(id);
	keep(`change.${id}`, isWorthNoting ? { id, item } : null);
}

export function store(put, remove, figures) {
	for (const item of put) note(item.record.id, item);
	for (const item of remove) note(item.record.id, undefined, item.state !== "sent"); // resending is safe
	snapshot = figures ?? snapshot;
	wake();
}

function connect() {
	return new Promise((resolve, reject) => {
		const opening = indexedDB.open("picket", 1);
		opening.onupgradeneeded = () => {
			opening.result.createObjectStore("outbox", { keyPath: "record.id" });
			opening.result.createObjectStore("kept");
		};
		opening.onsuccess = () => resolve(opening.result);
		opening.onerror = () => reject(opening.error);
	});
}

// Returns the results of the requests that `work` returns, once they are on disk.
async function transact(mode, work) {
	database ??= connect();
	const connecting = database;
	let transaction, timer;
	try {
		return await new Promise((resolve, reject) => {
			timer = setTimeout(() => reject(new Error("no answer")), TIMEOUT_MS * Math.min(failures + 1, 10));
			const begin = (connection) => {
				if (database !== connecting) return; // it opened too late
				transaction = connection.transaction(["outbox", "kept"], mode, { durability: "strict" });
				const requests = work(transaction.objectStore("outbox"), transaction.objectStore("kept")) ?? [];
				transaction.oncomplete = () => resolve(requests.map((request) => request.result));
				transaction.onabort = () => reject(transaction.error);
			};
			connecting.then(begin).catch(reject);
		});
	} catch (error) {
		database = null;
		connecting.then((connection) => connection.close()).catch(() => {});
		try {
			transaction?.abort(); // or it would hold up the next
		} catch {} // it had already ended
		throw error;
	} finally {
		clearTimeout(timer);
	}
}

async function write(items) {
	const changes = [...unwritten.values()];
	const figures = snapshot;
	if (!changes.length && !figures && !failures) return;
	await transact("readwrite", (outbox, kept) => {
		if (failures) for (const item of items) outbox.put(item); // the browser may have emptied it
		for (const { id, item } of changes) {
			if (item) outbox.put(item);
			else outbox.delete(id);
		}
		if (figures) kept.put(figures, "snapshot");
	});
	if (snapshot === figures) snapshot = null;
	for (const { id } of changes.filter((change) => unwritten.get(change.id) === change)) {
		unwritten.delete(id);
		keep(`change.${id}`, null);
	}
}

// Load entries left by another tab or an earlier run of the browser.
async function read(items, addStored) {
	const [count] = await transact("readonly", (outbox) => [outbox.count()]);
	if (isRead && (count === items.length || (unwritten.size && !failures))) return;
	const readAll = (outbox, kept) => [outbox.getAll(), kept.get("snapshot")];
	const [stored, figures] = await transact("readonly", readAll);
	const left = stored.filter((item) => !removed.has(item.record.id));
	isRead = true;
	addStored(left, figures);
}

export async function keepStored(items, addStored) {
	const noted = recallAll("change.");
	for (const { id, item } of noted) note(id, item);
	addStored(noted.map((change) => change.item).filter(Boolean));
	for (;;) {
		let hasFailed = false;
		for (const step of [write, read]) {
			await step(items, addStored).catch((error) => {
				console.warn("The tablet's database failed:", error);
				hasFailed = true;
			});
		}
		failures = hasFailed ? failures + 1 : 0;
		if (failures === 2) changed();
		if (failures === 1 || (!failures && unwritten.size)) continue;
		await new Promise((resolve) => {
			wake = failures ? () => {} : resolve;
			setTimeout(resolve, EVERY_MS);
		});
	}
}
