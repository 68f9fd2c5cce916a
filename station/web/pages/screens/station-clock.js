// Where the crew confirms the station's clock or puts it right, for this boot or an earlier one.

import { now } from "../link/clock.js";
import { call, explain, tryCall } from "../link/link.js";
import { changed, isLive, me, state } from "../link/state.js";
import { iso, local } from "../link/time.js";
import { ask, confirm } from "../parts/dialog.js";
import { button, buttons, card, el, line, quiet, small, warning } from "../parts/dom.js";
import { fullMoment, plural } from "../parts/format.js";
import { join } from "../parts/join.js";
import { timeField } from "../parts/kinds.js";

const SOURCES = { ntp: "time server", settings: "Pi's clock", leader: "crew" };
const when = (time) => fullMoment(local(time));

// Say when a boot truly began. Gives a complaint, or nothing if that worked.
async function setStart(id, start) {
  try {
    await call(`boots/${encodeURIComponent(id)}`, { body: { start, by: me.initials } });
  } catch (error) {
    return explain(error);
  }
}

async function agreesToMove(ms) {
  const minutes = Math.round(Math.abs(ms) / 60_000);
  const parts = {
    day: Math.floor(minutes / 1440),
    hour: Math.floor(minutes / 60) % 24,
    minute: minutes % 60,
  };
  const far = Object.entries(parts).flatMap(([unit, count]) => (count ? plural(count, unit) : []));
  const move = `Everything recorded in this run moves ${far.join(", ")} ${ms < 0 ? "earlier" : "later"}.`;
  return !minutes || confirm("Move its records?", [move], "Move them");
}

// The present boot, and its start if the clock is moved by so much.
const moved = ({ boot, now_ms, uptime_ms }, ms) => [boot, iso(now_ms - uptime_ms + ms)];

async function confirmTime() {
  const fault = await setStart(...moved(state.today.health, 0));
  if (fault) setTime(fault);
}

function setTime(fault) {
  const shown = iso(now());
  async function save({ time }) {
    const moveMs = time === shown ? 0 : Date.parse(time) - now();
    const [boot, start] = moved(state.today.health, moveMs);
    return (await agreesToMove(moveMs)) && setStart(boot, start);
  }
  ask("Set the date and time", [timeField("It is now")], { time: shown }, save, { before: warning(fault) });
}

// Today's card, while nothing vouches for the clock.
export function clockQuestion() {
  const answer = (label, act) =>
    button(label, () => (me.key && me.initials ? act() : join()), { disabled: !isLive() });
  return (
    !state.today.health.clock_trusted &&
    el(
      "section",
      { id: "clock-question", class: "card" },
      el("h2", {}, `The station says it is ${when(now())}. Is that right?`),
      buttons(answer("Yes", confirmTime), answer("Set the date and time", setTime)),
    )
  );
}

function check({ id, start, earliest, latest }) {
  const limits = [
    earliest && quiet(`It cannot have started before ${when(earliest)}.`),
    latest && quiet(`It cannot have started after ${when(latest)}.`),
  ];
  ask(
    "When did the station start?",
    [timeField("It truly started")],
    { time: start },
    async ({ time }) => (await agreesToMove(Date.parse(time) - Date.parse(start))) && setStart(id, time),
    { label: "Confirm", before: limits },
  );
}

const bootLine = (boot) =>
  line(
    JSON.stringify([boot.id, boot.start, boot.earliest, boot.latest]),
    [
      `${when(boot.start)} to ${boot.current ? "now" : when(boot.end)}`,
      boot.doubt
        ? warning(`In doubt: ${boot.doubt}`)
        : small(`Dated by the ${SOURCES[boot.source] ?? boot.source}`),
    ],
    button(boot.doubt ? "Check…" : "Change…", () => check(boot), { class: boot.doubt && "primary" }),
  );

// Gives a function that draws Review's card.
export function stationClock() {
  let [boots, fetchedFor, showsAll] = [null, null, false];

  async function refresh() {
    const { revision, health } = state.today;
    const version = `${revision} ${health.clock_trusted} ${Math.floor(performance.now() / 5000)}`;
    if (version === fetchedFor || !isLive()) return;
    fetchedFor = version;
    const answer = await tryCall("boots");
    if (answer) changed((boots = answer.boots.reverse()));
  }

  return () => {
    refresh();
    if (!boots) return null;
    const [doubtful, others] = [boots.filter((boot) => boot.doubt), boots.filter((boot) => !boot.doubt)];
    const fold = () => changed((showsAll = !showsAll));
    return card(
      "station-clock",
      "Station clock",
      doubtful.length ? doubtful.map(bootLine) : quiet("No date is in doubt."),
      others.length > 0 &&
        buttons(button(`${showsAll ? "Hide" : "Show"} ${plural(others.length, "run")} not in doubt`, fold)),
      showsAll && others.map(bootLine),
    );
  };
}
