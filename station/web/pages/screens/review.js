// Review: a day's records with their history, the daily checks, and the crew leader's sign-off.

import { me } from "../link/kept.js";
import { tryCall } from "../link/link.js";
import { enter, items, takeBack, withPending } from "../link/outbox.js";
import { changed, isLive, state, whyStale } from "../link/state.js";
import { addDays, dayOf, local, now } from "../link/time.js";
import { lastOf } from "../lists.js";
import { ask, confirm, open } from "../parts/dialog.js";
import { button, buttons, card, el, line, list, patch, quiet, small } from "../parts/dom.js";
import { edit, fieldsOf } from "../parts/editor.js";
import { date, decimal, moment, number, plural, words } from "../parts/format.js";
import { describe, KINDS } from "../parts/kinds.js";

const PAGE = 50;
const REFRESH_MS = 1500;

// A void has nothing to say for itself, so it shows what it took back.
const subject = (record) =>
  record.kind === "void" ? lastOf(record.history, (each) => each.kind !== "void") : record;

function openRecord(record) {
  const then = (action) => () => {
    dialog.close();
    action();
  };
  const versions = record.history ?? [record];
  const timeOf = (version) =>
    version &&
    (version.time ?? timeOf(versions.find((each) => each.id === version.replaces)) ?? version.recorded);
  const restore = (version) => enter({ ...fieldsOf(version), time: timeOf(version) }, { previous: record });
  const versionLine = (version) =>
    line(
      version.id,
      [
        describe({ ...version, fish: record.fish }),
        small(
          [
            version.id === record.id && "Stands now",
            version.by,
            version.recorded ? moment(version.recorded) : "not sent yet",
          ]
            .filter(Boolean)
            .join(" · "),
        ),
      ],
      version.kind !== "wand_read" &&
        (record.conflict || (record.kind === "void" && version.kind !== "void")) &&
        button(
          record.conflict ? "Keep this one" : "Restore",
          then(() => restore(version)),
        ),
    );
  const drop = async () =>
    (await confirm("Void this record?", [describe(record)], "Void it")) && takeBack(record);
  const dialog = open(
    record.conflict ? "Two people changed this record" : `Record at ${local(record.time).slice(11)}`,
    versions.map(versionLine),
    el(
      "div",
      { class: "foot" },
      buttons(
        button("Close", () => dialog.close()),
        record.kind !== "void" && button("Void", then(drop)),
        record.kind !== "void" &&
          KINDS[record.kind]?.fields &&
          button(
            "Correct",
            then(() => edit("Correct", record, { previous: record })),
            { class: "primary" },
          ),
      ),
    ),
  );
}

function recordLine(record) {
  const notes = [
    local(record.time).slice(11),
    record.by,
    record.history?.length > 1 && record.kind !== "void" && "corrected",
    record.pending && "not sent yet",
  ];
  const text = record.kind === "void" ? ["Void: ", el("s", {}, describe(subject(record)))] : describe(record);
  return button(
    [
      record.conflict && el("span", { class: "bad" }, "Conflict: "),
      text,
      small(notes.filter(Boolean).join(" · ")),
    ],
    () => openRecord(record),
    { class: "record", "data-id": record.id },
  );
}

function checks({ findings, records }) {
  const finding = ({ message, id }, index) => {
    const record = records.find((each) => each.id === id);
    const about = record && small(`${local(record.time).slice(11)}, ${describe(subject(record))}`);
    return line(id ?? index, [message, about], record && button("Open", () => openRecord(record)));
  };
  return card(
    "checks",
    findings.length ? `Daily checks: ${findings.length} to look at` : "Daily checks",
    findings.length ? findings.slice(0, PAGE).map(finding) : quiet("Nothing looks wrong."),
  );
}

