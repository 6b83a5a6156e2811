// What is shown is named by parameters in the address's fragment, so that links, back and reload work.

import { restartOnChange } from './lifetime.js';

export const route = () => new URLSearchParams(location.hash.slice(1));

/** @param {Query} query @param {URLSearchParams} parameters which it overrides */
export function encode(query, parameters = new URLSearchParams()) {
  for (const [name, value] of Object.entries(query)) {
    parameters.delete(name);
    for (const item of [value ?? []].flat()) parameters.append(name, String(item));
  }
  return parameters.toString();
}

/**
 * A link to another view.
 * @param {Query} query
 */
export const linkTo = (query) => `#${encode(query)}`;

/**
 * A link to the present view, with some parameters changed.
 * @param {Query} query
 */
export const linkWith = (query) => `#${encode(query, route())}`;

/**
 * Runs `start` now, and anew whenever one of these parameters changes.
 * @param {AbortSignal} signal @param {string[]} names
 * @param {(route: URLSearchParams, signal: AbortSignal) => void} start
 */
export function track(signal, names, start) {
  const read = () => JSON.stringify(names.map((name) => route().getAll(name)));
  restartOnChange(signal, window, 'hashchange', read, (signal) => start(route(), signal));
}
