// Each function takes /api/v1/today and gives a card, or nothing if the site has no use for it.

import { card, el, svg, table } from "./dom.js";

const NOT_OBSERVED = "–";
const QUANTITIES = { water_temp_c: ["Water", "°C"], stage_cm: ["Stage", "cm"] };
const OTHER_FISH = { jacks: "jacks", juveniles: "juveniles", downstream: "gone down", removed: "removed" };

const number = (value) => value?.toLocaleString("en-US") ?? NOT_OBSERVED;
const big = (text) => el("span", { class: "big" }, text);
const small = (text) => el("small", {}, text);
const quiet = (text) => el("p", { class: "quiet" }, text);
const percent = (fraction) => `${(100 * fraction).toFixed(1)}%`;
const clock = (time) => time.slice(11, 16); // the station's own time, whatever the tablet's zone
const title = (key) => key.replaceAll("_", " ").replace(/\b\w/g, (letter) => letter.toUpperCase());
const devicesOf = (today, role) =>
  Object.entries(today.health.devices).filter(([, device]) => device.role === role);

function fish(today) {
  const rows = [];
  for (const [key, label] of [["fish", ""], ...Object.entries(OTHER_FISH)]) {
    const [now, season] = [today[key], today.season?.[key]];
    for (const species of Object.keys({ ...season, ...now }).sort()) {
      const count = (counts) => number(counts && (counts[species] ?? 0));
      const name = label ? el("span", { class: "quiet" }, `${title(species)} ${label}`) : title(species);
      rows.push([name, label ? count(now) : big(count(now)), count(season)]);
    }
  }
  if (!rows.length && today.escapement_from !== "crew") return null;
  return card(
    "fish",
    today.site === "weir" ? "Fish passed" : "Fish caught",
    rows.length ? table(["Species", "Today", "Season"], rows) : quiet("No fish recorded yet."),
    today.escapement_from === "crew" && coverage(today),
  );
}

function coverage(today) {
  if (!today.in_season) return quiet(today.season ? "The gear is out today." : "The season starts with gear in, or with a count.");
  if (today.status === "not_observed") return el("p", { class: "bad" }, "Not observed today, which is not zero.");
  const missed = today.season.days.not_observed;
  const season = missed ? ` ${missed} ${missed === 1 ? "day" : "days"} this season not observed.` : "";
  return quiet(`${today.hours_observed.toFixed(1)} hours observed today.${season}`);
}

function hourChart(hours) {
  const nets = hours.map((hour) => hour.counter?.net ?? 0);
  const [top, bottom] = [Math.max(1, ...nets), Math.min(0, ...nets)];
  const y = (net) => 18 + (80 * (top - net)) / (top - bottom);
  const x = (hour) => 12 + 14 * hour;
  const bars = hours.filter((hour) => hour.counter || hour !== hours.at(-1)).map(({ hour, counter }) =>
    counter
      ? svg("rect", { class: "bar", x: x(hour), width: 12, y: y(Math.max(counter.net, 0)), height: Math.abs(y(counter.net) - y(0)) })
      : svg("rect", { class: "gap", x: x(hour) - 1, width: 14, y: y(top), height: 80 }),
  );
  const busiest = hours[nets.indexOf(top)];
  return svg(
    "svg",
    { viewBox: "0 0 360 118", role: "img", "aria-label": "Net passage by hour" },
    bars,
    busiest && svg("text", { x: x(busiest.hour) + 6, y: 13 }, number(top)),
    svg("line", { x1: x(0), x2: x(24), y1: y(0), y2: y(0) }),
    [0, 6, 12, 18, 24].map((hour) => svg("text", { x: x(hour), y: 115 }, `${hour}h`)),
  );
}

