// The loaded patterns with their counts, by package.

import { cluster, onPoll } from '../core/cluster.js';
import { arrowKeys, h, patch } from '../core/dom.js';
import { linkTo, route, track } from '../core/route.js';
import { brief, counted, splitName } from '../core/text.js';

/** It outlasts a change of view. */
let filter = '';

/** @param {AbortSignal} signal @param {string} view where its links lead @param {string} [all] names a link to none */
export function patternList(signal, view, all) {
  const field = h('input', {
    type: 'search', placeholder: 'Filter patterns', 'aria-label': 'Filter patterns', 'aria-keyshortcuts': '/',
  });
  const list = h('div', 'scroll');
  const sidebar = h('nav', { class: 'sidebar', 'aria-label': 'Patterns' },
    h('div', 'search', field, h('kbd', { 'aria-hidden': 'true' }, '/')), list);
  let drawn = '';

  function draw() {
    const [patterns, chosen] = [cluster.catalog?.patterns ?? [], route().get('pattern')];
    const state = JSON.stringify([patterns, chosen, filter]);
    if (state === drawn) return;
    drawn = state;
    /** @param {string | null} pattern @param {Attributes} more @param {Child[]} content */
    const link = (pattern, more, ...content) =>
      h('a', { ...more, href: linkTo({ view, pattern }), 'aria-current': pattern === chosen && 'page' }, content);

    /** @type {Map<string, Child[]>} */
    const packages = new Map();
    for (const pattern of patterns.filter(({ name }) => name.toLowerCase().includes(filter.trim().toLowerCase()))) {
      const [home, name] = splitName(pattern.name);
      if (!packages.has(home)) packages.set(home, []);
      const attributes = { class: `item ${pattern.state}`, 'data-key': pattern.name, title: pattern.name };
      packages.get(home)?.push(link(pattern.name, attributes, h('span', 'label', name), badge(pattern)));
    }
    patch(list,
      all && link(null, { class: 'item' }, h('span', 'label', all)),
      [...packages].map(([home, links]) =>
        h('section', { 'data-key': home }, h('h2', {}, home || 'no package'), links)),
      patterns.length > 0 && packages.size === 0 && h('p', 'faint', 'No pattern has such a name.'));
  }

  field.value = filter;
  field.addEventListener('input', () => {
    filter = field.value;
    draw();
  });
  field.addEventListener('keydown', ({ key }) => {
    if (key === 'Enter') list.querySelector('section')?.querySelector('a')?.click();
  });
  arrowKeys(sidebar, 'input, a');
  onPoll(signal, draw);
  track(signal, ['pattern'], draw);
  return sidebar;
}

/** @param {Api.Pattern} pattern */
function badge({ state, count }) {
  if (state !== 'public') return h('span', 'tag', state);
  if (count === null) return h('span', { class: 'badge zero', title: 'The network has no count of it now' }, '–');
  const title = counted(count, 'match', 'matches');
  return h('span', { class: count === 0 ? 'badge zero' : 'badge', title }, brief(count));
}
