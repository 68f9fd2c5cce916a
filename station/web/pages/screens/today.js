// Today. Each card takes /api/v1/today, and gives nothing if the site has no use for it.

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
import { OPERATIONS, QUANTITIES } from "../parts/kinds.js";
import { clockQuestion } from "./station-clock.js";

const OTHER_FISH = {
	jacks: "jacks",
	juveniles: "juveniles",
	downstream: "gone down",
	removed: "removed",
	carcasses: "carcasses",
};
const isAiling = (device) => !["ok", "starting"].includes(device.state);

const clockNote = (today) => (today.clock_doubtful || today.season?.clock_doubtful) && quiet(CLOCK_NOTE);

function coverage(today) {
	if (!today.in_season)
		return quiet(today.season ? "The gear is out today." : "The season starts with gear in, or a count.");
	if (today.status === "not_observed") return warning("Not observed today, which is not zero.");
	const missed = today.season.days.not_observed;
	return quiet(
		`${decimal(today.hours_observed)} hours observed today.`,
		missed > 0 && ` ${plural(missed, "day")} this season not observed.`,
	);
}

function fish(today) {
	const rows = [["fish", ""], ...Object.entries(OTHER_FISH)].flatMap(([key, label]) => {
		const [now, season] = [today[key], today.season?.[key]];
		return Object.keys({ ...season, ...now })
			.sort()
			.map((species) => {
				const count = (counts) => number(counts && (counts[species] ?? 0));
				const name = label ? span("quiet", `${title(species)} ${label}`) : title(species);
				const todays = marked(count(now), today);
				return [name, label ? todays : big(todays), marked(count(season), today.season)];
			});
	});
	const isEscapement = today.escapement_from === "crew";
	return (
		(rows.length > 0 || isEscapement) &&
		card(
			"fish",
			today.site === "weir" ? "Fish passed" : "Fish caught",
			rows.length ? table(["Species", "Today", "Season"], rows) : quiet("No fish recorded yet."),
			isEscapement && coverage(today),
			clockNote(today),
		)
	);
}

function goals(today) {
	const byCounter = today.escapement_from === "counter";
	const goalLine = ([species, plan]) => {
		const [low, high] = plan.escapement_goal;
		const soFar = (byCounter ? today.season?.counter?.net : today.season?.escapement?.[species]) ?? 0;
		const verdict =
			soFar < low ? `${number(low - soFar)} to go` : soFar > high ? "above the goal" : "goal met";
		const goal = high ? `${number(low)} to ${number(high)}` : number(low);
		return [
			paragraph(
				el("strong", {}, `${title(species)} ${marked(number(soFar), today.season)}`),
				` of ${goal}: ${verdict}`,
			),
			el("progress", { max: low || 1, value: soFar, "aria-label": `${title(species)} towards the goal` }),
		];
	};
	const lines = Object.entries(today.tablet.plans)
		.filter(([, plan]) => plan.escapement_goal)
		.map(goalLine);
	const basis = byCounter
		? "The counter's net, of every species."
		: "Adults up, less those gone down or removed.";
	return lines.length > 0 && card("goals", "Escapement goal", lines, quiet(`${basis} Gaps are not filled.`));
}

function counter(today) {
	const [now, season] = [today.counter, today.season?.counter];
	const row = (name, key, style = String) => [
		name,
		style(marked(number(now?.[key]), today)),
		marked(number(season?.[key]), today.season),
	];
	const gaps = today.hours
		.slice(0, -1)
		.filter((hour) => !hour.counter)
		.map((hour) => hour.hour);
	return (
		(season || today.tablet.counters.length > 0) &&
		card(
			"counter",
			"Counter",
			table(
				["Passages", "Today", "Season"],
				[row("Net upstream", "net", big), row("Up", "up"), row("Down", "down")],
			),
			today.hours.length > 0 &&
				chart({
					name: "Net passage by hour",
					width: 380,
					height: 120,
					slots: 24,
					labels: [0, 6, 12, 18, 24].map((hour) => [hour, `${hour}h`]),
					bars: today.hours.map((hour) => ({ slot: hour.hour, value: hour.counter?.net ?? null })),
					gaps,
				}),
			today.escapement_from === "counter"
				? coverage(today)
				: quiet(
						`${decimal(now?.hours_observed ?? 0)} hours watched.`,
						gaps.length > 0 && " Grey hours were not.",
						" Never added to the crew's count.",
					),
			clockNote(today),
		)
	);
}

function wheels(today) {
	const rows = today.tablet.wheels.map((name) => {
		const rpm = today.latest_rpm[name];
		const speed = { ok: rpm, slow: rpm, starting: rpm, stopped: 0 }[today.health.devices[name].state];
		return [
			name,
			big(decimal(speed)),
			decimal(today.wheels[name]?.hours_fished),
			number(today.wheels[name]?.revolutions),
		];
	});
	const rates = Object.entries(today.catch_per_wheel_hour ?? {});
	return (
		rows.length > 0 &&
		card(
			"wheels",
			"Wheels",
			table(["Wheel", "rpm", "Hours", "Turns"], rows),
			rates.map(([species, rate]) => quiet(`${rate.toFixed(2)} ${words(species)} per wheel-hour today.`)),
		)
	);
}

