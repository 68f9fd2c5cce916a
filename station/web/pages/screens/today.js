// Today. Each card is made from /api/v1/today, and is left out if the site has no use for it.

import { isLive, state, whyStale } from "../link/state.js";
import { chart } from "../parts/chart.js";
import { settle } from "../parts/dialog.js";
import {
	big,
	box,
	card,
	div,
	el,
	list,
	paragraph,
	patch,
	quiet,
	small,
	span,
	table,
	warning,
} from "../parts/dom.js";
import {
	clock,
	CLOCK_NOTE,
	date,
	decimal,
	interval,
	marked,
	moment,
	NOT_OBSERVED,
	number,
	percent,
	plural,
	title,
	words,
} from "../parts/format.js";
import { OPERATIONS, QUANTITIES } from "./operations.js";
import { clockQuestion } from "./station-clock.js";

export const isPublic = true;
const FISH_ROWS = {
	fish: "",
	jacks: "jacks",
	juveniles: "juveniles",
	downstream: "gone down",
	removed: "removed",
	carcasses: "carcasses",
};
const isFaulty = (device) => !["ok", "starting"].includes(device.state);
const clockNote = (today) => (today.clock_doubtful || today.season?.clock_doubtful) && quiet(CLOCK_NOTE);

function coverage(today) {
	if (!today.in_season)
		return quiet(today.season ? "The gear is out today." : "The season starts with gear in, or a count.");
	if (today.status === "not_observed") return warning("Not observed today. That is not a count of zero.");
	const missed = today.season.days.not_observed;
	return quiet(
		`${decimal(today.hours_observed)} hours observed today.`,
		missed > 0 && ` ${plural(missed, "day")} this season not observed.`,
	);
}

function fish(today) {
	const rows = [];
	for (const [key, label] of Object.entries(FISH_ROWS)) {
		for (const species of Object.keys({ ...today.season?.[key], ...today[key] }).sort()) {
			const count = (period) => marked(period?.[key] ? (period[key][species] ?? 0) : null, period);
			if (label) rows.push([span("quiet", `${title(species)} ${label}`), count(today), count(today.season)]);
			else rows.push([title(species), big(count(today)), count(today.season)]);
		}
	}
	const isEscapement = today.escapement_from === "crew";
	if (!rows.length && !isEscapement) return null;
	return card(
		"fish",
		today.site === "weir" ? "Fish passed" : "Fish caught",
		rows.length ? table(["Species", "Today", "Season"], rows) : quiet("No fish recorded yet."),
		isEscapement && coverage(today),
		clockNote(today),
	);
}

function goals({ escapement_from, season, tablet }) {
	const byCounter = escapement_from === "counter";
	const lines = [];
	for (const [species, plan] of Object.entries(tablet.plans)) {
		if (!plan.escapement_goal) continue;
		const [low, high] = plan.escapement_goal;
		const soFar = (byCounter ? season?.counter?.net : season?.escapement?.[species]) ?? 0;
		let verdict = soFar > high ? "above the goal" : "goal met";
		if (soFar < low) verdict = `${number(low - soFar)} to go`;
		const goal = high ? `${number(low)} to ${number(high)}` : number(low);
		lines.push(
			paragraph(el("strong", {}, `${title(species)} ${marked(soFar, season)}`), ` of ${goal}: ${verdict}`),
			el("progress", { max: low || 1, value: soFar, "aria-label": `${title(species)} towards the goal` }),
		);
	}
	const basis = byCounter ? "The counter's net, all species." : "Adults up, less those gone down or removed.";
	return lines.length > 0 && card("goals", "Escapement goal", lines, quiet(`${basis} Gaps are not filled.`));
}

function counter(today) {
	const { hours, season } = today;
	if (!season?.counter && !today.tablet.counters.length) return null;
	const count = (period, key) => marked(period?.counter?.[key], period);
	const row = (name, key, style = String) => [name, style(count(today, key)), count(season, key)];
	const rows = [row("Net upstream", "net", big), row("Up", "up"), row("Down", "down")];
	const ended = hours.slice(0, -1);
	const gaps = ended.filter((hour) => !hour.counter).map((hour) => hour.hour);
	const bars = hours.map((hour) => ({ slot: hour.hour, value: hour.counter?.net ?? null }));
	const labels = [0, 6, 12, 18, 24].map((hour) => [hour, `${hour}h`]);
	const watched = quiet(
		`${decimal(today.counter?.hours_observed ?? 0)} hours watched.`,
		gaps.length > 0 && " Grey hours were not.",
		" Never added to the crew's count.",
	);
	return card(
		"counter",
		"Counter",
		table(["Passages", "Today", "Season"], rows),
		bars.length > 0 && chart({ name: "Net passage by hour", width: 380, slots: 24, labels, bars, gaps }),
		today.escapement_from === "counter" ? coverage(today) : watched,
		clockNote(today),
	);
}

