// Small values kept in localStorage. One that it refuses stays in memory and is tried again.

const PREFIX = "picket.";
const known = new Map(); // for when localStorage cannot be read
const unsaved = new Set();

function save(name) {
	try {
		if (known.has(name)) localStorage.setItem(PREFIX + name, JSON.stringify(known.get(name)));
		else localStorage.removeItem(PREFIX + name);
		unsaved.delete(name);
	} catch {
		unsaved.add(name);
	}
}

export function keep(name, value) {
	if (value === undefined || value === null) known.delete(name);
	else known.set(name, value);
	save(name);
}

export function recall(name) {
	try {
		if (!unsaved.has(name)) known.set(name, JSON.parse(localStorage.getItem(PREFIX + name)));
	} catch {} // use the last known value
	return known.get(name) ?? null;
}

export function recallAll(start) {
	try {
		const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX + start));
		return keys.map((key) => recall(key.slice(PREFIX.length))).filter(Boolean);
	} catch {
		return [];
	}
}

export const isAllKept = () => unsaved.size === 0;

setInterval(() => unsaved.forEach(save), 1000);
