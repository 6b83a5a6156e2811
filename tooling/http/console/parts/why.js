// The panel that tells why a row matches, or why none does.

import * as api from '../core/api.js';
import { h, patch } from '../core/dom.js';
import { follow } from '../core/follow.js';
import { linkWith, track } from '../core/route.js';
import { clip, counted, whole } from '../core/text.js';
import { tokens } from './highlight.js';
import { icon } from './icons.js';
import { diagnostics, loading, placeOf, problem, prose } from './notices.js';
import { literal, splitBinding, valueOf } from './values.js';

const MOST_REASONS = 1000;
const MOST_DEPTH = 24;
const CODE_CHARACTERS = 400;

/**
 * The link that opens the panel.
 * @param {string[]} bindings
 */
export const whyLink = (bindings) => linkWith({ why: bindings.length > 0 ? bindings : '' });

/**
 * It is open while the address has a `why`.
 * @param {AbortSignal} signal @param {Subject} subject
 */
export function whyPanel(signal, subject) {
  const panel = h('aside', { class: 'side why', 'aria-label': 'Why' });
  /** @param {Child} title @param {Child[]} content */
  const draw = (title, ...content) => patch(panel,
    h('header', {}, title,
      h('a', { class: 'button quiet close', href: linkWith({ why: null }), 'aria-label': 'Close' }, icon('no'))),
    h('div', { class: 'scroll', tabindex: 0 }, content));

  track(signal, ['why', 'page', 'bind'], (route, signal) => {
    panel.hidden = !route.has('why');
    panel.replaceChildren();
    if (panel.hidden) return;
    const bindings = route.getAll('why').filter((binding) => binding !== '');
    draw(h('h2', {}, 'Why'), loading());
    let isFirst = true;
    follow(signal, {
      load: (signal) => api.why(subject, bindings, signal),
      show(why) {
        draw(verdict(why), question(why, bindings), diagnostics(why.warnings), tree(why));
        const culprit = isFirst && !why.holds && panel.querySelector('.reasons .fails:not(:has(.fails))');
        if (culprit) culprit.scrollIntoView({ block: 'nearest' });
        isFirst = false;
      },
      fail: (failure) => draw(h('h2', {}, 'Why'), problem(failure)),
    });
  });
  return panel;
}

/** @param {Api.Why} why */
function verdict({ holds, version }) {
  return [
    h('h2', `verdict ${holds ? 'holds' : 'fails'}`, holds ? 'Why it matches' : 'Why nothing matches'),
    h('span', 'faint', `at version ${whole(version)}`),
  ];
}

/** @param {Api.Why} why @param {string[]} bindings */
function question({ columns, count, match, labels }, bindings) {
  const given = match
    ? match.map((value, at) => ({ name: columns[at], shown: valueOf(value, labels) }))
    : bindings.map(splitBinding).map(([name, text]) => ({ name, shown: h('span', 'value', literal(text)) }));
  return h('div', 'question',
    h('dl', 'facts', given.map(({ name, shown }) => [h('dt', {}, name), h('dd', {}, shown)])),
    given.length === 0 && h('p', 'faint', 'No parameter is bound.'),
    count > 1 && h('p', 'faint', `This is the first of ${whole(count)} matches that have the bound values.`));
}

/** @param {Api.Why} why */
function tree({ holds, reasons, labels }) {
  const depthOf = (/** @type {number} */ at) => Math.min(reasons[at]?.depth ?? 0, MOST_DEPTH);
  const lists = [h('ul', 'reasons')];
  reasons.slice(0, MOST_REASONS).forEach((reason, at) => {
    // The values of the match itself stand above the tree.
    const values = holds && reason.depth === 0 ? [] : reason.values;
    const [line, more] = [headline(reason), particulars({ ...reason, values }, labels)];
    const children = depthOf(at + 1) > depthOf(at) && h('ul');
    lists.length = Math.min(lists.length, depthOf(at) + 1);
    lists[lists.length - 1].append(h('li', reason.holds ? 'holds' : 'fails', children
      ? h('details', { open: true }, h('summary', 'line', line), more, children)
      : [h('div', 'line', line), more]));
    if (children) lists.push(children);
  });
  const left = reasons.length - MOST_REASONS;
  return [lists[0], left > 0 && h('p', 'faint question', `${counted(left, 'more line')}, which retemesh why prints.`)];
}

/** @param {Api.Reason} reason */
function headline({ holds, text, place }) {
  const code = tokens(clip(text, CODE_CHARACTERS).replace(/\s*\n\s*/g, ' '));
  return [
    h('span', { class: 'mark', role: 'img', 'aria-label': holds ? 'holds' : 'fails' }, icon(holds ? 'yes' : 'no')),
    h('code', {}, code.map(({ text, kind }) => h('span', kind, text))),
    place && placeOf(place),
  ];
}

/** @param {Api.Reason} reason @param {Api.Labels} [labels] */
function particulars({ values, note }, labels) {
  const chips = values.map(({ name, value }) =>
    h('span', 'chip', h('span', 'faint', `${name} = `), valueOf(value, labels)));
  return (chips.length > 0 || note !== null) && h('div', 'particulars', chips, note && h('p', 'note', prose(note)));
}
