// Lets the crew confirm or correct the station's clock, for this boot or an earlier one.

import { now } from "../link/clock.js";
import { call, explain, tryCall } from "../link/link.js";
import { changed, hasJoined, isLive, me, state } from "../link/state.js";
import { iso } from "../link/time.js";
import { ask, confirm } from "../parts/dialog.js";
import { button, buttons, card, line, quiet, small, warning } from "../parts/dom.js";
import { fullMoment, plural } from "../parts/format.js";
import { join } from "../parts/join.js";
import { timeField } from "../parts/kinds.js";

const SOURCES = { ntp: "time server", settings: "Pi's clock", leader: "crew" };
const REFRESH_MS = 5000;
let boots = [];
let fetchedAt = -Infinity;
let showsAll = false;

function show(answer) {
	if (!answer) return;
	boots = answer.boots.reverse();
	changed();
}

// Tell the station when a boot really began. Returns a complaint if that fails.
const setStart = (id, start) => call(`boots/${id}`, { body: { start, by: me.initials } }).then(show, explain);
const moveThisBoot = ({ boot, now_ms, uptime_ms }, ms) => setStart(boot, iso(now_ms - uptime_ms + ms));

async function agreesToMove(ms) {
	const minutes = Math.round(Math.abs(ms) / 60_000);
	const parts = {
		day: Math.floor(minutes / 1440),
		hour: Math.floor(minutes / 60) % 24,
		minute: minutes % 60,
	};
	const far = Object.entries(parts).flatMap(([unit, count]) => (count ? plural(count, unit) : []));
	const move = `Everything from this start-up moves ${far.join(", ")} ${ms < 0 ? "earlier" : "later"}.`;
	return !minutes || confirm("Move the records?", [move], "Move them");
}

async function confirmTime() {
	const complaint = await moveThisBoot(state.today.health, 0);
	if (complaint) setTime(complaint);
}

function setTime(complaint) {
	const shown = iso(now());
	async function save({ time }) {
		const { health } = state.today;
		const moveMs = time === shown ? 0 : Date.parse(time) - now();
		if (!(await agreesToMove(moveMs))) return false;
		return moveThisBoot(health, moveMs);
	}
	ask("Set the date and time", [timeField("It is now")], { time: shown }, save, {
		before: warning(complaint),
	});
}

// The card on Today, until something confirms the clock.
export function clockQuestion() {
	if (state.today.health.clock_trusted) return null;
	const answer = (label, act) => button(label, () => (hasJoined() ? act() : join()), { disabled: !isLive() });
	const answers = buttons(answer("Yes", confirmTime), answer("Set the date and time", setTime));
	return card("clock-question", `The station says it is ${fullMoment(now())}. Is that right?`, answers);
}

function check({ id, start, earliest, latest }) {
	const before = [
		earliest && quiet(`It cannot have started before ${fullMoment(earliest)}.`),
		latest && quiet(`It cannot have started after ${fullMoment(latest)}.`),
	];
	async function save({ time }) {
		if (!(await agreesToMove(Date.parse(time) - Date.parse(start)))) return false;
		return setStart(id, time);
	}
	const fields = [timeField("It really started")];
	ask("When did the station start?", fields, { time: start }, save, { label: "Confirm", before });
}

function bootLine(boot) {
	const { id, start, doubt, source } = boot;
	const span = `${fullMoment(start)} to ${boot.current ? "now" : fullMoment(boot.end)} (${id.slice(0, 8)})`;
	const dated = doubt ? warning(`In doubt: ${doubt}`) : small(`Dated by the ${SOURCES[source] ?? source}`);
	const action = button(doubt ? "Check…" : "Change…", () => check(boot), { class: doubt && "primary" });
	return line(`${id} ${start}`, [span, dated], action);
}

// This text changes whenever records are re-dated.
export const dating = () => boots.map((boot) => boot.start + boot.doubt).join();

function toggleAll() {
	showsAll = !showsAll;
	changed();
}

// The card on Review.
export function stationClock() {
	if (isLive() && performance.now() - fetchedAt > REFRESH_MS) {
		fetchedAt = performance.now();
		tryCall("boots").then(show);
	}
	if (!boots.length) return null;
	const sure = boots.filter((boot) => !boot.doubt);
	const label = `${showsAll ? "Hide" : "Show"} ${plural(sure.length, "confirmed start-up")}`;
	return card(
		"station-clock",
		"Station clock",
		boots.filter((boot) => boot.doubt).map(bootLine),
		sure.length > 0 && buttons(button(label, toggleAll)),
		showsAll && sure.map(bootLine),
	);
}
