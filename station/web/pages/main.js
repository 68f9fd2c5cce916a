// The frame around the screens: which one shows, and the state of the link.

import { start } from "./link/link.js";
import { items, withPending } from "./link/outbox.js";
import { changed, hasJoined, isLive, me, noteFault, onChange, setup, state } from "./link/state.js";
import { cannotSave, hasReadStore } from "./link/store.js";
import { lastOf } from "./lists.js";
import { hasDialog } from "./parts/dialog.js";
import { box, el, paragraph, patch, primary, setText } from "./parts/dom.js";
import { signal } from "./parts/feedback.js";
import { clock, dotted, title } from "./parts/format.js";
import { applyTheme, join, keyFromAddress } from "./parts/join.js";
import { KINDS } from "./parts/kinds.js";
import { showOutbox } from "./parts/waiting.js";
import * as SCREENS from "./screens/list.js";
import { OPERATIONS } from "./screens/operations.js";

const TODAY_ONLY = ["clock_doubtful", "sync_overdue", "backup_failed", "database_damaged", "records_missing"];
const ALERTS = { stage_high: "High water", stage_rising: "Water rising", water_warm: "Water too warm" };
const byId = (id) => document.getElementById(id);
const [main, nav] = document.querySelectorAll("main, nav");
const made = new Map(); // screens are kept, so that half-done work survives a visit to another
let madeFor = null;
let alerted = null;

const joinButton = primary("Enter initials and the crew key", join);
const joinFirst = box("card", paragraph("Join the station to go on."), joinButton);
const connecting = box("card");

function linkWords() {
	if (state.keyRefused) return "Key refused";
	if (isLive()) return "Live";
	if (state.pageFault) return null;
	if (state.trouble) return "Station not ready";
	return state.today ? `No link since ${clock(state.today.health.now)}` : "No link";
}

function setBar(id, text, isAlarm, isNotice) {
	setText(byId(id), text);
	if (isAlarm) byId(id).className = "alarm";
	else byId(id).className = isNotice ? "notice" : "";
}

function drawStatus() {
	const count = (name) => items.filter((item) => item.state === name).length;
	const [waiting, refused] = ["waiting", "refused"].map(count);
	const isUnsure = state.today && !state.today.health.clock_trusted;
	const words = [
		cannotSave() && "Tablet cannot save",
		state.pageFault && "Page fault",
		linkWords(),
		isUnsure && "check clock",
		refused && `${refused} to fix`,
		waiting && `${waiting} waiting`,
		!waiting && !refused && hasReadStore() && !state.pageFault && "all sent",
	];
	const isBad =
		refused || state.keyRefused || cannotSave() || state.pageFault || state.today?.health.storage_fault;
	setBar("status", dotted(words), isBad, isUnsure || !isLive());
}

function screenNode(name) {
	setText(connecting, state.pageFault || state.trouble || "No answer from the station. Check the Wi-Fi.");
	if (!state.today) return state.keyRefused ? joinFirst : connecting;
	if (!SCREENS[name].isPublic && !hasJoined()) return joinFirst;
	const site = JSON.stringify([state.today.station, setup()]);
	if (site !== madeFor) made.clear();
	madeFor = site;
	if (!made.has(name)) made.set(name, SCREENS[name].screen());
	made.get(name).update();
	return made.get(name).node;
}

// An alert or an open gap replaces the station's name, so that no button moves under a finger.
function drawHeading() {
	const alerts = (state.today?.health.alerts ?? []).filter((alert) => !TODAY_ONLY.includes(alert.name));
	const newest = lastOf(alerts.sort((a, b) => a.raised.localeCompare(b.raised)));
	const operations = state.today ? withPending(state.worksheet?.operations ?? [], ["operation"]) : [];
	const gap = lastOf(operations, (record) => record.kind === "operation" && !record.end);
	let heading = OPERATIONS[gap?.what] ?? state.today?.station ?? "Picket";
	if (newest) heading = ALERTS[newest.name] ?? title(newest.name);
	if (alerts.length > 1) heading += ` +${alerts.length - 1}`;
	setBar("station", heading, newest, gap);
	const names = alerts.map((alert) => `${alert.name} ${alert.subject}`);
	if (isLive() && alerted && names.some((name) => !alerted.includes(name))) signal("alert");
	if (isLive()) alerted = names;
}

function draw() {
	const names = state.today?.tablet.screens ?? ["today"];
	const shown = names.find((name) => location.hash.split("/")[0] === `#${name}`) ?? names[0];
	drawStatus();
	drawHeading();
	setText(byId("me"), hasJoined() ? me.initials : "Join");
	byId("simulated").hidden = !state.today?.simulated;
	document.title = `${title(shown)} · ${state.today?.station ?? "Picket"}`;
	const link = (name) => el("a", { href: `#${name}`, "aria-current": name === shown && "page" }, title(name));
	patch(nav, names.map(link));
	const node = screenNode(shown);
	if (main.firstChild !== node) {
		main.replaceChildren(node);
		main.scrollTop = 0;
	}
}

// The browser caches this page for a year, so the page reloads itself to upgrade. It does so on
// Today or at a change of screen, to interrupt nothing, and once a minute at most, to avoid a loop.
function upgrade() {
	const isOld = isLive() && setup().page_version !== document.body.dataset.version;
	if (isOld && Math.abs(Date.now() - me.reloadedAt) > 60_000 && !cannotSave() && !hasDialog()) {
		me.reloadedAt = Date.now();
		location.reload();
	}
}

for (const { kinds } of Object.values(SCREENS)) Object.assign(KINDS, kinds);
addEventListener("error", ({ error }) => {
	if (error) noteFault(error);
});
addEventListener("unhandledrejection", ({ reason }) => noteFault(reason));
byId("me").addEventListener("click", join);
byId("status").addEventListener("click", () => (state.keyRefused ? join() : showOutbox()));
addEventListener("hashchange", () => {
	keyFromAddress();
	draw();
	upgrade();
});
onChange(() => {
	draw();
	if (["", "#today"].includes(location.hash)) upgrade();
});
setInterval(changed, 1000); // to notice when the figures go stale
applyTheme();
keyFromAddress();
start();
