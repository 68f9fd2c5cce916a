// Sample: one record for the fish in hand. The page fills in what the plan and the wand say,
// but never changes a field that the crew has touched.

import { now } from "../link/clock.js";
import { enter } from "../link/outbox.js";
import { recent } from "../link/recent.js";
import { isLive, me, setup, state } from "../link/state.js";
import { lastOf } from "../lists.js";
import { alarm, box, button, buttons, div, el, patch, setText, small } from "../parts/dom.js";
import { agreesTo, problems } from "../parts/editor.js";
import { signal } from "../parts/feedback.js";
import { FISH, fishFields, markName } from "../parts/fish.js";
import { form, pick } from "../parts/form.js";
import { dotted, words } from "../parts/format.js";
import { withLimits } from "../parts/kinds.js";
import { asks, isJack, omissions, planOf, progress, serial, tagsApplied } from "../parts/plan.js";
import { tagHistory } from "../parts/tag-history.js";
import { undoer } from "../parts/undo.js";

export const kinds = { wand_read: { text: (read) => ["Wand read", !read.fish && "no fish"] } };
const DOUBLE_TAP_MS = 700;
const SLOW_DOUBLE_TAP_MS = 5000;
const SUBSAMPLE_LAPSES_MS = 15 * 60_000;
const BLANK = {
	length_mm: undefined,
	sex: "unknown",
	marks_seen: undefined,
	tag_seen: undefined,
	head_strap: undefined,
	note: undefined,
};

const SAVE_LABELS = {
	new: "Save and count this",
	recapture: "Save this recaptured",
	sample_only: "Save, not counting this",
};

const nextTag = (tag) =>
	tag?.replace(/\d+$/, (digits) => `${BigInt(digits) + 1n}`.padStart(digits.length, "0"));
const marksOf = (plan) => Object.values(plan.marks);
const isSampled = (plan) =>
	plan.examine || plan.scales_of_each || plan.numbered_tag || plan.scales_if_clipped;

function fieldsFor(showsAll) {
	const planned = [...new Set(Object.values(setup().plans).flatMap(marksOf))];
	const fields = withLimits("fish", fishFields({}, showsAll ? setup().marks : planned));
	const all = Object.fromEntries(fields.map((field) => [field.name, field]));
	const optional = (name, isNeeded) => ({
		...all[name],
		when: (fish) => showsAll || fish[name] !== undefined || isNeeded(planOf(fish.species), fish),
	});
	const ifScales = { when: (fish) => fish.scales, holdsPlace: true };
	const hasGoals = (plan) => Object.keys(plan.scale_goals).length;
	return [
		{ ...all.species, when: () => setup().species.length > 1 },
		...["length_mm", "sex", "adipose", "cwt", "life_stage", "standing"].map((name) => all[name]),
		pick("scales", "Scales", [true, "Taken"], [false, "None"]),
		{ ...all.scale_card, ...ifScales },
		{ ...all.scale_position, ...ifScales },
		optional("tag_applied", (plan) => plan.numbered_tag),
		optional(
			"tag_seen",
			(plan, fish) => plan.numbered_tag || hasGoals(plan) || fish.standing === "recapture",
		),
		optional("marks_applied", (plan) => marksOf(plan).length),
		optional("marks_seen", (plan) => marksOf(plan).length),
		all.fate,
		optional("head_strap", (_, fish) => fish.fate !== "released"),
		optional("note", () => false),
	];
}

// The contents of the box at the top: what to do with this fish, and its place in the sample.
function instructions(fish, plan, at, asked) {
	const jobs = [
		fish.adipose === "clipped" && fish.cwt === "not_scanned" && "Wand it",
		asked.scales && `Take scales: card ${fish.scale_card}, place ${fish.scale_position}`,
		asked.head && "Keep the head",
		!asked.head && asked.mark && markName(asked.mark),
		!asked.head && asked.tag && "Apply a tag",
	];
	const notNew = { recapture: "A recapture", sample_only: "NOT COUNTED: entered as already counted" };
	const details = [
		notNew[fish.standing] ?? `Fish ${asked.nth} today`,
		setup().wands.length > 0 && !isLive() && "no link, so enter the wand's result yourself",
		fish.standing !== "recapture" && asked.inBlock && `${asked.inBlock} of this ${plan.scales_of_each}`,
		at.goal !== undefined && `scales this week: ${at.towardsGoal} of ${at.goal}`,
	];
	return [el("strong", {}, dotted(jobs) || "Nothing more to do for this fish"), small(dotted(details))];
}

