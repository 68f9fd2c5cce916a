// Every screen. Its module exports:
//   screen()  builds it, and returns { node, update }
//   kinds     the kinds of record that it enters, if any: see parts/kinds.js
//   isPublic  true if it shows without the crew key
// Its name must also be in `Screen`, in station/settings/sampling_plan.py.

export * as today from "./today.js";
export * as count from "./count.js";
export * as sample from "./sample.js";
export * as operations from "./operations.js";
export * as smolts from "./smolts.js";
export * as review from "./review.js";
export * as season from "./season.js";
