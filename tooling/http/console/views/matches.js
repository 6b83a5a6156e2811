// The matches of a loaded pattern.

import { cluster, onPoll } from '../core/cluster.js';
import { h, patch } from '../core/dom.js';
import { linkTo, track } from '../core/route.js';
import { splitName } from '../core/text.js';
import { blank, diagnostics, loading } from '../parts/notices.js';
import { patternList } from '../parts/pattern-list.js';
import { results } from '../parts/results.js';

/** @param {AbortSignal} signal */
export function matchesView(signal) {
  const stage = h('div', 'stage');
  track(signal, ['pattern'], (route, signal) => {
    const pattern = route.get('pattern');
    if (pattern === null) stage.replaceChildren(start(signal));
    else stage.replaceChildren(results(signal, { pattern }, title(pattern)), warnings(signal));
  });
  return [patternList(signal, 'matches'), stage];
}

/** @param {string} pattern */
export function title(pattern) {
  const [home, name] = splitName(pattern);
  return h('h1', {}, home && h('span', 'faint', `${home}.`), name);
}

/**
 * Goes on to the first pattern that has matches, once there is any pattern.
 * @param {AbortSignal} signal
 */
function start(signal) {
  const pane = h('section', 'pane');
  onPoll(signal, () => {
    const patterns = cluster.catalog?.patterns;
    const first = patterns?.find(({ count }) => count) ?? patterns?.find(({ count }) => count === 0) ?? patterns?.[0];
    if (first) location.replace(linkTo({ view: 'matches', pattern: first.name }));
    patch(pane, first || !patterns ? loading() : blank('No patterns are loaded',
      'Load some with ', h('code', {}, 'retemesh load'), ', or try one in the ',
      h('a', { href: linkTo({ view: 'editor' }) }, 'editor'), '.'));
  });
  return pane;
}

/**
 * Expressions that have failed, and so may have cost matches.
 * @param {AbortSignal} signal
 */
function warnings(signal) {
  const list = h('div', 'scroll notes');
  onPoll(signal, () => patch(list, diagnostics(cluster.catalog?.warnings ?? [])));
  return list;
}
