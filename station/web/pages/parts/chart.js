// Small charts. A value of null was not observed: it is shaded as a gap, and no line crosses it.

import { lastOf } from "../lists.js";
import { svg } from "./dom.js";
import { number } from "./format.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [52, 44, 10, 24];

function ticks(low, high) {
	const rough = (high - low) / 3;
	const unit = 10 ** Math.floor(Math.log10(rough));
	const step = Math.max(1, unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough));
	const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
	return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

// `slots` places along the bottom. Bars and lines are lists of { slot, value }. A bar may be
// `partial` or `doubtful`, and a line's point joins one that is its `step` before it.
// `gaps` are slots, `labels` are [slot, text], and `band` is [low, high].
export function chart({ name, width, height = 150, slots, labels, band, fromZero = true, ...data }) {
	const { gaps = [], bars = [], lines = [] } = data;
	const values = [...bars, ...lines.flatMap((each) => each.points)]
		.map((each) => each.value)
		.filter((value) => value !== null);
	const range = [...values, ...(band ?? []), ...(fromZero || !values.length ? [0] : [])];
	const marks = ticks(Math.min(...range), Math.max(...range, Math.min(...range) + 1));
	const step = (width - LEFT - RIGHT) / slots;
	const x = (slot) => LEFT + step * slot;
	const y = (value) => TOP + ((height - TOP - BOTTOM) * (lastOf(marks) - value)) / (lastOf(marks) - marks[0]);

	const labelled = [];
	function clearOfOthers(height) {
		if (labelled.some((other) => Math.abs(other - height) < 13)) return clearOfOthers(height + 2);
		labelled.push(height);
		return height;
	}

	function drawBar({ slot, value, partial, doubtful }) {
		const [top, height] = [y(Math.max(value, 0)), Math.abs(y(value) - y(0))];
		const box = { x: x(slot + 0.1), y: top, width: step * 0.8, height };
		return [
			Boolean(value) && svg("rect", { class: partial ? "column partial" : "column", ...box }),
			doubtful && svg("text", { class: "doubt", x: x(slot + 0.5), y: top - 1 }, "?"),
		];
	}

	function drawLine({ points, label, kind }) {
		const joined = (index) =>
			points[index - 1]?.slot === points[index].slot - points[index].step && points[index - 1].value !== null;
		const path = points.map(({ slot, value }, index) =>
			value === null
				? ""
				: `${joined(index) ? "L" : "M"}${x(slot + 0.5).toFixed(1)} ${y(value).toFixed(1)}h0`,
		);
		const last = lastOf(points, (each) => each.value !== null);
		return [
			svg("path", { class: kind, d: path.join("") }),
			label &&
				last &&
				svg("text", { class: kind, x: x(last.slot + 0.5) + 5, y: clearOfOthers(y(last.value) + 4) }, label),
		];
	}

	return svg(
		"svg",
		{ viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": name },
		band &&
			svg("rect", {
				class: "band",
				x: x(0),
				width: step * slots,
				y: y(lastOf(band)),
				height: Math.max(3, y(band[0]) - y(lastOf(band))),
			}),
		gaps.map((slot) =>
			svg("rect", { class: "gap", x: x(slot), width: step, y: TOP, height: height - TOP - BOTTOM }),
		),
		marks.map((mark) => [
			svg("line", { x1: x(0), x2: x(slots), y1: y(mark), y2: y(mark) }),
			svg("text", { x: LEFT - 6, y: y(mark) + 4, "text-anchor": "end" }, number(mark)),
		]),
		bars.map(drawBar),
		[...lines].reverse().map(drawLine).reverse(), // the last line is on top, and has first choice of place
		labels.map(([slot, text]) => svg("text", { x: x(slot), y: height - 5, "text-anchor": "middle" }, text)),
	);
}
