// Where the crew confirms the station's clock or puts it right, for this boot or an earlier one.

import { now } from "../link/clock.js";
import { call, explain, tryCall } from "../link/link.js";
import { changed, isLive, me, state } from "../link/state.js";
import { iso, local } from "../link/time.js";
import { ask, confirm } from "../parts/dialog.js";
import { button, buttons, card, el, line, quiet, small, warning } from "../parts/dom.js";
import { fullMoment, plural } from "../parts/format.js";
import { join } from "../parts/join.js";
import { timeField } from "../parts/kinds.js";

const SOURCES = { ntp: "time server", settings: "Pi's clock", leader: "crew" };
const REFRESH_MS = 5000;
let [boots, fetchedAt, showsAll] = [[], -Infinity, false];
const show = (answer) => changed((boots = answer.boots.reverse()));
const when = (time) => fullMoment(local(time));

// Say when a boot truly began. Gives a complaint, or nothing if that worked.
async function setStart(id, start) {
	try {
		show(await call(`boots/${id}`, { body: { start, by: me.initials } }));
	} catch (error) {
		return explain(error);
	}
}

async function agreesToMove(ms) {
	const minutes = Math.round(Math.abs(ms) / 60_000);
	const parts = {
		day: Math.floor(minutes / 1440),
		hour: Math.floor(minutes / 60) % 24,
		minute: minutes % 60,
	};
	const far = Object.entries(parts).flatMap(([unit, count]) => (count ? plural(count, unit) : []));
	const move = `Everything recorded in this run moves ${far.join(", ")} ${ms < 0 ? "earlier" : "later"}.`;
	return !minutes || confirm("Move its records?", [move], "Move them");
}

// The present boot, and its start if the clock is moved by so much.
const moved = ({ boot, now_ms, uptime_ms }, ms) => [boot, iso(now_ms - uptime_ms + ms)];

async function confirmTime() {
	const fault = await setStart(...moved(state.today.health, 0));
	if (fault) setTime(fault);
}

function setTime(fault) {
	const shown = iso(now());
	async function save({ time }) {
		const moveMs = time === shown ? 0 : Date.parse(time) - now();
		const [boot, start] = moved(state.today.health, moveMs);
		return (await agreesToMove(moveMs)) && setStart(boot, start);
	}
	ask("Set the date and time", [timeField("It is now")], { time: shown }, save, { before: warning(fault) });
}

// Today's card, while nothing vouches for the clock.
export function clockQuestion() {
	const answer = (label, act) =>
		button(label, () => (me.key && me.initials ? act() : join()), { disabled: !isLive() });
	return (
		!state.today.health.clock_trusted &&
		el(
			"section",
			{ id: "clock-question", class: "card" },
			el("h2", {}, `The station says it is ${when(now())}. Is that right?`),
			buttons(answer("Yes", confirmTime), answer("Set the date and time", setTime)),
		)
	);
}

function check({ id, start, earliest, latest }) {
	const limits = [
		earliest && quiet(`It cannot have started before ${when(earliest)}.`),
		latest && quiet(`It cannot have started after ${when(latest)}.`),
	];
	ask(
		"When did the station start?",
		[timeField("It truly started")],
		{ time: start },
		async ({ time }) => (await agreesToMove(Date.parse(time) - Date.parse(start))) && setStart(id, time),
		{ label: "Confirm", before: limits },
	);
}

const bootLine = (boot) =>
	line(
		`${boot.id} ${boot.start}`,
		[
			`${when(boot.start)} to ${boot.current ? "now" : when(boot.end)} (${boot.id.slice(0, 8)})`,
			boot.doubt
				? warning(`In doubt: ${boot.doubt}`)
				: small(`Dated by the ${SOURCES[boot.source] ?? boot.source}`),
		],
		button(boot.doubt ? "Check…" : "Change…", () => check(boot), { class: boot.doubt && "primary" }),
	);

// Changes whenever records are re-dated.
export const dating = () => boots.map((boot) => boot.start + boot.doubt).join();

// Review's card.
export function stationClock() {
	if (isLive() && performance.now() - fetchedAt > REFRESH_MS) {
		fetchedAt = performance.now();
		tryCall("boots").then((answer) => answer && show(answer));
	}
	const [doubtful, others] = [boots.filter((boot) => boot.doubt), boots.filter((boot) => !boot.doubt)];
	const fold = `${showsAll ? "Hide" : "Show"} ${plural(others.length, "run")} not in doubt`;
	return (
		boots.length > 0 &&
		card(
			"station-clock",
			"Station clock",
			doubtful.map(bootLine),
			others.length > 0 && buttons(button(fold, () => changed((showsAll = !showsAll)))),
			showsAll && others.map(bootLine),
		)
	);
}
