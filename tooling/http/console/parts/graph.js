// A network as SVG. A node is drawn once, and the strip along its foot shows which containers hold its memory.

import { svg } from '../core/dom.js';
import { NODE, layOut } from '../core/layout.js';
import { linkWith } from '../core/route.js';
import { brief, byteSize, clip, printable } from '../core/text.js';

const LINE_CHARACTERS = 28;
const INSET = 10;
const COLOURS = 8;

/**
 * The class that gives a container its colour.
 * @param {number} id
 */
export const tint = (id) => `tint-${id % COLOURS}`;

/** @param {Api.Node} node @param {number | null} container one alone, or all */
export function shareOf(node, container) {
  return container === null ? node : node.shards.find((shard) => shard.container === container);
}

/** @type {{shape: string, layout: ReturnType<typeof layOut>} | undefined} */
let remembered;

/** @param {Api.Node[]} nodes @param {{node: string | null, container: number | null}} chosen */
export function graph(nodes, chosen) {
  const shape = JSON.stringify(nodes.map(({ id, parents }) => [id, parents]));
  if (remembered?.shape !== shape) remembered = { shape, layout: layOut(nodes) };
  const { width, height, corners, edges } = remembered.layout;
  const centre = nodes.findIndex(({ id }) => String(id) === chosen.node);
  const related = lineage(centre, edges);
  const isFaded = (/** @type {number} */ at) => centre >= 0 && !related.has(at);

  const content = [
    svg('g', 'edges', edges.map(({ from, to, path }) => {
      const emphasis = isFaded(from) || isFaded(to) ? 'faded' : centre >= 0 ? 'related' : '';
      return svg('path', { d: path, class: `${emphasis} ${from >= to ? 'back' : ''}` });
    })),
    svg('g', {}, nodes.map((node, at) => svg('a', {
      class: isFaded(at) || !shareOf(node, chosen.container) ? 'node faded' : 'node',
      href: linkWith({ node: at === centre ? null : node.id }),
      transform: `translate(${corners[at]})`,
      'data-key': node.id,
      'data-kind': node.kind,
      'aria-current': at === centre && 'true',
    }, box(node, chosen.container)))),
  ];
  return { width, height, content };
}

/**
 * A node, with all that feeds it and all that it feeds.
 * @param {number} at @param {{from: number, to: number}[]} edges
 */
function lineage(at, edges) {
  const [above, below] = [new Set([at]), new Set([at])];
  for (const { from, to } of edges) if (below.has(from)) below.add(to);
  for (const { from, to } of [...edges].reverse()) if (above.has(to)) above.add(from);
  return new Set([...above, ...below]);
}

/** @param {Api.Node} node @param {number | null} container */
function box(node, container) {
  const { rows, bytes } = shareOf(node, container) ?? { rows: null, bytes: 0 };
  // Without a memory, a row may come in one container and go in another.
  const hasRows = rows !== null && (container === null || bytes > 0);
  const amounts = [hasRows && `${brief(rows)} ${rows === 1 ? 'row' : 'rows'}`, bytes > 0 && byteSize(bytes)];
  return [
    svg('title', {}, clip(`#${node.id} ${node.kind} ${node.label}`, 400)),
    svg('rect', { class: 'frame', ...NODE, rx: 7 }),
    svg('text', { class: 'kind', x: INSET, y: 17 }, node.kind, svg('tspan', {}, ` #${node.id}`)),
    svg('text', { class: 'amounts', x: NODE.width - INSET, y: 17 }, amounts.filter(Boolean).join(' · ')),
    wrap(printable(clip(node.label, 200))).map((line, at) => svg('text', { x: INSET, y: 35 + 14 * at }, line)),
    strip(node.shards, container),
  ];
}

/**
 * Two lines at most.
 * @param {string} label
 */
function wrap(label) {
  if (label.length <= LINE_CHARACTERS) return [label];
  const afterSeparator = Math.max(...[' ', '(', '.'].map((it) => label.lastIndexOf(it, LINE_CHARACTERS - 1))) + 1;
  const cut = afterSeparator > LINE_CHARACTERS / 3 ? afterSeparator : LINE_CHARACTERS;
  return [label.slice(0, cut), clip(label.slice(cut), LINE_CHARACTERS)];
}

/** @param {Api.Shard[]} shards @param {number | null} chosen */
function strip(shards, chosen) {
  const total = shards.reduce((sum, { bytes }) => sum + bytes, 0);
  // A node without a memory still runs somewhere, which a thin line shows.
  const [parts, height] = total > 0 ? [shards, 5] : [shards.map((shard) => ({ ...shard, bytes: 1 })), 1.5];
  const place = { x: INSET, y: NODE.height - 9 - height / 2, width: NODE.width - 2 * INSET, height };
  return svg('svg', place, segments(parts, total || shards.length, chosen));
}

/**
 * A bar that is full at `most` bytes.
 * @param {{container: number, bytes: number}[]} parts @param {number} most
 */
export const bar = (parts, most) => svg('svg', { class: 'bar', 'aria-hidden': 'true' }, segments(parts, most, null));

/** @param {{container: number, bytes: number}[]} parts @param {number} most @param {number | null} chosen */
function segments(parts, most, chosen) {
  const percent = (/** @type {number} */ bytes) => `${(100 * bytes / most).toFixed(2)}%`;
  let end = 0;
  return parts.filter(({ bytes }) => bytes > 0).map(({ container, bytes }) => {
    const classes = `shard ${tint(container)} ${chosen === null || chosen === container ? '' : 'faded'}`;
    end += bytes;
    return svg('rect', { class: classes, x: percent(end - bytes), width: percent(bytes), height: '100%' });
  });
}
