// What is known of a fish that turns up with a numbered tag.

import { call } from "../link/link.js";
import { withPending } from "../link/outbox.js";
import { changed } from "../link/state.js";
import { local } from "../link/time.js";
import { el, list } from "./dom.js";
import { moment } from "./format.js";
import { describe } from "./kinds.js";
import { serial, tagsApplied } from "./plan.js";

export function tagHistory() {
  let asked = { tag: null, records: null };

  // Give the lines to show for a tag, fetching them the first time it is seen.
  return (text) => {
    const tag = text ? serial(text) : null;
    if (tag !== asked.tag) {
      const mine = (asked = { tag, records: null });
      if (tag) call(`tags/${encodeURIComponent(tag)}`).then(({ records }) => changed((mine.records = records)), () => {});
    }
    if (!tag) return null;
    const hasTag = (fish) => [fish.tag_applied, fish.tag_seen].some((each) => each && serial(each) === tag);
    const records = withPending(asked.records ?? [], ["fish"]).filter(hasTag);
    if (records.length) return list(records.map((fish) => `${moment(local(fish.time))} ${local(fish.time).slice(0, 4)}: ${describe(fish)}`));
    return el("p", {}, tagsApplied().includes(tag) ? `Tag ${text} was applied here. Its history needs the link.` : `Tag ${text} is not one applied here.`);
  };
}
