// Season: daily and cumulative passage with stage and temperature, and earlier years behind it.

import { download, explain, tryCall } from "../link/link.js";
import { changed, isLive, me, state, whyStale } from "../link/state.js";
import { addDays, seasonOf } from "../link/time.js";
import { lastOf } from "../lists.js";
import { chart } from "../parts/chart.js";
import { alarm, box, button, buttons, card, el, patch, quiet, table } from "../parts/dom.js";
import { CLOCK_NOTE, date, decimal, marked, number, plural, title } from "../parts/format.js";

const EARLIER_YEARS = 5;
const REFRESH_MS = 5000;
const COUNTER = "counter net"; // no species has a space in its name

// Seasons are lined up by date, on the one that has 29 February 2000 so that every day has a place.
function slotOf(day) {
	const year = seasonOf("2000-02-29") + Number(day.slice(0, 4)) - seasonOf(day);
	return (Date.UTC(year, day.slice(5, 7) - 1, day.slice(8)) - Date.UTC(2000, 0)) / 86_400_000;
}

const stepTo = (day) => slotOf(day) - slotOf(addDays(day, -1));
const fishOf = (day) => (state.today.site === "weir" ? day.escapement : day.fish);
const countOf = (day, what) =>
	(what === COUNTER
		? day.counter?.net
		: day.not_counted.includes(what)
			? null
			: fishOf(day) && (fishOf(day)[what] ?? 0)) ?? null;

function charts(seasons, year, what, width) {
	const pointsOf = (each, valueOf) =>
		seasons
			.get(each)
			.map((day) => ({ slot: slotOf(day.date), step: stepTo(day.date), value: valueOf(day), day }));
	const counts = (each) => pointsOf(each, (day) => countOf(day, what));
	const cumulative = (each) => {
		let total = 0;
		return counts(each).map((point) => ({
			...point,
			value: point.value === null ? null : (total += point.value),
		}));
	};
	const years = [...seasons.keys()].filter((each) => each <= year && each >= year - EARLIER_YEARS).sort();
	const slots = years.flatMap((each) => counts(each).map((point) => point.slot));
	const first = Math.min(...slots);
	const span = Math.max(7, Math.max(...slots) - first + 1);
	const shifted = (points) => points.map((point) => ({ ...point, slot: point.slot - first }));
	const every = 7 * Math.ceil(span / 7 / Math.max(2, Math.floor(width / 110)));
	const daily = shifted(counts(year));
	const gaps = daily.filter((point) => point.value === null).map((point) => point.slot);
	const frame = {
		width,
		slots: span,
		labels: Array.from({ length: Math.ceil(span / every) }, (_, n) => [
			n * every + 0.5,
			date(addDays("2000-01-01", first + n * every)),
		]),
	};
	const isPartial = ({ day }) =>
		what === COUNTER ? day.counter?.hours_observed < 23 : day.status !== "complete";
	const bar = (point) => ({ ...point, partial: isPartial(point), doubtful: point.day.clock_doubtful });
	const reading = (key, name) => {
		const points = shifted(pointsOf(year, (day) => day[key]?.mean ?? null));
		return (
			points.some((point) => point.value !== null) &&
			card(
				key,
				name,
				chart({ ...frame, name, height: 120, fromZero: false, lines: [{ points, kind: "now" }] }),
			)
		);
	};
	const doubtful = seasons.get(year).find((day) => day.clock_doubtful);
	const basis = state.today.site === "weir" && "Net of fish gone down or removed. ";
	const goal = state.today.tablet.plans[what]?.escapement_goal;
	const total = lastOf(cumulative(year), (point) => point.value !== null)?.value ?? 0;
	return [
		card(
			"daily",
			`${title(what)} each day, ${year}`,
			chart({
				...frame,
				name: "Passage each day",
				gaps,
				bars: daily.map(bar),
			}),
			quiet(
				basis,
				gaps.length > 0 && `Grey: ${plural(gaps.length, "day")} not observed. `,
				"A hollow bar is a day only partly observed. ",
				doubtful && CLOCK_NOTE,
			),
		),
		card(
			"cumulative",
			`So far: ${marked(number(total), doubtful)}`,
			chart({
				...frame,
				name: "Cumulative passage",
				height: 190,
				gaps,
				band: goal,
				lines: years.map((each) => ({
					points: shifted(cumulative(each)),
					label: `${each}`,
					kind: each === year ? "now" : "then",
				})),
			}),
			quiet(goal && "Green: the escapement goal. ", basis, "Gaps are not filled."),
		),
		reading("stage_cm", "Stage, cm"),
		reading("water_temp_c", "Water, °C"),
	];
}