function counter(today) {
  const [now, season] = [today.counter, today.season?.counter];
  if (!season && !devicesOf(today, "counter").length) return null;
  const unwatched = today.hours.slice(0, -1).some((hour) => !hour.counter) ? " Grey hours were not." : "";
  return card(
    "counter",
    "Counter",
    table(
      ["Passages", "Today", "Season"],
      [
        ["Net upstream", big(number(now?.net)), number(season?.net)],
        ["Up", number(now?.up), number(season?.up)],
        ["Down", number(now?.down), number(season?.down)],
      ],
    ),
    today.hours.length > 0 && hourChart(today.hours),
    today.escapement_from === "counter"
      ? coverage(today)
      : quiet(`${(now?.hours_observed ?? 0).toFixed(1)} hours watched today.${unwatched} Passages are never added to the crew's count.`),
  );
}

function wheels(today) {
  const rows = devicesOf(today, "wheel").map(([name, { state }]) => {
    const rpm = { ok: today.latest_rpm[name], slow: today.latest_rpm[name], stopped: 0 }[state];
    const wheel = today.wheels[name];
    return [name, big(rpm?.toFixed(1) ?? NOT_OBSERVED), wheel?.hours_fished.toFixed(1) ?? NOT_OBSERVED, number(wheel?.revolutions)];
  });
  const rates = Object.entries(today.catch_per_wheel_hour ?? {});
  return rows.length > 0 && card(
    "wheels",
    "Wheels",
    table(["Wheel", "rpm", "Hours", "Turns"], rows),
    rates.map(([species, rate]) => quiet(`${rate.toFixed(2)} ${title(species)} per wheel-hour today.`)),
  );
}

function marks(today) {
  const fraction = (counts, name) =>
    counts[name] === null ? "not scanned" : [percent(counts[name]), small(counts[`${name}_ci`].map(percent).join("–").replace("%", ""))];
  const rows = Object.entries(today.season?.marks ?? {}).map(([species, counts]) => [
    [title(species), small(`${number(counts.clipped)} of ${number(counts.examined)}`)],
    fraction(counts, "clip_fraction"),
    fraction(counts, "tag_fraction"),
  ]);
  return rows.length > 0 && card(
    "marks",
    "Marks this season",
    table(["Species", "Clipped", "Tagged"], rows),
    quiet("With 95% intervals."),
  );
}

function readings(today) {
  const rows = today.latest_readings.map(({ name, quantity, value, flag, time }) => {
    const [label, unit] = QUANTITIES[quantity];
    const shown = value === null ? NOT_OBSERVED : `${value.toFixed(1)} ${unit}`;
    const when = time.startsWith(today.date) ? clock(time) : `${clock(time)} yesterday`;
    return [
      [label, small(`${name}, ${when}`)],
      flag ? [el("span", { class: "bad" }, shown), small(`in doubt: ${flag.replace("_", " ")}`)] : big(shown),
    ];
  });
  return rows.length > 0 && card("river", "River", table(null, rows));
}

function unclaimed(today) {
  const reads = today.unclaimed_reads;
  return reads.length > 0 && card(
    "unclaimed",
    "Wand reads with no fish",
    el("ul", {}, reads.slice(-8).map((read) => el("li", {}, `${read.time.slice(11, 19)}, ${read.device}`))),
    quiet(`${reads.length} today. Enter the clipped fish with that time, or void the read.`),
  );
}

export const isAiling = (device) => !["ok", "starting"].includes(device.state);

function devices(today) {
  const rows = Object.entries(today.health.devices).map(([name, device]) => [
    [name, device.detail && el("small", { class: "prose" }, device.detail)],
    el("span", { class: isAiling(device) ? "bad" : "quiet" }, device.state),
  ]);
  return rows.length > 0 && card("devices", "Devices", table(null, rows));
}

function notes(today) {
  const lines = today.warnings.filter((line) => !line.startsWith("Simulated")); // it has a banner
  return lines.length > 0 && card("notes", "To check", el("ul", {}, lines.map((line) => el("li", {}, line))));
}

export function cards(today) {
  const counts = today.escapement_from === "counter" ? [counter, fish] : [fish, counter];
  return [...counts, wheels, unclaimed, marks, readings, devices, notes].map((make) => make(today)).filter(Boolean);
}
