// Builds and updates elements. A string only ever becomes a text node, with its unseen characters escaped.

import { printable } from './text.js';

const READ_BY_PEOPLE = new Set(['title', 'aria-label', 'placeholder']);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Attributes} attributes or only its classes
 * @param {Child[]} children
 */
export const h = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Attributes} attributes or only its classes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/**
 * Makes the content of `parent` equal to `children`, but keeps the elements that it has, and with them focus, selection
 * and animations. Siblings pair up by `data-key`, or else in order. The listeners of `children` may thus be dropped.
 * @param {Element} parent @param {Child[]} children
 */
export const patch = (parent, ...children) => reconcile(parent, nodes(children));

/**
 * The element of this kind in which an event took place.
 * @param {Event} event @param {string} selector
 */
export const within = ({ target }, selector) => (target instanceof Element ? target.closest(selector) : null);

/**
 * Lets the up and down keys move between elements.
 * @param {HTMLElement} parent @param {string} selector
 */
export function arrowKeys(parent, selector) {
  parent.addEventListener('keydown', (event) => {
    const step = Number(event.key === 'ArrowDown') - Number(event.key === 'ArrowUp');
    const stops = step === 0 ? [] : [...parent.querySelectorAll(selector)];
    const next = stops[stops.findIndex((stop) => stop === event.target) + step];
    if (next instanceof HTMLElement) {
      event.preventDefault();
      next.focus();
    }
  });
}

/** @template {Element} E @param {E} element @param {string | Attributes} attributes @param {Child[]} children */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(typeof attributes === 'string' ? { class: attributes } : attributes)) {
    if (value === false || value === null || value === undefined) continue;
    const text = value === true ? '' : String(value);
    element.setAttribute(name, READ_BY_PEOPLE.has(name) ? printable(text) : text);
  }
  for (const node of nodes(children)) element.append(node);
  return element;
}

/** @param {Child} child @returns {Node[]} */
function nodes(child) {
  if (Array.isArray(child)) return child.flatMap(nodes);
  return child ? [typeof child === 'string' ? new Text(printable(child)) : child] : [];
}

/** @param {Node} node */
const keyOf = (node) => (node instanceof Element ? node.getAttribute('data-key') : null);

/** @param {Element} parent @param {Node[]} wanted */
function reconcile(parent, wanted) {
  const present = [...parent.childNodes];
  const keyed = new Map(present.map((node) => [keyOf(node), node]));
  const unkeyed = present.filter((node) => keyOf(node) === null).reverse();
  const kept = new Set(wanted.map((node) => {
    const key = keyOf(node);
    const old = key === null ? unkeyed.pop() : keyed.get(key);
    keyed.delete(key);
    return old?.nodeName === node.nodeName ? update(old, node) : node;
  }));
  for (const node of present) if (!kept.has(node)) node.remove();
  let next = parent.firstChild;
  for (const node of kept) {
    if (next && node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** @param {Node} old @param {Node} node */
function update(old, node) {
  if (old.isEqualNode(node)) return old;
  if (!(old instanceof Element && node instanceof Element)) return node;
  // What the user has folded stays folded.
  if (old instanceof HTMLDetailsElement) node.toggleAttribute('open', old.open);
  for (const name of old.getAttributeNames()) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  reconcile(old, [...node.childNodes]);
  return old;
}
