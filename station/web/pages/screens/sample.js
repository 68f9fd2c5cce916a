// Sample: one record for the fish in hand. The page fills in what the plan and the wand say,
// and leaves alone whatever the crew has touched.

import { now } from "../link/clock.js";
import { enter } from "../link/outbox.js";
import { recent } from "../link/recent.js";
import { isLive, me, state } from "../link/state.js";
import { lastOf } from "../lists.js";
import { alarm, box, button, buttons, div, el, patch, setText, small } from "../parts/dom.js";
import { agreesTo, complaint } from "../parts/editor.js";
import { signal } from "../parts/feedback.js";
import { form } from "../parts/form.js";
import { dotted, words } from "../parts/format.js";
import { fishFields, markName, withStanding } from "../parts/kinds.js";
import { asks, doubts, planOf, position, serial, tagsApplied } from "../parts/plan.js";
import { tagHistory } from "../parts/tag-history.js";
import { undoer } from "../parts/undo.js";

const DOUBLE_TAP_MS = 700;
const SECOND_THOUGHT_MS = 5000;
const SUBSAMPLE_LAPSES_MS = 15 * 60_000;
const BLANK = {
	length_mm: undefined,
	sex: "unknown",
	marks_seen: undefined,
	tag_seen: undefined,
	head_strap: undefined,
	note: undefined,
};

const following = (tag) =>
	tag?.replace(/\d+$/, (digits) => `${BigInt(digits) + 1n}`.padStart(digits.length, "0"));

function fieldsFor(setup, showsAll) {
	const planned = [...new Set(Object.values(setup.plans).flatMap((plan) => Object.values(plan.marks)))];
	const all = fishFields({}, showsAll ? setup.marks : planned);
	const usual = (field, when) => ({
		...field,
		when: (fish) => showsAll || fish[field.name] !== undefined || when(fish, planOf(fish.species)),
	});
	const taken = (fish) => fish.scales;
	return [
		setup.species.length > 1 ? all.species : { ...all.species, when: () => false },
		all.length_mm,
		all.sex,
		all.adipose,
		all.cwt,
		all.life_stage,
		all.standing,
		{
			name: "scales",
			label: "Scales",
			options: [
				[true, "Taken"],
				[false, "None"],
			],
		},
		{ ...all.scale_card, when: taken, holdsPlace: true },
		{ ...all.scale_position, when: taken, holdsPlace: true },
		usual(all.tag_applied, (_, plan) => plan.numbered_tag),
		usual(
			all.tag_seen,
			(fish, plan) =>
				plan.numbered_tag || Object.keys(plan.scale_goals).length || fish.standing === "recapture",
		),
		usual(all.marks_applied, (_, plan) => Object.keys(plan.marks).length),
		usual(all.marks_seen, (_, plan) => Object.keys(plan.marks).length),
		all.fate,
		usual(all.head_strap, (fish) => fish.fate !== "released"),
		usual(all.note, () => false),
	];
}

function orders(fish, plan, at, asked) {
	const jobs = [
		fish.adipose === "clipped" && fish.cwt === "not_scanned" && "Wand it",
		asked.scales && `Take scales: card ${fish.scale_card}, place ${fish.scale_position}`,
		asked.head && "Keep the head",
		!asked.head && asked.mark && markName(asked.mark),
		!asked.head && asked.tag && "Apply a tag",
	];
	const standing = [
		{ recapture: "A recapture", sample_only: "NOT COUNTED: entered as already counted" }[fish.standing] ??
			`Fish ${asked.nth} today`,
		state.today.tablet.wands.length > 0 && !isLive() && "no link, so enter the wand's result yourself",
		fish.standing !== "recapture" && asked.inBlock && `${asked.inBlock} of this ${plan.scales_of_each}`,
		at.goal !== undefined && `scales this week: ${at.towardsGoal} of ${at.goal}`,
	];
	return [el("strong", {}, dotted(jobs) || "Nothing more is asked of this fish"), small(dotted(standing))];
}

const asksFor = (plan) => plan.examine || plan.scales_of_each || plan.numbered_tag || plan.scales_if_clipped;