export function screen() {
	const draftKey = `draft.${state.today.station}`;
	const history = undoer("sample", { asks: true });
	const historyOf = tagHistory();
	const planBox = el("div", { id: "plan", role: "status" });
	const tagBox = el("div", { id: "tag-history" });
	const holder = div();
	const fault = alarm();
	const saveButton = el("button", { class: "primary" });
	const clearButton = button("Clear", () => {
		subsample = null;
		clear();
	});
	const more = button("More fields", () => build(!showsAll));
	let { touched = [], values = {}, read = null, showsAll = false } = me[draftKey] ?? {};
	let entry, at, asked;
	let subsample = null; // "Already counted" carries on from fish to fish, for one person, for a while
	let finishedAt = 0;
	let savedAt = -Infinity;

	function build(all) {
		showsAll = all;
		const carried = entry?.everything() ?? values;
		const names = setup().species;
		const usual = names.find((name) => isSampled(planOf(name))) ?? names[0];
		const species = names.includes(carried.species) ? carried.species : usual;
		entry = form(fieldsFor(showsAll), { ...BLANK, ...carried, species }, (name) => {
			if (name === "species") at = null;
			else if (!touched.includes(name)) touched.push(name);
			updateDraft();
		});
		holder.replaceChildren(entry.node);
		setText(more, showsAll ? "Fewer fields" : "More fields");
		updateDraft();
	}

	function updateDraft() {
		update();
		me[draftKey] = { touched, values: entry.everything(), read, showsAll };
	}

	const isUnclaimed = () => state.today.unclaimed_reads.some(({ id }) => id === read);

	// A started fish keeps its wand read. An untouched form drops a read that another fish took.
	function followWand() {
		const reads = me.awayFromWand ? [] : state.today.unclaimed_reads;
		if (read && (touched.length || isUnclaimed())) return;
		if (finishedAt > now() + 1000) finishedAt = now(); // the station's clock was put back
		const since = Math.max(finishedAt, now() - 1000 * setup().wand_window_s);
		read = lastOf(reads, ({ time_ms }) => time_ms > since)?.id ?? null;
		if (read) signal("wand");
	}

	function suggest(suggestions) {
		entry.set(Object.fromEntries(Object.entries(suggestions).filter(([name]) => !touched.includes(name))));
		return entry.everything();
	}

	function update() {
		followWand();
		let fish = entry.everything();
		const plan = planOf(fish.species);
		// Once a fish is started its place in the sample is fixed, whatever other tablets enter.
		const latest = progress(fish.species);
		if (at?.day === latest.day && touched.length)
			at = { ...latest, counted: at.counted, towardsGoal: at.towardsGoal };
		else at = latest;
		const hasOurTag = fish.tag_seen && tagsApplied().includes(serial(fish.tag_seen));
		const hasOurMark = fish.marks_seen?.some((mark) => marksOf(plan).includes(mark));
		const isSubsampling =
			subsample?.by === me.initials && Math.abs(now() - subsample.at) < SUBSAMPLE_LAPSES_MS;
		const unmarked = isSubsampling ? "sample_only" : "new";
		const unwanded = plan.examine ? "intact" : "unknown";
		fish = suggest({
			life_stage: isJack(fish) ? "jack" : "adult",
			adipose: read ? "clipped" : unwanded,
			cwt: read ? "detected" : "not_scanned",
			standing: hasOurTag || hasOurMark ? "recapture" : unmarked,
		});
		asked = asks(FISH.fromForm(fish), at);
		fish = suggest({
			scales: asked.scales,
			scale_card: asked.scale_card,
			scale_position: asked.scale_position,
			fate: asked.head ? "killed" : "released",
		});
		const isReleased = fish.fate === "released";
		const lastTag = () => lastOf(recent("sample"), (record) => record.tag_applied)?.tag_applied;
		fish = suggest({
			marks_applied: isReleased && asked.mark ? [asked.mark] : undefined,
			tag_applied: isReleased && asked.tag ? nextTag(lastTag()) : undefined,
		});
		patch(planBox, instructions(fish, plan, at, asked));
		planBox.classList.toggle("not-counting", fish.standing === "sample_only");
		patch(tagBox, historyOf(fish.tag_seen).node);
		setText(saveButton, `${SAVE_LABELS[fish.standing]} ${words(fish.species)}`);
		history.update();
	}

	function clear() {
		touched = [];
		read = at = null;
		finishedAt = now();
		entry.set(BLANK);
		setText(fault, "");
		updateDraft();
	}

	async function save(event, isFromKeyboard) {
		event.preventDefault();
		const idleMs = touched.length ? Infinity : performance.now() - savedAt;
		if (idleMs < DOUBLE_TAP_MS) return;
		const { scales, ...fields } = entry.values();
		const fish = FISH.fromForm({ kind: "fish", ...fields, species: entry.everything().species });
		if (scales && asked.extra) fish.extra_scales = true;
		if (read && fish.cwt === "detected") fish.wand_read = read;
		const { complaint, doubts } = problems(fish);
		setText(fault, complaint ?? "");
		if (complaint) return;
		const isOtherSpecies = historyOf(fish.tag_seen).records.some(({ species }) => species !== fish.species);
		doubts.push(
			idleMs < SLOW_DOUBLE_TAP_MS && "The last fish was saved. Nothing has been entered for this one.",
			fish.wand_read && !isUnclaimed() && "That beep has gone to another fish. Did this one beep?",
			isOtherSpecies && `Tag ${fish.tag_seen} was on another species.`,
			...omissions(fish, asked, scales),
		);
		if (!(await agreesTo(doubts.filter(Boolean)))) {
			if (asked.head && !fish.head_strap && fish.fate !== "released") entry.focus("head_strap");
			return;
		}
		if (!fish.recapture) subsample = fish.sample_only ? { by: me.initials, at: now() } : null;
		savedAt = performance.now();
		history.remember(enter(fish));
		signal("up");
		clear();
		if (isFromKeyboard) entry.focus("length_mm");
		holder.parentNode.scrollTop = 0;
	}

	// Enter only ends a field, because on a tablet it puts the number pad away.
	function onkeydown(event) {
		if (event.key !== "Enter" || !event.target.matches("input")) return;
		event.preventDefault();
		if (!event.ctrlKey) event.target.blur();
		else if (node.reportValidity()) save(event, true);
	}

	const node = el(
		"form",
		{ id: "sample", class: "fill", onsubmit: save, onkeydown },
		planBox,
		box("scroll", tagBox, holder, buttons(more, clearButton)),
		buttons(fault, history.node, saveButton),
	);
	build(showsAll);
	return { node, update };
}
