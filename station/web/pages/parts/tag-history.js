// What is known of a fish that turns up with a numbered tag.

import { tryCall } from "../link/link.js";
import { withPending } from "../link/outbox.js";
import { changed } from "../link/state.js";
import { local } from "../link/time.js";
import { list, paragraph } from "./dom.js";
import { fullMoment } from "./format.js";
import { describe } from "./kinds.js";
import { serial, tagsApplied } from "./plan.js";

export function tagHistory() {
	let asked = { tag: null, records: null };

	// Give a tag's records and the lines to show for it, fetching them the first time it is seen.
	return (text) => {
		const tag = text ? serial(text) : null;
		if (tag !== asked.tag) {
			const mine = (asked = { tag, records: null });
			if (tag)
				tryCall(`tags/${encodeURIComponent(tag)}`).then((answer) =>
					changed((mine.records = answer?.records)),
				);
		}
		if (!tag) return { records: [] };
		const hasTag = (fish) => [fish.tag_applied, fish.tag_seen].some((each) => each && serial(each) === tag);
		const records = withPending(asked.records ?? [], ["fish"]).filter(hasTag);
		const lines = records.map((fish) => `${fullMoment(local(fish.time))}: ${describe(fish)}`);
		const otherwise = tagsApplied().includes(tag)
			? `Tag ${text} was applied here. Its history needs the link.`
			: `Tag ${text} is not one applied here.`;
		return { records, node: lines.length ? list(lines) : paragraph(otherwise) };
	};
}
