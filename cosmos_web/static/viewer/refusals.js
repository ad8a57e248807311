// Typed values that the service refuses. They stay in their fields, and the rest of the page is saved without them.
import { samePlace, within } from "./boxes.js";
import { change, same, state } from "./state.js";

const refused = [];

function holds(corrections, { part, key, value }) {
  return part === "header" ? same(corrections.header?.[key], value) : corrections[part].some((each) => same(each, value));
}

/** Those that the curator has not yet mended. */
export const refusals = () => refused.filter((each) => holds(state.corrections, each));

/** Notes the faults of corrections that were sent. Returns whether any is new and can be left out. */
export function refuse(sent, faults) {
  const typed = faults.filter(({ part }) => part).map((fault) => ({ ...fault, value: sent[fault.part][fault.key] }));
  const fresh = typed.filter((fault) => !refused.some((each) => each.message === fault.message && same(each.value, fault.value)));
  refused.push(...fresh);
  return fresh.length > 0;
}

/** `corrections`, with what `source` has in the place of a refused value. */
function takeFrom(source, corrections, { part, key, value }) {
  if (part === "header") {
    const header = { ...corrections.header, [key]: source.header?.[key] ?? null };
    return { ...corrections, header: Object.values(header).some((each) => each !== null) ? header : null };
  }
  const isHere = ({ bbox }) => (part === "latex" ? samePlace(bbox, value.bbox) : within(bbox, value.bbox) || within(value.bbox, bbox));
  const taken = (kind) => [kind, [...corrections[kind].filter((each) => !isHere(each)), ...source[kind].filter(isHere)]];
  return { ...corrections, ...Object.fromEntries((part === "grids" ? ["grids", "cells"] : [part]).map(taken)) };
}

/** What the curator sees, with the last saved value in place of each refused one. */
export const acceptable = () => refusals().reduce((result, each) => takeFrom(state.base, result, each), state.corrections);
export const keepRefused = (saved) => refusals().reduce((result, each) => takeFrom(state.corrections, result, each), saved);
export const discard = () => change((corrections) => Object.assign(corrections, structuredClone(acceptable())));