function marks(today) {
	const fraction = (counts, name) =>
		counts[name] === null
			? small("not wanded")
			: [percent(counts[name]), small(interval(counts[`${name}_ci`]))];
	const rows = [
		["marks", ""],
		["sample_marks", ", already counted"],
	].flatMap(([key, label]) =>
		Object.entries(today.season?.[key] ?? {}).map(([species, counts]) => [
			[title(species) + label, small(`${number(counts.clipped)} of ${number(counts.examined)}`)],
			fraction(counts, "clip_fraction"),
			fraction(counts, "tag_fraction"),
		]),
	);
	return (
		rows.length > 0 &&
		card(
			"marks",
			"Marks this season",
			table(["Species", "Clipped", "Tagged"], rows),
			quiet("With 95% intervals."),
		)
	);
}

function readings(today) {
	const rows = today.latest_readings.map(({ name, quantity, value, flag, time }) => {
		const [label, unit] = QUANTITIES[quantity] ?? ["Battery", "V"];
		const shown = value === null ? NOT_OBSERVED : `${decimal(value)} ${unit}`;
		return [
			[label, small(`${name}, ${time.startsWith(today.date) ? clock(time) : moment(time)}`)],
			flag ? [span("bad", shown), small(`in doubt: ${words(flag)}`)] : big(shown),
		];
	});
	return rows.length > 0 && card("river", "River", table(null, rows));
}

function unclaimed(today) {
	const reads = today.unclaimed_reads;
	return (
		reads.length > 0 &&
		card(
			"unclaimed",
			"Wand reads with no fish",
			list(reads.slice(-5).map((read) => `${read.time.slice(11, 19)}, ${read.device}`)),
			quiet(`${reads.length} today. Enter the fish, or void the read in Review.`),
		)
	);
}

const prose = (text) => el("small", { class: "prose" }, text);

function station({ health }) {
	const sync = health.last_sync;
	const rows = Object.entries(health.devices).map(([name, device]) => [
		[name, device.detail && prose(device.detail)],
		span(isAiling(device) ? "bad" : "quiet", device.state),
	]);
	rows.push([
		["Last sync", sync?.error && prose(`Failed ${moment(sync.tried)}: ${sync.error}`)],
		span(sync?.error ? "bad" : "quiet", sync?.succeeded ? moment(sync.succeeded) : "never"),
	]);
	const backup = health.last_backup;
	rows.push(["Last backup", span("quiet", backup ? moment(backup) : "none")]);
	return card("devices", "Station", table(null, rows));
}

function notes(today) {
	const lines = today.warnings.filter((each) => !each.startsWith("Simulated")); // it has a banner
	return lines.length > 0 && card("notes", "To check", list(lines));
}

function alerts(today) {
	const { health } = today;
	const alerts = (health.alerts ?? []).filter((each) => each.name !== "storage_fault");
	return [
		!isLive() && `Out of date: these figures are from ${moment(health.now)}. ${whyStale()}`,
		health.storage_fault && `Nothing is being saved: ${health.storage_fault}.`,
		...alerts.map((each) => `${each.message}. Since ${moment(each.raised)}.`),
		...Object.entries(health.devices)
			.filter(([name, device]) => isAiling(device) && !alerts.some((each) => each.subject === name))
			.map(([name, device]) => `${name}: ${device.state}`),
		...today.open_operations.map(
			({ what, device, time }) => `${OPERATIONS[what]}${device ? ` (${device})` : ""} since ${moment(time)}`,
		),
		...[...new Set(today.conflict_dates)].map((day) =>
			el("a", { href: `#review/${day}` }, `Two people changed one record on ${date(day)}. Review it.`),
		),
	].map((alert) => alert && paragraph(alert));
}

export function today() {
	const [when, banner] = [el("p", { id: "when" }), el("div", { id: "alerts", role: "alert" })];
	const [question, cards] = [div(), box("cards")];
	function update() {
		const { today } = state;
		const counts = today.escapement_from === "counter" ? [counter, goals, fish] : [fish, goals, counter];
		const asked = question.childElementCount;
		patch(question, clockQuestion());
		if (question.isConnected && asked !== question.childElementCount) settle(); // all below it has moved
		const day = date(today.date, { dateStyle: "full" });
		patch(when, `${day}, ${clock(today.health.now)} · statistical week ${today.stat_week}`);
		patch(banner, alerts(today));
		patch(
			cards,
			[...counts, wheels, unclaimed, marks, readings, station, notes].map((make) => make(today)),
		);
		cards.classList.toggle("stale", !isLive());
	}
	return { node: div(question, banner, when, cards), update };
}
