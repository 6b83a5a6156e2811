// A pattern's matches as a live, paged table, with the why panel beside it.

import { cluster } from '../core/cluster.js';
import { arrowKeys, h, patch, within } from '../core/dom.js';
import { PAGE_ROWS, livePage } from '../core/live-page.js';
import { linkWith, route, track } from '../core/route.js';
import { counted, whole } from '../core/text.js';
import { bindingsForm } from './bindings.js';
import { icon } from './icons.js';
import { blank, diagnostics, loading, problem } from './notices.js';
import { bindingsOf, valueOf } from './values.js';
import { whyLink, whyPanel } from './why.js';

/** @typedef {import('../core/live-page.js').Snapshot} Snapshot */

const STATES = { 'live': ['good', 'Live'], 'behind': ['warn', 'Catching up'], 'cut off': ['bad', 'Not live'] };
const SIGNS = { arrived: '+', departed: '−' };

/** @param {AbortSignal} signal @param {Subject} subject @param {Child} heading */
export function results(signal, subject, heading) {
  const [summary, footer] = [h('div', 'summary'), h('footer')];
  const body = h('div', 'scroll rows');
  const bindings = bindingsForm(signal);
  const section = h('section', 'pane results', h('header', {}, heading, summary), bindings.form, body, footer);

  body.addEventListener('click', (event) => {
    const link = within(event, 'tbody tr')?.querySelector('a.ask');
    if (link instanceof HTMLElement && !within(event, 'a') && getSelection()?.isCollapsed) link.click();
  });
  arrowKeys(body, 'a.ask');

  track(signal, ['page', 'bind'], (route, signal) => {
    const number = Math.min(Math.max(parseInt(route.get('page') ?? '', 10) || 1, 1), 1e12);
    /** @type {Snapshot} */
    let latest;
    const draw = () => {
      const { page, count, failure, state } = latest;
      const listed = cluster.catalog?.patterns.find(({ name }) => name === subject.pattern);
      const columns = page?.columns ?? listed?.columns;
      if (columns) bindings.offer(columns);
      section.dataset.state = state;
      patch(summary, page && (!failure || failure.isPassing) && [
        h('span', 'count', counted(count, 'match', 'matches')),
        h('span', { class: `pill ${STATES[state][0]}`, role: 'status' }, STATES[state][1]),
      ]);
      patch(body, content(latest, route.has('bind')));
      // The pager keeps the focus while the next page loads.
      if (page) patch(footer, h('span', 'faint', `at version ${whole(page.version)}`), pager(page, number));
      if (page && number > pagesOf(page)) location.replace(pageLink(pagesOf(page)));
    };
    livePage(signal, subject, route.getAll('bind'), (number - 1) * PAGE_ROWS, (snapshot) => {
      latest = snapshot;
      draw();
    });
    track(signal, ['why'], draw);
  });
  return h('div', 'split', h('div', 'beside', section, whyPanel(signal, subject)));
}

/** @param {Snapshot} snapshot @param {boolean} isFiltered */
function content({ page, rows, failure }, isFiltered) {
  if (failure && !(page && failure.isPassing)) return problem(failure);
  if (!page) return loading();
  const asked = JSON.stringify(route().getAll('why'));
  const names = page.columns.map((name) => h('th', { scope: 'col' }, name));
  const head = h('tr', {}, h('td', 'sign'), names, h('td', 'end'));
  const lines = rows.map(({ key, row, labels, mark }) => {
    const bindings = bindingsOf(page.columns, row);
    return h('tr', { 'data-key': key, class: mark, 'aria-current': JSON.stringify(bindings) === asked && 'true' },
      h('td', 'sign', mark && h('span', { role: 'img', 'aria-label': mark }, SIGNS[mark])),
      row.map((value) => h('td', {}, h('div', 'cell', valueOf(value, labels)))),
      h('td', 'end', h('a', { class: 'ask', href: whyLink(bindings) }, 'why')));
  });
  const advice = isFiltered ? 'None has these values.' : 'They will appear here as the model changes.';
  const whyNot = h('a', { href: whyLink(route().getAll('bind')) }, 'Why not?');
  return [
    diagnostics(page.warnings ?? []),
    h('table', { 'data-key': 'matches', 'aria-label': 'Matches' }, h('thead', {}, head), h('tbody', {}, lines)),
    lines.length === 0 && blank('No matches', advice, ' ', whyNot),
  ];
}

/** @param {Api.Page} page */
const pagesOf = ({ count }) => Math.max(1, Math.ceil(count / PAGE_ROWS));

/** @param {number} number */
const pageLink = (number) => linkWith({ page: number > 1 ? number : null });

/** @param {Api.Page} page @param {number} number */
function pager(page, number) {
  const [last, start] = [pagesOf(page), (number - 1) * PAGE_ROWS];
  /** @param {'first' | 'previous' | 'next' | 'last'} name @param {number} target */
  const step = (name, target) => h('a', {
    class: 'button quiet',
    role: 'link',
    href: target !== number && pageLink(target),
    'aria-disabled': target === number && 'true',
    'aria-label': `${name} page`,
  }, icon(name));
  return last > 1 && h('nav', { class: 'pager', 'aria-label': 'Pages' },
    h('span', 'range', `${whole(start + 1)}–${whole(start + page.matches.length)} of ${whole(page.count)}`),
    step('first', 1), step('previous', Math.max(number - 1, 1)), step('next', Math.min(number + 1, last)),
    step('last', last));
}