function signOff(day, { day: tally, findings, digest, sign_off: signed }) {
  const counts = Object.entries(tally.fish ?? {}).map(
    ([species, count]) => `${number(count)} ${words(species)}`,
  );
  const unsent = items.filter((item) => item.state !== "sent").length;
  const cautions = [
    findings.length && `${plural(findings.length, "finding")} still open.`,
    unsent && `This tablet has ${plural(unsent, "record")} unsent.`,
  ].filter(Boolean);
  const fields = [
    { name: "by", label: "Crew leader", type: "text", required: true },
    { name: "note", label: "Note", type: "text", maxlength: 2000, wide: true },
  ];
  const sign = () =>
    ask(
      `Sign off ${date(day)}`,
      fields,
      { by: me.initials },
      (values) => void enter({ kind: "sign_off", date: day, digest, ...values }),
      {
        label: "Sign off",
        before: cautions.length > 0 && list(cautions),
      },
    );
  const isSigning = withPending([], ["sign_off"]).some((each) => each.date === day);
  return card(
    "sign-off",
    "The day",
    el(
      "p",
      {},
      `${counts.join(", ") || (tally.fish ? "No fish" : "No count")}; ${decimal(tally.hours_observed)} hours observed.`,
    ),
    signed &&
      el(
        "p",
        { class: signed.changed_since && "bad" },
        `Signed off by ${signed.by}, ${moment(signed.time)}`,
        signed.changed_since ? ", but changed since." : ".",
        signed.note && small(signed.note),
      ),
    isSigning && quiet("The sign-off is waiting to be sent."),
    !isSigning &&
      (!signed || signed.changed_since) &&
      buttons(button("Sign off…", sign, { class: "primary", "data-key": `${day} ${digest} ${cautions}` })),
  );
}

export function review() {
  const chosen = () => location.hash.match(/\/(\d{4}-\d\d-\d\d)$/)?.[1] ?? dayOf(now());
  const go = (day) => day && (location.hash = `#review/${day}`);
  const picker = el("input", { type: "date", "aria-label": "Day", onchange: () => go(picker.value) });
  const search = el("input", {
    type: "search",
    "aria-label": "Find",
    placeholder: "Find: a species, tag or initials",
    oninput: () => update(),
  });
  const [summary, lines] = [el("div", {}), el("div", {})];
  let held = { day: null, revision: null, answer: null, at: -Infinity };
  let [isFetching, limit, drawn] = [false, PAGE, null];

  async function fetchDay(day) {
    const [revision, isSameDay] = [state.today.revision, held.day === day];
    if (
      isFetching ||
      !isLive() ||
      (isSameDay && (held.revision === revision || performance.now() - held.at < REFRESH_MS))
    )
      return;
    isFetching = true;
    const answer = await tryCall(`review?date=${day}`);
    held = {
      day,
      revision: answer && revision,
      answer: answer ?? (isSameDay ? held.answer : null),
      at: performance.now(),
    };
    isFetching = false;
    changed();
  }

  function update() {
    const day = chosen();
    fetchDay(day);
    if (document.activeElement !== picker && picker.value !== day) picker.value = day;
    const answer = held.day === day ? held.answer : null;
    const inputs = JSON.stringify([
      day,
      held.at,
      isLive(),
      search.value,
      limit,
      items.map((item) => [item.record.id, item.state]),
    ]);
    if (inputs === drawn) return; // a day can have thousands of records
    drawn = inputs;
    const wanted = search.value.trim().toLowerCase();
    const records = withPending(
      answer?.records ?? [],
      Object.keys(KINDS).filter((kind) => !["void", "sign_off"].includes(kind)),
    )
      .filter(
        (each) =>
          (!each.pending || dayOf(each.time) === day) &&
          `${describe(subject(each))} ${each.by}`.toLowerCase().includes(wanted),
      )
      .reverse();
    patch(
      summary,
      !isLive() &&
        el("p", { class: "card bad" }, `${whyStale()} Records may be missing or out of date here.`),
      answer && [signOff(day, answer), checks(answer)],
    );
    patch(
      lines,
      quiet(`${plural(records.length, "record")}, the latest first.`),
      records.slice(0, limit).map(recordLine),
      records.length > limit && buttons(button("Show more", () => update((limit += 4 * PAGE)))),
    );
  }

  const step = (days) => () => go(addDays(chosen(), days));
  const node = el(
    "div",
    {},
    el(
      "div",
      { class: "buttons pager" },
      button("‹", step(-1), { "aria-label": "Day before" }),
      picker,
      button("›", step(1), { "aria-label": "Day after" }),
    ),
    el("div", { class: "halves" }, summary, card("records", "Records", search, lines)),
  );
  return { node, update };
}
