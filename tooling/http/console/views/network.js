// The Rete network, or the part that one pattern needs, and where its memory is.

import * as api from '../core/api.js';
import { h, patch } from '../core/dom.js';
import { AT_LEISURE, follow } from '../core/follow.js';
import { linkTo, linkWith, route, track } from '../core/route.js';
import { byteSize, clip, counted, splitName, whole } from '../core/text.js';
import { bar, graph, shareOf, tint } from '../parts/graph.js';
import { icon } from '../parts/icons.js';
import { blank, diagnostics, loading, problem } from '../parts/notices.js';
import { patternList } from '../parts/pattern-list.js';
import { viewport } from '../parts/viewport.js';
import { title } from './matches.js';

const LARGEST_SHOWN = 10;

/** @param {AbortSignal} signal */
export function networkView(signal) {
  const stage = h('div', 'stage');
  track(signal, ['pattern'], (route, signal) => stage.replaceChildren(network(signal, route.get('pattern'))));
  return [patternList(signal, 'network', 'Whole network'), stage];
}

/** @param {AbortSignal} signal @param {string | null} pattern */
function network(signal, pattern) {
  const [summary, notice, legend] = [h('div', 'summary'), h('div', 'notice', loading()), h('div', 'containers')];
  const side = h('aside', { class: 'side', 'aria-label': 'Nodes' });
  const canvas = viewport('The network');
  /** @type {Api.Explanation | null} */
  let explanation = null;
  /** @type {string | null} */
  let centred = null;

  function draw() {
    canvas.element.hidden = side.hidden = legend.hidden = !explanation?.nodes.length;
    if (!explanation) return patch(summary);
    const { nodes, containers, version, engine, warnings } = explanation;
    const chosen = {
      node: route().get('node'),
      container: containers.find(({ id }) => String(id) === route().get('container'))?.id ?? null,
    };
    const node = nodes.find(({ id }) => String(id) === chosen.node);
    const size = `${counted(nodes.length, 'node')} · ${byteSize(bytesIn(nodes, null))}`;
    patch(summary,
      h('span', 'count', engine === 'rete' ? size : 'a search plan'),
      h('span', 'faint', `at version ${whole(version)}`));
    patch(notice, diagnostics(warnings), nodes.length === 0 && blank('No nodes', 'No loaded pattern needs any.'));
    patch(legend, engine === 'rete' && containerCards(explanation, chosen.container));
    patch(side, node ? particulars(node, containers) : largest(nodes, chosen.container));
    if (nodes.length > 0) canvas.show(graph(nodes, chosen));
    if (chosen.node !== centred) {
      canvas.element.querySelector('[aria-current]')?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
    }
    centred = chosen.node;
  }

  track(signal, ['node', 'container'], draw);
  follow(signal, {
    load: (signal) => api.explain(pattern, signal),
    show(answer) {
      explanation = answer;
      draw();
    },
    fail(failure) {
      explanation = null;
      draw();
      patch(notice, problem(failure));
    },
  }, AT_LEISURE);
  const header = h('header', {}, pattern === null ? h('h1', {}, 'Whole network') : title(pattern), summary);
  const pane = h('section', 'pane', header, legend, notice, canvas.element);
  return h('div', 'split', h('div', 'beside network', pane, side));
}

/** @param {Api.Node[]} nodes @param {number | null} container */
const bytesIn = (nodes, container) => nodes.reduce((sum, node) => sum + (shareOf(node, container)?.bytes ?? 0), 0);

/** @param {Api.Container} container */
const nameOf = ({ id, member }) => member ?? `container ${id}`;

/**
 * What each container holds of the nodes that are drawn.
 * @param {Api.Explanation} explanation @param {number | null} chosen
 */
function containerCards({ containers, nodes }, chosen) {
  const total = bytesIn(nodes, null);
  return containers.map((container) => {
    const { id } = container;
    const [bytes, count] = [bytesIn(nodes, id), nodes.filter((node) => shareOf(node, id)).length];
    const href = linkWith({ container: id === chosen ? null : id });
    return h('a', { class: `card ${tint(id)}`, href, 'aria-current': id === chosen && 'true' },
      h('span', 'label', nameOf(container)), h('span', 'amount', byteSize(bytes)),
      bar([{ container: id, bytes }], total),
      h('span', 'faint wide', `${id === 0 ? 'head' : `container ${id}`} · part of ${counted(count, 'node')}`));
  });
}

/** @param {Api.Node[]} nodes @param {number | null} container */
function largest(nodes, container) {
  const sizes = nodes.map((node) => ({ node, bytes: bytesIn([node], container) })).filter(({ bytes }) => bytes > 0);
  const shown = sizes.sort((a, b) => b.bytes - a.bytes).slice(0, LARGEST_SHOWN);
  const cards = shown.map(({ node, bytes }) => h('a', { class: 'card', href: linkWith({ node: node.id }) },
    h('span', 'faint', `${node.kind} #${node.id}`), h('span', 'amount', byteSize(bytes)),
    h('code', 'label wide', clip(node.label, 200)),
    bar(node.shards.filter((shard) => container === null || shard.container === container), shown[0].bytes)));
  const where = container !== null && h('span', 'faint', `in container ${container}`);
  return [
    h('header', {}, h('h2', {}, 'Largest memories'), where),
    h('div', 'scroll ranking', cards.length > 0 ? cards : h('p', 'faint', 'Nothing here has a memory.')),
  ];
}

/** @param {Api.Node} node @param {Api.Container[]} containers */
function particulars({ id, kind, label, rows, estimated_rows, bytes, time_us, patterns, shards }, containers) {
  /** @type {[string, Child][]} */
  const facts = [
    ['rows', rows !== null && whole(rows)],
    ['estimated', estimated_rows !== null && whole(estimated_rows)],
    ['memory', byteSize(bytes)],
    ['time', time_us !== null && `${whole(time_us)} µs`],
    ['used by', patterns.map((pattern) => h('div', { class: 'label', title: pattern },
      h('a', { href: linkTo({ view: 'network', pattern }) }, splitName(pattern)[1])))],
  ];
  return [
    h('header', {}, h('h2', {}, kind), h('span', 'faint', `#${id}`),
      h('a', { class: 'button quiet close', href: linkWith({ node: null }), 'aria-label': 'Close' }, icon('no'))),
    h('div', 'scroll ranking',
      h('p', {}, h('code', {}, clip(label, 2000))),
      h('dl', 'facts', facts.map(([name, value]) => value && [h('dt', {}, name), h('dd', {}, value)])),
      shards.map((shard) => h('div', 'card share',
        h('span', 'label', containers.filter(({ id }) => id === shard.container).map(nameOf)),
        h('span', 'amount', shard.bytes > 0 ? `${counted(shard.rows, 'row')} · ${byteSize(shard.bytes)}` : 'no memory'),
        bar([shard], bytes)))),
  ];
}
