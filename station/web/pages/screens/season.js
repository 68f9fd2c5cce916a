// Season: daily and cumulative passage with stage and temperature, and earlier years behind it.

import { download, explain, tryCall } from "../link/link.js";
import { changed, isLive, me, setup, state, whyStale } from "../link/state.js";
import { addDays, DAY_MS, seasonOf } from "../link/time.js";
import { lastOf } from "../lists.js";
import { chart } from "../parts/chart.js";
import { alarm, box, button, buttons, card, el, patch, quiet, table } from "../parts/dom.js";
import { CLOCK_NOTE, date, decimal, marked, plural, title } from "../parts/format.js";

export const isPublic = true;
const EARLIER_YEARS = 5;
const REFRESH_MS = 5000;
const COUNTER = "counter net"; // no species has a space in its name
const FILES = {
	"daily.xlsx": "Daily table",
	"daily.csv": "Daily table, CSV",
	"samples.xlsx": "Samples",
	"smolts.xlsx": "Smolt tagging",
	"rmis-releases.csv": "RMIS releases",
	"rmis-recoveries.csv": "RMIS recoveries",
};

// Seasons are lined up by date on the season of 29 February 2000, so that every day has a place.
function slotOf(day) {
	const year = seasonOf("2000-02-29") + Number(day.slice(0, 4)) - seasonOf(day);
	return (Date.UTC(year, day.slice(5, 7) - 1, day.slice(8)) - Date.UTC(2000, 0)) / DAY_MS;
}

const stepTo = (day) => slotOf(day) - slotOf(addDays(day, -1));
const isWeir = () => state.today.site === "weir";
const fishOf = (day) => (isWeir() ? day.escapement : day.fish);
const goalOf = (species) => setup().plans[species]?.escapement_goal;
const yearsUpTo = (last, years) => years.filter((year) => year <= last && year >= last - EARLIER_YEARS);

// A day's count of a species or of COUNTER, or null if it was not observed.
function countOf(day, what) {
	if (what === COUNTER) return day.counter?.net ?? null;
	if (!fishOf(day) || day.not_counted.includes(what)) return null;
	return fishOf(day)[what] ?? 0;
}

function charts(seasons, shown, what, width) {
	const years = yearsUpTo(shown, [...seasons.keys()]).sort();
	const slots = years.flatMap((year) => seasons.get(year).map((day) => slotOf(day.date)));
	const first = Math.min(...slots);
	const span = Math.max(7, Math.max(...slots) - first + 1);
	const every = 7 * Math.ceil(span / 7 / Math.max(2, Math.floor(width / 110)));
	const labels = [];
	for (let slot = 0; slot < span; slot += every)
		labels.push([slot + 0.5, date(addDays("2000-01-01", first + slot))]);
	const draw = (name, data) => chart({ name, width, slots: span, labels, ...data });
	const point = (day, value) => ({ slot: slotOf(day.date) - first, step: stepTo(day.date), value });

	function cumulative(year) {
		let total = 0;
		const points = seasons.get(year).map((day) => {
			const count = countOf(day, what);
			total += count ?? 0;
			return point(day, count === null ? null : total);
		});
		return { points, total, label: `${year}`, kind: year === shown ? "now" : "then" };
	}

	function reading(key, name) {
		const points = days.map((day) => point(day, day[key]?.mean ?? null));
		if (points.every(({ value }) => value === null)) return null;
		return card(key, name, draw(name, { fromZero: false, lines: [{ points, kind: "now" }] }));
	}

	const days = seasons.get(shown);
	const bars = days.map((day) => ({
		...point(day, countOf(day, what)),
		partial: what === COUNTER ? day.counter?.hours_observed < 23 : day.status !== "complete",
		doubtful: day.clock_doubtful,
	}));
	const gaps = bars.filter((bar) => bar.value === null).map((bar) => bar.slot);
	const doubtful = days.find((day) => day.clock_doubtful);
	const basis = isWeir() && "Net of fish gone down or removed. ";
	return [
		card(
			"daily",
			`${title(what)} each day, ${shown}`,
			draw("Passage each day", { height: 150, gaps, bars }),
			quiet(
				basis,
				gaps.length > 0 && `Grey: ${plural(gaps.length, "day")} not observed. `,
				"A hollow bar is a day only partly observed. ",
				doubtful && CLOCK_NOTE,
			),
		),
		card(
			"cumulative",
			`So far: ${marked(cumulative(shown).total, doubtful)}`,
			draw("Cumulative passage", { height: 190, gaps, band: goalOf(what), lines: years.map(cumulative) }),
			quiet(goalOf(what) && "Green: the escapement goal. ", basis, "Gaps are not filled."),
		),
		reading("stage_cm", "Stage, cm"),
		reading("water_temp_c", "Water, °C"),
	];
}

