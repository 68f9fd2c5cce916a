// The frame round the screens: which one shows, and the state of the link.

import { start } from "./link/link.js";
import { items, withPending } from "./link/outbox.js";
import { changed, isLive, me, noteFault, onChange, state } from "./link/state.js";
import { cannotSave, hasReadStore } from "./link/store.js";
import { lastOf } from "./lists.js";
import { hasDialog } from "./parts/dialog.js";
import { box, el, paragraph, patch, primary, setText } from "./parts/dom.js";
import { signal } from "./parts/feedback.js";
import { clock, dotted, title } from "./parts/format.js";
import { applyTheme, join, keyFromAddress } from "./parts/join.js";
import { OPERATIONS } from "./parts/kinds.js";
import { showOutbox } from "./parts/waiting.js";
import { count } from "./screens/count.js";
import { operations } from "./screens/operations.js";
import { review } from "./screens/review.js";
import { sample } from "./screens/sample.js";
import { season } from "./screens/season.js";
import { smolts } from "./screens/smolts.js";
import { today } from "./screens/today.js";

// Each makes { node, update }, and is kept so that half-done work survives a look elsewhere.
const SCREENS = { today, count, sample, operations, smolts, review, season };
const NEED_NO_KEY = ["today", "season"];
const CAN_WAIT = ["clock_doubtful", "sync_overdue", "backup_failed", "database_damaged", "records_missing"]; // Today has them
const ALERTS = { stage_high: "High water", stage_rising: "Water rising", water_warm: "Water too warm" };
const byId = (id) => document.getElementById(id);
const [main, nav] = document.querySelectorAll("main, nav");
const made = new Map();
let madeFor = null;
let alerted = null;

const joinFirst = box(
	"card",
	paragraph("Join the station to go on."),
	primary("Enter initials and the crew key", join),
);
const connecting = box("card");

function linkWords() {
	if (state.keyRefused) return "Key refused";
	if (isLive()) return "Live";
	if (state.pageFault) return null;
	if (state.trouble) return "Station not ready";
	return state.today ? `No link since ${clock(state.today.health.now)}` : "No link";
}

function status() {
	const count = (name) => items.filter((item) => item.state === name).length;
	const [waiting, refused] = ["waiting", "refused"].map(count);
	const isUnsure = state.today && !state.today.health.clock_trusted;
	const words = [
		cannotSave() && "Tablet cannot save",
		state.pageFault && "Page fault",
		linkWords(),
		isUnsure && "check clock",
		refused && `${refused} to mend`,
		waiting ? `${waiting} waiting` : !refused && hasReadStore() && !state.pageFault && "all sent",
	];
	const bad =
		refused || state.keyRefused || cannotSave() || state.pageFault || state.today?.health.storage_fault;
	return [dotted(words), bad ? "alarm" : isLive() && !isUnsure ? "" : "notice"];
}

function screenNode(name) {
	setText(
		connecting,
		state.pageFault || state.trouble || "The station has not answered yet. Check the Wi-Fi.",
	);
	if (!state.today) return state.keyRefused ? joinFirst : connecting;
	if (!NEED_NO_KEY.includes(name) && !(me.key && me.initials)) return joinFirst;
	const setup = JSON.stringify([state.today.station, state.today.tablet]);
	if (setup !== madeFor) made.clear();
	madeFor = setup;
	if (!made.has(name)) made.set(name, SCREENS[name]());
	made.get(name).update();
	return made.get(name).node;
}

// An alert or an open gap takes the place of the station's name, so that no button moves under a finger.
function drawHeading() {
	const alerts = (state.today?.health.alerts ?? []).filter((each) => !CAN_WAIT.includes(each.name));
	const newest = lastOf(alerts.sort((a, b) => a.raised.localeCompare(b.raised)));
	const more = alerts.length > 1 ? ` +${alerts.length - 1}` : "";
	const operations = state.today ? withPending(state.worksheet?.operations ?? [], ["operation"]) : [];
	const gap = lastOf(operations, (each) => each.kind === "operation" && !each.end);
	const heading = newest
		? `${ALERTS[newest.name] ?? title(newest.name)}${more}`
		: (OPERATIONS[gap?.what] ?? state.today?.station);
	setText(byId("station"), heading ?? "Picket");
	byId("station").className = newest ? "alarm" : gap ? "notice" : "";
	const names = alerts.map((each) => `${each.name} ${each.subject}`);
	if (isLive() && alerted && names.some((each) => !alerted.includes(each))) signal("alert");
	if (isLive()) alerted = names;
}

function draw() {
	const names = state.today?.tablet.screens ?? ["today"];
	const name = names.find((each) => location.hash.split("/")[0] === `#${each}`) ?? names[0];
	const [words, level] = status();
	setText(byId("status"), words);
	byId("status").className = level;
	setText(byId("me"), me.key && me.initials ? me.initials : "Join");
	drawHeading();
	byId("simulated").hidden = !state.today?.simulated;
	document.title = `${title(name)} · ${state.today?.station ?? "Picket"}`;
	patch(
		nav,
		names.map((each) => el("a", { href: `#${each}`, "aria-current": each === name && "page" }, title(each))),
	);
	const node = screenNode(name);
	if (main.firstChild !== node) {
		main.replaceChildren(node);
		main.scrollTop = 0;
	}
}

// The browser keeps this page for a year, so it must fetch its own upgrades: at a change of
// screen, or on Today, where nothing can be interrupted. Once a minute at most, lest it loop.
function upgrade() {
	const isOld = isLive() && state.today.tablet.page_version !== document.body.dataset.version;
	if (isOld && Math.abs(Date.now() - me.reloadedAt) > 60_000 && !cannotSave() && !hasDialog()) {
		me.reloadedAt = Date.now();
		location.reload();
	}
}

addEventListener("error", ({ error }) => error && noteFault(error));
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
setInterval(changed, 1000); // going stale is no event, so look
applyTheme();
keyFromAddress();
start();