export function sample() {
	const setup = state.today.tablet;
	const draftKey = `draft.${state.today.station}`;
	const [history, historyOf] = [undoer("sample", { asks: true }), tagHistory()];
	const planBox = el("div", { id: "plan", role: "status" });
	const [tagBox, holder] = [el("div", { id: "tag-history" }), div()];
	const [fault, saveButton] = [alarm(), el("button", { class: "primary" })];
	const clearButton = button("Clear", () => clear((subsample = null)));
	const more = button("More fields", () => build(!showsAll));
	let { touched = [], values = {}, read = null, showsAll = false } = me[draftKey] ?? {};
	let entry, at, asked;
	let subsample = null; // "Already counted" carries on from fish to fish, for one person, for a while
	let [finishedAt, savedAt] = [0, -Infinity];

	function build(all) {
		showsAll = all;
		const carried = entry?.everything() ?? values;
		const planned = setup.species.find((each) => asksFor(setup.plans[each]));
		const species = setup.species.includes(carried.species) ? carried.species : (planned ?? setup.species[0]);
		entry = form(fieldsFor(setup, showsAll), { ...BLANK, ...carried, species }, (name) => {
			if (name === "species") at = null;
			else if (!touched.includes(name)) touched.push(name);
			update();
			keepDraft();
		});
		holder.replaceChildren(entry.node);
		setText(more, showsAll ? "Fewer fields" : "More fields");
		update();
		keepDraft();
	}

	function keepDraft() {
		me[draftKey] = { touched, values: entry.everything(), read, showsAll };
	}

	const isUnclaimed = () => state.today.unclaimed_reads.some((each) => each.id === read);

	// A fish that has been begun keeps its read. An untouched form lets go of one that another took.
	function followWand() {
		const reads = me.awayFromWand ? [] : state.today.unclaimed_reads;
		if (read && (touched.length || isUnclaimed())) return;
		if (finishedAt > now() + 1000) finishedAt = now(); // the station's clock was put back
		const since = Math.max(finishedAt, now() - 1000 * setup.wand_window_s);
		read = lastOf(reads, (each) => each.time_ms > since)?.id ?? null;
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
		// Once a fish is begun its place in the sample is fixed, whatever other tablets enter.
		const latest = position(fish.species);
		at =
			at?.day === latest.day && touched.length
				? { ...latest, counted: at.counted, towardsGoal: at.towardsGoal }
				: latest;
		const isSubsampling =
			subsample?.by === me.initials && Math.abs(now() - subsample.at) < SUBSAMPLE_LAPSES_MS;
		const isOurs =
			(fish.tag_seen && tagsApplied().includes(serial(fish.tag_seen))) ||
			fish.marks_seen?.some((mark) => Object.values(plan.marks).includes(mark));
		fish = suggest({
			life_stage:
				fish.sex === "male" && fish.length_mm < setup.jack_under_mm[fish.species] ? "jack" : "adult",
			adipose: read ? "clipped" : plan.examine ? "intact" : "unknown",
			cwt: read ? "detected" : "not_scanned",
			standing: isOurs ? "recapture" : isSubsampling ? "sample_only" : "new",
		});
		asked = asks(fish, at);
		fish = suggest({
			scales: asked.scales,
			scale_card: asked.scale_card,
			scale_position: asked.scale_position,
			fate: asked.head ? "killed" : "released",
		});
		const isReleased = fish.fate === "released";
		fish = suggest({
			marks_applied: isReleased && asked.mark ? [asked.mark] : undefined,
			tag_applied:
				isReleased && asked.tag
					? following(lastOf(recent("sample"), (each) => each.tag_applied)?.tag_applied)
					: undefined,
		});
		patch(planBox, orders(fish, plan, at, asked));
		planBox.classList.toggle("not-counting", fish.standing === "sample_only");
		patch(tagBox, historyOf(fish.tag_seen).node);
		const verbs = {
			new: "Save and count this",
			recapture: "Save this recaptured",
			sample_only: "Save, not counting this",
		};
		setText(saveButton, `${verbs[fish.standing]} ${words(fish.species)}`);
		history.update();
	}

	function clear() {
		[touched, read, at, finishedAt] = [[], null, null, now()];
		entry.set(BLANK);
		setText(fault, "");
		update();
		keepDraft();
	}

	async function save(event, isFromKeyboard) {
		event.preventDefault();
		if (performance.now() - savedAt < DOUBLE_TAP_MS && !touched.length) return;
		const { scales, ...fields } = entry.values();
		const fish = withStanding({
			kind: "fish",
			...fields,
			species: entry.everything().species,
			extra_scales: (scales && asked.extra) || undefined,
			wand_read: fields.cwt === "detected" ? (read ?? undefined) : undefined,
		});
		setText(fault, complaint(fish) ?? "");
		if (fault.textContent) return;
		const omissions = [
			!touched.length &&
				performance.now() - savedAt < SECOND_THOUGHT_MS &&
				"The last fish was saved. Nothing has been entered for this one.",
			fish.wand_read &&
				!isUnclaimed() &&
				"The wand's beep has since gone to another fish. Did this one beep?",
			historyOf(fish.tag_seen).records.some((each) => each.species !== fish.species) &&
				`Tag ${fish.tag_seen} was on another species.`,
			fish.adipose === "clipped" &&
				fish.cwt === "not_scanned" &&
				setup.wands.length > 0 &&
				"It is clipped, with no wand result. If the wand did not beep, choose No tag.",
			scales && !fish.length_mm && "It has scales taken, but no length.",
			asked.head && !fish.head_strap && "The plan asks for its head, but there is no strap number.",
			asked.tag && fish.fate === "released" && !fish.tag_applied && "The plan asks for a numbered tag.",
		];
		if (!(await agreesTo([...doubts(fish), ...omissions.filter(Boolean)]))) {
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

	// Enter only ends a field: on a tablet it is how the number pad is put away.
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
