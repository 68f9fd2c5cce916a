// The history of a fish that has a numbered tag.

import { tryCall } from "../link/link.js";
import { withPending } from "../link/outbox.js";
import { changed } from "../link/state.js";
import { list, paragraph } from "./dom.js";
import { fullMoment } from "./format.js";
import { describe } from "./kinds.js";
import { serial, tagsApplied } from "./plan.js";

async function fetchRecords(asked) {
	asked.records = (await tryCall(`tags/${encodeURIComponent(asked.tag)}`))?.records;
	changed();
}

export function tagHistory() {
	let asked = { tag: null };

	// Return a tag's records and the lines to show for it, fetching them the first time it is seen.
	return (text) => {
		const tag = text ? serial(text) : null;
		if (tag !== asked.tag) {
			asked = { tag };
			if (tag) fetchRecords(asked);
		}
		if (!tag) return { records: [] };
		const hasTag = (fish) => [fish.tag_applied, fish.tag_seen].some((its) => its && serial(its) === tag);
		const records = withPending(asked.records ?? [], ["fish"]).filter(hasTag);
		const lines = records.map((fish) => `${fullMoment(fish.time)}: ${describe(fish)}`);
		const otherwise = tagsApplied().includes(tag)
			? `Tag ${text} was applied here. Its history needs the link.`
			: `Tag ${text} was not applied here.`;
		return { records, node: lines.length ? list(lines) : paragraph(otherwise) };
	};
}
