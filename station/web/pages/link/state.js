// What this tablet knows, and who is told when that changes.

const STALE_MS = 4000;
const listeners = new Set();

export const state = {
  today: null, // the station's last /today, kept across a restart of the browser
  worksheet: null,
  heardAt: null,
  trouble: "", // what the station last said was wrong
  keyRefused: false,
  storageFault: false,
};

// Small things that outlast the page, as plain properties.
export const me = new Proxy(
  {},
  {
    get: (_, name) => JSON.parse(localStorage.getItem(`picket.${name}`)),
    set: (_, name, value) => {
      localStorage.setItem(`picket.${name}`, JSON.stringify(value ?? null));
      return true;
    },
  },
);

export const isLive = () => state.heardAt !== null && performance.now() - state.heardAt < STALE_MS;

export function onChange(listener) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function changed() {
  for (const listener of listeners) {
    try {
      listener();
    } catch (error) {
      setTimeout(() => {
        throw error; // a screen that fails to draw must not stop entries being kept and sent
      });
    }
  }
}
