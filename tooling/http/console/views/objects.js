// One object with its features, as it is now.

import * as api from '../core/api.js';
import { arrowKeys, h, patch } from '../core/dom.js';
import { AT_LEISURE, follow } from '../core/follow.js';
import { linkTo, linkWith, route, track } from '../core/route.js';
import { counted, fileName, whole } from '../core/text.js';
import { blank, loading, problem } from '../parts/notices.js';
import { fromTyped, labelOf, literal, objectLink, toTyped, valueOf } from '../parts/values.js';

const VALUES_AT_ONCE = 100;
const SHOWN_CHARACTERS = 20000;

/** @param {AbortSignal} signal */
export function objectsView(signal) {
  const pane = h('section', 'pane inspector');
  track(signal, ['key'], (route, signal) => {
    const key = route.get('key');
    pane.replaceChildren(key === null ? blank('No object is chosen', 'Type a key, or load a model.') : loading());
    if (key !== null) inspect(signal, key, pane);
  });
  return [starts(signal), h('div', 'stage', pane)];
}

/**
 * A field for a key, and the roots of each model.
 * @param {AbortSignal} signal
 */
function starts(signal) {
  const field = h('input', {
    type: 'search', placeholder: 'Go to a key', 'aria-label': 'Key', 'aria-keyshortcuts': '/', spellcheck: 'false',
  });
  const [form, list] = [h('form', 'search', field, h('kbd', { 'aria-hidden': 'true' }, '/')), h('div', 'scroll')];
  const sidebar = h('nav', { class: 'sidebar', 'aria-label': 'Roots' }, form, list);
  /** @type {Api.File[]} */
  let models = [];

  function draw() {
    const [chosen, first] = [route().get('key'), models[0]?.roots[0]];
    if (chosen === null && first !== undefined) location.replace(linkTo({ view: 'objects', key: first }));
    const link = (/** @type {string} */ key) =>
      h('a', { class: 'item', href: linkTo({ view: 'objects', key }), 'aria-current': key === chosen && 'page' },
        h('span', 'label', literal(key)), h('span', 'tag', 'root'));
    patch(list, models.map(({ path, roots }) =>
      h('section', {}, h('h2', { title: path }, fileName(path)), roots.map(link))));
  }

  form.addEventListener('submit', (event) => {
    event.preventDefault();
    if (field.value.trim() !== '') location.assign(linkTo({ view: 'objects', key: fromTyped(field.value) }));
  });
  arrowKeys(sidebar, 'input, a');
  track(signal, ['key'], (route) => {
    const key = route.get('key');
    if (field.value !== '') field.value = key === null ? '' : toTyped(key);
    draw();
  });
  follow(signal, {
    load: api.files,
    show({ files }) {
      models = files.filter(({ roots }) => roots.length > 0);
      draw();
    },
    fail: (failure) => patch(list, problem(failure)),
  }, AT_LEISURE);
  return sidebar;
}

/** @param {AbortSignal} signal @param {string} key @param {HTMLElement} pane */
function inspect(signal, key, pane) {
  /** @type {Api.ModelObject | null} */
  let object = null;
  /**
   * How often each feature has changed.
   * @type {Map<string, number>}
   */
  const changes = new Map();
  const draw = () => object && patch(pane, heading(object), h('div', 'scroll', features(object, changes)));

  track(signal, ['feature', 'from'], draw);
  follow(signal, {
    load: (signal) => api.object(key, signal),
    show(next) {
      for (const [name, value] of Object.entries(object?.features ?? {})) {
        const isSame = JSON.stringify(value) === JSON.stringify(next.features[name]);
        if (!isSame) changes.set(name, (changes.get(name) ?? 0) + 1);
      }
      object = next;
      draw();
    },
    fail(failure) {
      object = null;
      patch(pane, failure.status === 404
        ? blank('No such object', 'None has the key ', h('code', {}, literal(key)), ' at present.')
        : problem(failure));
    },
  });
}

/** @param {Api.ModelObject} object */
function heading({ key, type, package: uri, in: container, feature, labels }) {
  const name = labelOf(labels, key)?.name ?? key;
  return h('header', {},
    h('h1', {}, literal(key)), h('bdi', { class: 'class', title: uri }, type),
    name !== key && h('span', 'name', literal(name)),
    h('div', 'container faint',
      container === null ? 'a root' : ['in ', h('code', {}, feature), ' of ', objectLink(container, labels)]));
}

/** @param {Api.ModelObject} object @param {Map<string, number>} changes */
function features({ features, labels }, changes) {
  const rows = Object.entries(features).map(([name, held]) => {
    const values = [held ?? []].flat();
    const asked = route().get('feature') === name ? parseInt(route().get('from') ?? '', 10) : 0;
    const from = asked > 0 && asked < values.length ? asked : 0;
    const shown = values.slice(from, from + VALUES_AT_ONCE);
    /** @param {string} text @param {number} start */
    const turn = (text, start) => h('a', { class: 'button', href: linkWith({ feature: name, from: start }) }, text);
    // A new key makes a new row, which lights up.
    return h('tr', { 'data-key': `${changes.get(name) ?? 0} ${name}`, class: changes.has(name) && 'changed' },
      h('th', { scope: 'row' }, name, Array.isArray(held) && h('span', 'badge zero', whole(held.length))),
      h('td', {},
        shown.map((value) => h('div', {}, valueOf(value, labels, SHOWN_CHARACTERS))),
        shown.length === 0 && h('span', 'faint', 'none'),
        shown.length < values.length && h('div', 'pager',
          h('span', 'range', `${whole(from + 1)}–${whole(from + shown.length)} of ${counted(values.length, 'value')}`),
          from > 0 && turn('Previous', from - VALUES_AT_ONCE),
          from + shown.length < values.length && turn('Next', from + VALUES_AT_ONCE))));
  });
  if (rows.length === 0) return blank('No features', 'Its class has none.');
  return h('table', { class: 'features', 'aria-label': 'Features' }, h('tbody', {}, rows));
}
