// What stands where there is nothing to show, or something is wrong.

import { BODY_FILE } from '../core/api.js';
import { h } from '../core/dom.js';
import { clip, counted, fileName } from '../core/text.js';

const MOST_DIAGNOSTICS = 50;
const MESSAGE_CHARACTERS = 1000;

/** @param {string} title @param {Child[]} advice */
export const blank = (title, ...advice) => h('div', 'blank', h('h2', {}, title), h('p', {}, advice));

export const loading = () => h('div', 'blank loading', h('p', {}, 'Loading…'));

/**
 * A message, whose backticks set off code.
 * @param {string} message
 */
export function prose(message) {
  return clip(message, MESSAGE_CHARACTERS).split(/`([^`]*)`/).map((it, at) => (at % 2 ? h('code', {}, it) : it));
}

/** @param {Api.Place} place */
export function placeOf({ file, line, column }) {
  if (file === BODY_FILE) return h('span', 'place', `line ${line}`);
  return h('bdi', { class: 'place', title: `${file}:${line}:${column}` }, `${fileName(file)}:${line}`);
}

/** @param {Api.Diagnostic[]} list @param {(place: Api.Place) => Child} where */
export function diagnostics(list, where = placeOf) {
  const items = list.slice(0, MOST_DIAGNOSTICS).map(({ severity, message, place, help }) =>
    h('li', severity,
      h('span', 'severity', severity),
      h('span', 'message', prose(message), help && h('span', 'help', prose(help))),
      place && where(place)));
  const more = list.length - items.length;
  return items.length > 0 && h('ul', 'diagnostics', items, more > 0 && h('li', 'faint', counted(more, 'more', 'more')));
}

/** @param {import('../core/api.js').Failure} failure */
export function problem({ message, diagnostics: list }) {
  const shown = list.length > 0 ? list : [{ severity: 'error', message, place: null, help: null }];
  return h('div', { class: 'problem', role: 'alert' }, diagnostics(shown));
}
