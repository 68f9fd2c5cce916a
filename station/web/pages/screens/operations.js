// Operations: the gear, gaps in the count, the day's readings, notes and visual counts.

import { enter, withPending } from "../link/outbox.js";
import { state } from "../link/state.js";
import { iso, local, now } from "../link/time.js";
import { lastOf } from "../lists.js";
import { ask } from "../parts/dialog.js";
import { button, buttons, card, el, line, patch, quiet, small, table } from "../parts/dom.js";
import { complaint, edit } from "../parts/editor.js";
import { signal } from "../parts/feedback.js";
import { moment } from "../parts/format.js";
import { describe, OPERATIONS, QUANTITIES, readingField } from "../parts/kinds.js";
import { visualCount } from "./visual-count.js";

const LISTED = 5;
const text = (record) => [
  describe(record),
  small(
    `${record.kind === "operation" ? "from " : ""}${moment(local(record.time))}${record.pending ? ", not sent yet" : ""}`,
  ),
];

function gear(records) {
  const last = lastOf(records, (each) => each.kind === "gear");
  const next = last?.state === "in" ? "out" : "in";
  return card(
    "gear",
    "The season's gear",
    last
      ? line(
          last.id,
          text(last),
          button("Correct", () => edit("Correct", last, { previous: last })),
        )
      : quiet("No gear in has been recorded this season."),
    buttons(
      button(`Gear ${next}…`, () => edit(`Gear ${next} for the season`, { kind: "gear", state: next })),
    ),
  );
}

function gaps(records) {
  const { site, tablet } = state.today;
  const used = {
    pickets_pulled: site === "weir",
    breach: site === "weir",
    closed: site === "weir",
    wheel_stopped: site !== "weir" || tablet.wheels.length > 0,
    sensor_fault: tablet.counters.length + tablet.wheels.length > 0,
  };
  const all = records.filter((each) => each.kind === "operation").reverse();
  const open = (each) =>
    line(
      each.id,
      el("span", { class: "bad" }, text(each)),
      button(
        "End it…",
        () => edit(`End: ${OPERATIONS[each.what]}`, { ...each, end: iso(now()) }, { previous: each }),
        { class: "primary" },
      ),
    );
  const ended = (each) =>
    line(
      each.id,
      text(each),
      button("Correct", () => edit(OPERATIONS[each.what], each, { previous: each })),
    );
  return card(
    "gaps",
    "Gaps and closures",
    el("div", {}, all.filter((each) => !each.end).map(open)),
    buttons(
      Object.entries(OPERATIONS).map(
        ([what, label]) => used[what] && button(`${label}…`, () => edit(label, { kind: "operation", what })),
      ),
    ),
    all
      .filter((each) => each.end)
      .slice(0, LISTED)
      .map(ended),
  );
}

function enterReadings() {
  const fields = [
    ...Object.keys(QUANTITIES).map((quantity) => readingField(quantity)),
    { name: "time", label: "When", type: "time", required: true },
  ];
  ask("Readings", fields, { time: iso(now()) }, ({ time, ...readings }) => {
    const given = Object.entries(readings).filter(([, value]) => value !== undefined);
    const fault = given.length ? complaint({ time }) : "Enter at least one reading.";
    if (fault) return fault;
    for (const [quantity, value] of given) enter({ kind: "reading", quantity, value, time });
    signal("up");
  });
}

function readings() {
  const known = state.today.latest_readings
    .filter((each) => each.name === "crew")
    .map((each) => ({ ...each, id: each.quantity }));
  const latest = new Map(withPending(known, ["reading"]).map((each) => [each.quantity, each]));
  const rows = [...latest.values()].map(({ quantity, value, time }) => [
    [QUANTITIES[quantity][0], small(moment(local(time)))],
    `${value} ${QUANTITIES[quantity][1]}`,
  ]);
  return card(
    "readings",
    "Staff gauge and weather",
    buttons(
      button("Enter readings…", enterReadings, { class: "primary" }),
      button("Write a note…", () => edit("A note", { kind: "note" })),
    ),
    rows.length > 0 && table(null, rows),
  );
}

export function operations() {
  const node = el("div", { class: "cards" });
  function update() {
    const records = withPending(state.worksheet?.operations ?? [], ["gear", "operation"]);
    patch(node, gaps(records), readings(), gear(records), visualCount());
  }
  return { node, update };
}
