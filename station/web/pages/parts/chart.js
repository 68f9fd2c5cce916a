// Small charts. A value of null was not observed: it is shaded as a gap, and no line crosses it.

import { lastOf } from "../lists.js";
import { svg } from "./dom.js";
import { number } from "./format.js";

const LEFT = 52;
const RIGHT = 44;
const TOP = 10;
const BOTTOM = 24;

const isObserved = (point) => point.value !== null;

function ticks(low, high) {
	const rough = (high - low) / 3;
	const unit = 10 ** Math.floor(Math.log10(rough));
	const step = Math.max(1, unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough));
	const first = Math.floor(low / step);
	return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

// The x axis has `slots` places. Bars and a line's points are lists of { slot, value }. A bar may be
// `partial` or `doubtful`. A point is joined to the one before if that is `step` slots away.
// `gaps` are slots, `labels` are [slot, text], and `band` is [low, high].
export function chart({ name, width, height = 120, slots, labels, band, fromZero = true, ...data }) {
	const { gaps = [], bars = [], lines = [] } = data;
	const values = [...bars, ...lines.flatMap((line) => line.points)]
		.filter(isObserved)
		.map(({ value }) => value);
	if (fromZero || !values.length) values.push(0);
	const range = [...values, ...(band ?? [])];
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

	// A rectangle `count` slots wide, between two values.
	function rect(style, slot, count, low, high, least = 0) {
		const size = { width: step * count, height: Math.max(least, y(low) - y(high)) };
		return svg("rect", { class: style, x: x(slot), y: y(high), ...size });
	}

	function drawBar({ slot, value, partial, doubtful }) {
		const top = Math.max(value, 0);
		return [
			Boolean(value) && rect(partial ? "column partial" : "column", slot + 0.1, 0.8, Math.min(value, 0), top),
			doubtful && svg("text", { class: "doubt", x: x(slot + 0.5), y: y(top) - 1 }, "?"),
		];
	}

	function drawLine({ points, label, kind }) {
		let d = "";
		let last = null;
		for (const point of points.filter(isObserved)) {
			const isJoined = last?.slot === point.slot - point.step;
			d += `${isJoined ? "L" : "M"}${x(point.slot + 0.5).toFixed(1)} ${y(point.value).toFixed(1)}h0`;
			last = point;
		}
		const path = svg("path", { class: kind, d });
		if (!label || !last) return path;
		return [
			path,
			svg("text", { class: kind, x: x(last.slot + 0.5) + 5, y: clearOfOthers(y(last.value) + 4) }, label),
		];
	}

	return svg(
		"svg",
		{ viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": name },
		band && rect("band", 0, slots, band[0], lastOf(band), 3),
		gaps.map((slot) => rect("gap", slot, 1, marks[0], lastOf(marks))),
		marks.map((mark) => [
			svg("line", { x1: x(0), x2: x(slots), y1: y(mark), y2: y(mark) }),
			svg("text", { x: LEFT - 6, y: y(mark) + 4, "text-anchor": "end" }, number(mark)),
		]),
		bars.map(drawBar),
		[...lines].reverse().map(drawLine).reverse(), // the last line is on top, and its label is placed first
		labels.map(([slot, text]) => svg("text", { x: x(slot), y: height - 5, "text-anchor": "middle" }, text)),
	);
}
