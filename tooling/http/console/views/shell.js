// What surrounds every view: the tabs, the cluster's health, and the keys that work everywhere.

import { cluster, onPoll, poll } from '../core/cluster.js';
import { h, patch, within } from '../core/dom.js';
import { linkTo, route, track } from '../core/route.js';
import { counted, printable, whole } from '../core/text.js';
import { signOut } from '../core/token.js';
import { icon } from '../parts/icons.js';
import { keepJournal } from '../parts/journal.js';
import { prose } from '../parts/notices.js';
import { editorView } from './editor.js';
import { matchesView } from './matches.js';
import { membersView } from './members.js';
import { networkView } from './network.js';
import { objectsView } from './objects.js';

const VIEWS = /** @type {const} */ ([
  { name: 'matches', label: 'Matches', start: matchesView },
  { name: 'editor', label: 'Editor', start: editorView },
  { name: 'objects', label: 'Objects', start: objectsView },
  { name: 'network', label: 'Network', start: networkView },
  { name: 'members', label: 'Members', start: membersView },
]);

const chosenView = () => VIEWS.find(({ name }) => name === route().get('view')) ?? VIEWS[0];

/** @param {AbortSignal} signal */
export function shell(signal) {
  const [tabs, health] = [h('nav', { class: 'tabs', 'aria-label': 'Views' }), h('div', 'health')];
  const [banner, main] = [h('div', { class: 'banner', role: 'alert' }), h('main')];
  const leave = h('button', { class: 'button quiet', title: 'Sign out', 'aria-label': 'Sign out' }, icon('leave'));
  /**
   * Where each tab was left.
   * @type {Map<string, string>}
   */
  const places = new Map();

  function showTabs() {
    const [chosen, pattern] = [chosenView(), route().get('pattern')];
    places.set(chosen.name, location.hash);
    document.title = printable([pattern ?? route().get('key'), chosen.label, 'retemesh'].filter(Boolean).join(' · '));
    patch(tabs, VIEWS.map(({ name, label }) => {
      const takesPattern = pattern !== null && name !== chosen.name && (name === 'matches' || name === 'network');
      const href = takesPattern ? linkTo({ view: name, pattern }) : places.get(name) || linkTo({ view: name });
      return h('a', { href, 'aria-current': name === chosen.name && 'page' }, icon(name), label);
    }));
  }

  poll(signal);
  keepJournal(signal);
  onPoll(signal, () => {
    const { status, failure } = cluster;
    const [tone, text] = condition();
    main.classList.toggle('stale', failure !== null);
    patch(banner, failure && [h('strong', {}, prose(failure.message)), ' What is shown may be old. Trying again…']);
    patch(health,
      status && h('span', 'faint version', `version ${whole(status.version)}`),
      status && h('span', 'faint objects', counted(status.objects, 'object')),
      h('span', { role: 'status' }, h('a', { class: `pill ${tone}`, href: linkTo({ view: 'members' }) }, text)));
  });
  track(signal, ['view'], (_, signal) => main.replaceChildren(...[chosenView().start(signal)].flat()));
  window.addEventListener('hashchange', showTabs, { signal });
  showTabs();
  leave.addEventListener('click', signOut);
  document.addEventListener('keydown', onKey, { signal });

  const brand = h('span', 'brand', h('img', { src: 'console/icon.svg', alt: '' }), h('span', {}, 'retemesh'));
  return [h('header', 'top', brand, tabs, health, leave), banner, main];
}

function condition() {
  const { status, failure } = cluster;
  if (failure) return ['bad', 'Offline'];
  if (!status) return ['', 'Connecting'];
  const down = status.members.filter(({ up }) => !up).length;
  if (down > 0) return ['bad', `${counted(down, 'member')} down${status.generation === null ? ', rebuilding' : ''}`];
  if (status.generation === null) return ['warn', 'Rebuilding'];
  return ['good', `${counted(status.members.length, 'member')} up`];
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || within(event, 'input, textarea')) return;
  const target = (/** @type {string} */ selector) =>
    /** @type {HTMLElement | null} */ (document.querySelector(selector));
  if (event.key === 'Escape') target('.close')?.click();
  if (event.key === '/') {
    event.preventDefault();
    target('.search input')?.focus();
  }
}