function figures(days, what) {
	const isNet = isWeir() && what !== COUNTER;
	const rows = days.map((day) => {
		const counts = [countOf(day, what)];
		if (isNet) counts.unshift(counts[0] === null ? null : (day.fish[what] ?? 0));
		const readings = [day.hours_observed, day.stage_cm?.mean, day.water_temp_c?.mean];
		return [date(day.date), ...counts.map((count) => marked(count, day)), ...readings.map(decimal)];
	});
	return card(
		"figures",
		"Day by day",
		days.some((day) => day.clock_doubtful) && quiet(CLOCK_NOTE),
		table(["Day", ...(isNet ? ["Up", "Net"] : ["Fish"]), "Hours", "cm", "°C"], rows.reverse()),
	);
}

// What can be charted: species with a goal first, then the rest by size of run.
function seriesOf(days) {
	const ranks = {};
	for (const day of days) {
		for (const [species, count] of Object.entries(fishOf(day) ?? {})) {
			ranks[species] ??= goalOf(species) ? 1e9 : 0;
			ranks[species] += count;
		}
	}
	const names = Object.keys(ranks).sort((a, b) => ranks[b] - ranks[a]);
	if (!days.some((day) => day.counter)) return names;
	return state.today.escapement_from === "counter" ? [COUNTER, ...names] : [...names, COUNTER];
}

export function screen() {
	const node = el("div", { id: "season" });
	const seasons = new Map();
	const fetchedAt = new Map();
	const view = { year: null, what: null, problem: "" };
	let isFetching = false;
	let drawn = null;

	function setView(change) {
		Object.assign(view, change);
		update();
	}

	async function fetchNext(shown) {
		const isDue = (year) =>
			!fetchedAt.has(year) || (year === shown && performance.now() - fetchedAt.get(year) > REFRESH_MS);
		const wanted = lastOf(yearsUpTo(shown, state.today.years), isDue);
		if (isFetching || !isLive() || !wanted) return;
		isFetching = true;
		const answer = await tryCall(`tallies?season=${wanted}`);
		isFetching = false;
		if (!answer) return;
		seasons.set(wanted, answer.periods);
		fetchedAt.set(wanted, performance.now());
		changed();
	}

	function files(year) {
		function save(file) {
			setView({ problem: "" });
			const path = `exports/${file}${year ? `?season=${year}` : ""}`;
			download(path).catch((error) => setView({ problem: `Not saved. ${explain(error)}` }));
		}
		const choices = Object.entries(FILES).map(([file, name]) =>
			button(name, () => save(file), { "data-key": `${file} ${year}` }),
		);
		return card("files", "Save to this tablet", buttons(choices), alarm(view.problem));
	}

	function update() {
		const { years } = state.today;
		const shown = view.year ?? lastOf(years);
		fetchNext(shown);
		const width = Math.max(300, Math.min(document.body.clientWidth, 1200) - 64);
		const inputs = JSON.stringify([shown, view, width, isLive(), [...fetchedAt]]);
		if (inputs === drawn) return;
		drawn = inputs;
		const days = seasons.get(shown);
		const series = seriesOf(days ?? []);
		const chosen = series.includes(view.what) ? view.what : (series[0] ?? setup().species[0]);
		const pick = (label, isOn, change) => button(label, () => setView(change), { "aria-pressed": `${isOn}` });
		patch(
			node,
			!isLive() && box("card bad", `${whyStale()} This may be out of date.`),
			buttons(
				series.length > 1 && series.map((what) => pick(title(what), what === chosen, { what })),
				years.length > 1 && years.map((year) => pick(`${year}`, year === shown, { year })),
			),
			days?.length
				? [charts(seasons, shown, chosen, width), figures(days, chosen)]
				: box("card", shown && !days ? "Waiting for the station…" : "There is no season to show yet."),
			me.key && files(shown),
		);
	}
	return { node, update };
}
