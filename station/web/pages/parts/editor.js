// One form for making, correcting or mending a record of any kind.

import { enter } from "../link/outbox.js";
import { state } from "../link/state.js";
import { iso, now, stationNow } from "../link/time.js";
import { ask, confirm } from "./dialog.js";
import { signal } from "./feedback.js";
import { number } from "./format.js";
import { KINDS } from "./kinds.js";
import { doubts } from "./plan.js";

const SLACK_MS = 10 * 60_000;

// A record without what belongs to one version of it, or to the station's account of it.
export function fieldsOf({
  id,
  replaces,
  by,
  recorded,
  flag,
  conflict,
  history,
  wanded,
  pending,
  ...fields
}) {
  return fields;
}

// What the station would refuse, said now while the fish or the notebook is still in hand.
export function complaint(record) {
  const [time, end] = [Date.parse(record.time), Date.parse(record.end)];
  const latest = (record.station_clock ? stationNow() : now()) + SLACK_MS;
  if (time > latest || end > latest) return "That time is in the future.";
  if (end <= time) return "It must end after it began.";
  if (!record.scale_card !== !record.scale_position) return "Give both the scale card and the place on it.";
  if (record.injector_end < record.injector_start) return "The injector's end number is below its start.";
  if (record.retags > record.injector_end - record.injector_start)
    return "There are more retags than the injector cut.";
  if (record.retained > record.tested) return "More fish have a tag than were tested.";
}

export async function agreesTo(lines) {
  return !lines.length || confirm("Check before saving", lines, "Save as it is");
}

// `previous` makes it a correction, and `mends` a retry of a refused item.
export function edit(heading, record, { previous, mends, only, before, then } = {}) {
  const { fields, toForm = (each) => each, fromForm = (each) => each } = KINDS[record.kind];
  const start = { time: iso(now()), ...fieldsOf(record) };
  const shown = only
    ? only.map((name) => fields(record).find((field) => field.name === name))
    : fields(record);
  ask(
    heading,
    shown,
    toForm(start),
    async (values) => {
      const fresh = fromForm({ ...toForm(start), ...values });
      const fault = complaint(fresh);
      if (fault) return fault;
      const cut = fresh.injector_end - fresh.injector_start;
      const largeRun =
        cut > state.today.tablet.large_run
          ? [`That is ${number(cut)} tags in one run. Check the injector numbers.`]
          : [];
      if (!(await agreesTo(fresh.kind === "fish" ? doubts(fresh, previous) : largeRun))) return false;
      if (previous && fresh.time === previous.time) delete fresh.time; // so that it can still be re-dated
      const saved = enter(mends ? { ...fresh, by: record.by } : fresh, { previous, mends });
      signal(fresh.direction ?? "up");
      then?.(saved);
    },
    { before },
  );
}