function figures(days, what) {
	const isNet = state.today.site === "weir" && what !== COUNTER;
	const rows = days.map((day) => [
		date(day.date),
		...(isNet ? [marked(number(countOf(day, what) === null ? null : (day.fish[what] ?? 0)), day)] : []),
		marked(number(countOf(day, what)), day),
		decimal(day.hours_observed),
		decimal(day.stage_cm?.mean),
		decimal(day.water_temp_c?.mean),
	]);
	return card(
		"figures",
		"Day by day",
		days.some((day) => day.clock_doubtful) && quiet(CLOCK_NOTE),
		table(["Day", ...(isNet ? ["Up", "Net"] : ["Fish"]), "Hours", "cm", "°C"], rows.reverse()),
	);
}

const FILES = {
	"daily.xlsx": "Daily table",
	"daily.csv": "Daily table, CSV",
	"samples.xlsx": "Samples",
	"smolts.xlsx": "Smolt tagging",
	"rmis-releases.csv": "RMIS releases",
	"rmis-recoveries.csv": "RMIS recoveries",
};

function files(year, problem, tell) {
	async function save(file) {
		tell("");
		await download(`exports/${file}${year ? `?season=${year}` : ""}`).catch((error) =>
			tell(`Not saved. ${explain(error)}`),
		);
	}
	const choices = Object.entries(FILES).map(([file, name]) =>
		button(name, () => save(file), { "data-key": `${file} ${year}` }),
	);
	return card("files", "Save to this tablet", buttons(choices), alarm(problem));
}

export function season() {
	const node = el("div", { id: "season" });
	let problem = "";
	const [seasons, fetched] = [new Map(), new Map()];
	let [year, what, isFetching, drawn] = [null, null, false, null];

	async function fetchNext(shown) {
		const isDue = (each) =>
			!fetched.has(each) || (each === shown && performance.now() - fetched.get(each) > REFRESH_MS);
		const isShown = (each) => each <= shown && each >= shown - EARLIER_YEARS;
		const wanted = lastOf(state.today.years.filter(isShown), isDue);
		if (isFetching || !isLive() || !wanted) return;
		isFetching = true;
		const answer = await tryCall(`tallies?season=${wanted}`);
		isFetching = false;
		if (!answer) return;
		seasons.set(wanted, answer.periods);
		fetched.set(wanted, performance.now());
		changed();
	}

	function update() {
		const shown = year ?? lastOf(state.today.years);
		fetchNext(shown);
		const width = Math.max(300, Math.min(document.body.clientWidth, 1200) - 64);
		const inputs = JSON.stringify([shown, what, width, isLive(), problem, [...fetched]]);
		if (inputs === drawn) return;
		drawn = inputs;
		const days = seasons.get(shown);
		const sizes = {};
		for (const day of days ?? [])
			for (const [species, count] of Object.entries(fishOf(day) ?? {}))
				sizes[species] = (sizes[species] ?? 0) + count;
		const rank = (species) => (state.today.tablet.plans[species]?.escapement_goal ? 1e9 : 0) + sizes[species];
		const series = Object.keys(sizes).sort((a, b) => rank(b) - rank(a));
		if (days?.some((day) => day.counter))
			series[state.today.escapement_from === "counter" ? "unshift" : "push"](COUNTER);
		const chosen = series.includes(what) ? what : (series[0] ?? state.today.tablet.species[0]);
		const pick = (label, isOn, set) => button(label, () => update(set()), { "aria-pressed": `${isOn}` });
		patch(
			node,
			!isLive() && box("card bad", `${whyStale()} This may be out of date.`),
			buttons(
				series.length > 1 && series.map((each) => pick(title(each), each === chosen, () => (what = each))),
				state.today.years.length > 1 &&
					state.today.years.map((each) => pick(`${each}`, each === shown, () => (year = each))),
			),
			days?.length
				? [charts(seasons, shown, chosen, width), figures(days, chosen)]
				: box("card", shown && !days ? "Waiting for the station…" : "There is no season to show yet."),
			me.key && files(shown, problem, (said) => update((problem = said))),
		);
	}
	return { node, update };
}
