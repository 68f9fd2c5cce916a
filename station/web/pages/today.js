// Keeps the first page up to date, and says so when it cannot.

import { cards, isAiling } from "./cards.js";

const EVERY_MS = 1000;
const GIVE_UP_MS = 5000;
const byId = (id) => document.getElementById(id);
let heardAt = null;

function trouble(message) {
  if (byId("trouble").textContent !== message) byId("trouble").textContent = message;
  byId("trouble").hidden = !message;
}

function show(today) {
  const { now, clock_trusted: trusted, storage_fault: fault } = today.health;
  const day = new Date(today.date).toLocaleDateString("en-GB", { dateStyle: "full", timeZone: "UTC" });
  heardAt = now.slice(11, 16);
  document.title = `${today.station}${today.simulated ? " (simulated)" : ""} · Picket`;
  byId("station").textContent = today.station;
  byId("when").textContent =
    `${day}, ${heardAt}${trusted ? "" : " (clock not confirmed)"} · statistical week ${today.stat_week}`;
  byId("simulated").hidden = !today.simulated;
  const ailing = Object.entries(today.health.devices).filter(([, device]) => isAiling(device));
  const troubles = ailing.map(([name, { state }]) => `${name}: ${state}`);
  trouble([...(fault ? [`Nothing is being saved: ${fault}`] : []), ...troubles].join(" · "));
  const fresh = cards(today);
  const shown = byId("cards");
  if (fresh.length !== shown.children.length) shown.replaceChildren(...fresh);
  else fresh.forEach((card, index) => card.isEqualNode(shown.children[index]) || shown.children[index].replaceWith(card));
}

async function refresh() {
  let cause = "The station is not answering.";
  try {
    const reply = await fetch("/api/v1/today", {
      headers: { Authorization: `Bearer ${encodeURIComponent(localStorage.getItem("key") ?? "")}` },
      signal: AbortSignal.timeout(GIVE_UP_MS),
      cache: "no-store",
    });
    byId("unlock").hidden = reply.status !== 401;
    if (reply.ok) {
      show(await reply.json());
      document.body.classList.remove("stale");
      return;
    }
    if (reply.status === 401) cause = localStorage.getItem("key") ? "That is not the crew key." : "";
    else cause = `The station says: ${(await reply.json()).detail}.`;
  } catch (error) {
    console.warn(error);
  }
  document.body.classList.add("stale");
  trouble(heardAt ? `Out of date: these counts are from ${heardAt}. ${cause}` : cause);
}

byId("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  localStorage.setItem("key", byId("key").value.trim());
  refresh();
});

for (;;) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, EVERY_MS));
}
