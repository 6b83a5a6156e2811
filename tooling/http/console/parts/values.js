// Values of a model: how they are shown, and how they are bound.

import { h } from '../core/dom.js';
import { linkTo } from '../core/route.js';
import { UNSEEN, clip, printable, whole } from '../core/text.js';

const SHOWN_CHARACTERS = 200;
/** A binding travels in an address, and servers bound those. */
const BOUND_CHARACTERS = 2000;

/**
 * The text that `bind` reads as this value.
 * @param {Api.Value} value
 */
export function textOf(value) {
  if (typeof value !== 'object') return String(value);
  return 'ref' in value ? value.ref : value.digits;
}

/**
 * What singles out a row, but for values that are too long.
 * @param {string[]} columns @param {Api.Row} row
 */
export function bindingsOf(columns, row) {
  const texts = row.map(textOf);
  return columns.flatMap((name, at) => (texts[at].length > BOUND_CHARACTERS ? [] : `${name}=${texts[at]}`));
}

/** @param {string} binding @returns {[string, string]} */
export function splitBinding(binding) {
  const sign = binding.indexOf('=');
  return [binding.slice(0, sign), binding.slice(sign + 1)];
}

/**
 * What a field holds. In quotes it is a JSON string, so that any text can be typed.
 * @param {string} typed
 */
export function fromTyped(typed) {
  try {
    return typed.trim().startsWith('"') ? String(JSON.parse(typed)) : typed.trim();
  } catch {
    return typed.trim();
  }
}

/** @param {string} text */
export function toTyped(text) {
  return text !== '' && fromTyped(text) === text && printable(text) === text ? text : printable(JSON.stringify(text));
}

/**
 * Text of which nothing is hidden: escapes stand out, and quotes show blank ends.
 * @param {string} text
 */
export function literal(text, most = SHOWN_CHARACTERS) {
  const quote = () => /^$|^ | $/.test(text) && h('span', 'faint', '"');
  const pieces = clip(text, most).split(UNSEEN).map((piece, at) => (at % 2 ? h('span', 'escape', piece) : piece));
  const title = text.length > most && `${whole(text.length)} characters`;
  return h('bdi', { class: 'literal', title }, quote(), pieces, quote());
}

/** @param {Api.Labels | undefined} labels @param {string} key */
export const labelOf = (labels, key) => (labels && Object.hasOwn(labels, key) ? labels[key] : null);

/**
 * A link to an object, with its class and name.
 * @param {string} key @param {Api.Labels} [labels]
 */
export function objectLink(key, labels) {
  const label = labelOf(labels, key);
  return h('span', 'object',
    h('a', { class: 'key', href: linkTo({ view: 'objects', key }) }, literal(key)),
    label && [' ', h('bdi', 'class', clip(label.type, SHOWN_CHARACTERS))],
    label && label.name !== null && label.name !== key && [' ', h('span', 'name', literal(label.name))]);
}

/** @param {Api.Value} value @param {Api.Labels} [labels] @param {number} [most] characters of a text */
export function valueOf(value, labels, most) {
  if (typeof value === 'object' && 'ref' in value) return objectLink(value.ref, labels);
  const kind = typeof value === 'object' ? 'number' : typeof value;
  return h('span', `value ${kind}`, kind === 'string' ? literal(textOf(value), most) : textOf(value));
}
