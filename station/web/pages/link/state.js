// What this tablet knows, and who is told when that changes.

const STALE_MS = 4000;
const listeners = new Set();

export const state = {
  today: null, // the station's last /today, kept across a restart of the browser
  worksheet: null,
  heardAt: null,
  trouble: "", // what the station last said was wrong
  keyRefused: false,
  pageFault: "", // an error in the page's own code
};

export const isLive = () => state.heardAt !== null && performance.now() - state.heardAt < STALE_MS;

export function whyStale() {
  if (state.pageFault) return `This page has a fault: ${state.pageFault}.`;
  return state.trouble ? `The station says: ${state.trouble}.` : "The station is not answering.";
}

export function onChange(listener) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

// Show an error as the page's own, and hand it to the browser's console.
export function report(error) {
  state.pageFault = `${error}`;
  setTimeout(() => {
    throw error;
  });
}

export function changed() {
  for (const listener of listeners) {
    try {
      listener();
    } catch (error) {
      report(error); // a screen that fails to draw must not stop entries being kept and sent
    }
  }
}
