// A timed count by eye, set against the electronic counter for its detection rate.

import { me } from "../link/kept.js";
import { changed, state } from "../link/state.js";
import { iso, stationNow } from "../link/time.js";
import { confirm } from "../parts/dialog.js";
import { big, button, buttons, card, el, quiet, small, table } from "../parts/dom.js";
import { edit } from "../parts/editor.js";
import { signal } from "../parts/feedback.js";
import { interval, moment, NOT_OBSERVED, percent } from "../parts/format.js";
import { tapButton } from "../parts/tap.js";

const LISTED = 5;

function setWatch(watch) {
  me.watch = watch; // kept on the tablet, so a count survives the screen going off
  changed();
}

function add(way, fish) {
  setWatch({ ...me.watch, [way]: Math.max(0, me.watch[way] + fish) });
  signal(fish < 0 ? "undo" : way);
}

function running(watch) {
  const seconds = Math.max(
    0,
    Math.floor(((watch.end ? Date.parse(watch.end) : stationNow()) - Date.parse(watch.time)) / 1000),
  );
  const finish = () => {
    setWatch({ end: iso(stationNow()), ...me.watch }); // the watch ends now, however long the form takes
    edit("Finish the visual count", { kind: "counter_check", ...me.watch }, { then: () => setWatch(null) });
  };
  const drop = async () => (await confirm("Throw this count away?", [], "Throw it away")) && setWatch(null);
  return [
    el(
      "p",
      {},
      big(`${watch.up} up, ${watch.down} down`),
      small(
        `${Math.floor(seconds / 60)}:${`${seconds % 60}`.padStart(2, "0")} watched. These add nothing to the day's count.`,
      ),
    ),
    !watch.end &&
      buttons(
        tapButton("Fish up", () => add("up", 1), { class: "tile" }),
        tapButton("Fish down", () => add("down", 1), { class: "tile clipped" }),
      ),
    buttons(
      button("One fewer up", () => add("up", -1)),
      button("Discard", drop),
      button("Finish", finish, { class: "primary" }),
    ),
  ];
}

function results({ checks, rate, rate_ci }) {
  const rows = checks
    .slice(-LISTED)
    .reverse()
    .map((check) => [
      [
        moment(check.time),
        small(`${check.minutes} min${check.counter_working ? "" : ", counter off: left out"}`),
      ],
      check.seen_up,
      check.counted_up,
      check.rate === null ? NOT_OBSERVED : percent(check.rate),
    ]);
  return (
    rows.length > 0 && [
      rate !== null &&
        el(
          "p",
          { id: "detection" },
          big(percent(rate)),
          small(`detected this season (95% interval ${interval(rate_ci)})`),
        ),
      table(["Check", "Seen", "Counter", "Rate"], rows),
    ]
  );
}

export function visualCount() {
  const begin = () => setWatch({ time: iso(stationNow()), up: 0, down: 0, station_clock: true });
  const afterwards = () => edit("A visual count", { kind: "counter_check", time: undefined });
  return (
    state.today.tablet.counters.length > 0 &&
    card(
      "visual",
      "Visual count against the counter",
      me.watch
        ? running(me.watch)
        : buttons(
            button("Start counting", begin, { class: "primary" }),
            button("Enter one made earlier", afterwards),
          ),
      state.worksheet ? results(state.worksheet.detection) : quiet("Earlier counts need the link."),
    )
  );
}