function wheels(today) {
	const rows = today.tablet.wheels.map((name) => {
		const rpm = today.latest_rpm[name];
		const speed = { ok: rpm, slow: rpm, starting: rpm, stopped: 0 }[today.health.devices[name].state];
		const wheel = today.wheels[name];
		return [name, big(decimal(speed)), decimal(wheel?.hours_fished), number(wheel?.revolutions)];
	});
	const rates = Object.entries(today.catch_per_wheel_hour ?? {}).map(([species, rate]) =>
		quiet(`${rate.toFixed(2)} ${words(species)} per wheel-hour today.`),
	);
	return rows.length > 0 && card("wheels", "Wheels", table(["Wheel", "rpm", "Hours", "Turns"], rows), rates);
}

function marks({ season }) {
	const fraction = (value, ci) =>
		value === null ? small("not wanded") : [percent(value), small(interval(ci))];
	const rowsOf = (bySpecies, label) =>
		Object.entries(bySpecies ?? {}).map(([species, counts]) => [
			[title(species) + label, small(`${number(counts.clipped)} of ${number(counts.examined)}`)],
			fraction(counts.clip_fraction, counts.clip_fraction_ci),
			fraction(counts.tag_fraction, counts.tag_fraction_ci),
		]);
	const rows = [...rowsOf(season?.marks, ""), ...rowsOf(season?.sample_marks, ", already counted")];
	const listed = table(["Species", "Clipped", "Tagged"], rows);
	return rows.length > 0 && card("marks", "Marks this season", listed, quiet("With 95% intervals."));
}

function readings(today) {
	const rows = today.latest_readings.map(({ name, quantity, value, flag, time }) => {
		const { label, unit } = QUANTITIES[quantity] ?? { label: "Battery", unit: "V" };
		const shown = value === null ? NOT_OBSERVED : `${decimal(value)} ${unit}`;
		return [
			[label, small(`${name}, ${time.startsWith(today.date) ? clock(time) : moment(time)}`)],
			flag ? [span("bad", shown), small(`in doubt: ${words(flag)}`)] : big(shown),
		];
	});
	return rows.length > 0 && card("river", "River", table(null, rows));
}

function unclaimed({ unclaimed_reads: reads }) {
	const latest = list(reads.slice(-5).map((read) => `${read.time.slice(11, 19)}, ${read.device}`));
	const advice = quiet(`${reads.length} today. Enter the fish, or void the read in Review.`);
	return reads.length > 0 && card("unclaimed", "Wand reads with no fish", latest, advice);
}

function station({ health: { devices, last_sync: sync, last_backup: backup } }) {
	const row = (name, value, isBad, detail) => [
		[name, detail && el("small", { class: "prose" }, detail)],
		span(isBad ? "bad" : "quiet", value),
	];
	const failure = sync?.error && `Failed ${moment(sync.tried)}: ${sync.error}`;
	const rows = [
		...Object.entries(devices).map(([name, device]) =>
			row(name, device.state, isFaulty(device), device.detail),
		),
		row("Last sync", sync?.succeeded ? moment(sync.succeeded) : "never", sync?.error, failure),
		row("Last backup", backup ? moment(backup) : "none"),
	];
	return card("devices", "Station", table(null, rows));
}

function notes(today) {
	const lines = today.warnings.filter((text) => !text.startsWith("Simulated")); // that has a banner
	return lines.length > 0 && card("notes", "To check", list(lines));
}

function alerts({ health, open_operations, conflict_dates }) {
	const raised = (health.alerts ?? []).filter((alert) => alert.name !== "storage_fault");
	return [
		!isLive() && `Out of date: these figures are from ${moment(health.now)}. ${whyStale()}`,
		health.storage_fault && `Nothing is being saved: ${health.storage_fault}.`,
		...raised.map((alert) => `${alert.message}. Since ${moment(alert.raised)}.`),
		...Object.entries(health.devices)
			.filter(([name, device]) => isFaulty(device) && !raised.some((alert) => alert.subject === name))
			.map(([name, device]) => `${name}: ${device.state}`),
		...open_operations.map(
			({ what, device, time }) => `${OPERATIONS[what]}${device ? ` (${device})` : ""} since ${moment(time)}`,
		),
		...[...new Set(conflict_dates)].map((day) =>
			el("a", { href: `#review/${day}` }, `Two people changed one record on ${date(day)}. Review it.`),
		),
	].map((text) => text && paragraph(text));
}

export function screen() {
	const when = el("p", { id: "when" });
	const banner = el("div", { id: "alerts", role: "alert" });
	const question = div();
	const cards = box("cards");
	function update() {
		const { today } = state;
		const asked = question.childElementCount;
		patch(question, clockQuestion());
		if (question.isConnected && asked !== question.childElementCount) settle(); // everything below moved
		const day = date(today.date, { dateStyle: "full" });
		patch(when, `${day}, ${clock(today.health.now)} · statistical week ${today.stat_week}`);
		patch(banner, alerts(today));
		const counts = today.escapement_from === "counter" ? [counter, goals, fish] : [fish, goals, counter];
		const made = [...counts, wheels, unclaimed, marks, readings, station, notes].map((make) => make(today));
		patch(cards, made);
		cards.classList.toggle("stale", !isLive());
	}
	return { node: div(question, banner, when, cards), update };
}
