// Places a network in layers, from its inputs down, after Sugiyama.

export const NODE = { width: 196, height: 74 };
const GAP = { x: 18, y: 38 };
const MARGIN = 24;
const SWEEPS = 6;

/**
 * A node, or the place where an edge crosses a layer.
 * @typedef {{x: number, layer: number, width: number, above: Spot[], below: Spot[]}} Spot
 * @typedef {{from: number, to: number, path: string, isBack: boolean}} Edge
 */

/** @param {Pick<Api.Node, 'id' | 'parents'>[]} nodes parents first, but for those that close a recursion */
export function layOut(nodes) {
  const position = new Map(nodes.map(({ id }, at) => [id, at]));
  const links = nodes.flatMap(({ parents }, to) =>
    [...new Set(parents)].flatMap((id) => position.get(id) ?? []).map((from) => ({ from, to })));
  const depths = layersOf(nodes.length, links.filter(({ from, to }) => from < to));

  /** @type {Spot[][]} */
  const layers = [];
  const addSpot = (/** @type {number} */ layer, /** @type {number} */ width) => {
    const spot = /** @type {Spot} */ ({ x: 0, layer, width, above: [], below: [] });
    (layers[layer] ??= []).push(spot);
    return spot;
  };
  const spots = depths.map((layer) => addSpot(layer, NODE.width));
  // The long edges of one node run together for as far as they can.
  const trunks = spots.map((spot) => [spot]);
  const chains = links.map(({ from, to }) => {
    const [trunk, span] = [trunks[from], depths[to] - depths[from]];
    if (from >= to) return [spots[from], spots[to]];
    while (trunk.length < span) trunk.push(join(trunk[trunk.length - 1], addSpot(depths[from] + trunk.length, 0)));
    return [...trunk.slice(0, span), join(trunk[span - 1], spots[to])];
  });

  layers.forEach((layer) => pack(layer, layer.map(() => 0)));
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    layers.forEach((layer) => align(layer, 'above'));
    [...layers].reverse().forEach((layer) => align(layer, 'below'));
  }
  const all = layers.flat();
  const left = all.reduce((least, { x, width }) => Math.min(least, x - width / 2), Infinity);
  for (const spot of all) spot.x = Math.round(spot.x - left + MARGIN);

  return {
    width: all.reduce((most, { x, width }) => Math.max(most, x + width / 2), 0) + MARGIN,
    height: top(layers.length) - GAP.y + MARGIN,
    corners: spots.map(({ x, layer }) => ({ x: x - NODE.width / 2, y: top(layer) })),
    /** @type {Edge[]} */
    edges: links.map(({ from, to }, at) => ({ from, to, path: pathThrough(chains[at]), isBack: from >= to })),
  };
}

/** @param {number} layer */
const top = (layer) => MARGIN + layer * (NODE.height + GAP.y);

/** @param {Spot} upper @param {Spot} lower */
function join(upper, lower) {
  upper.below.push(lower);
  lower.above.push(upper);
  return lower;
}

/**
 * Each node lies below its parents, and just above the first that reads it.
 * @param {number} count @param {{from: number, to: number}[]} links in the order of their targets
 */
function layersOf(count, links) {
  const depths = Array.from({ length: count }, () => 0);
  for (const { from, to } of links) depths[to] = Math.max(depths[to], depths[from] + 1);
  const lowered = new Set();
  for (const { from, to } of [...links].reverse()) {
    depths[from] = Math.min(lowered.has(from) ? depths[from] : Infinity, depths[to] - 1);
    lowered.add(from);
  }
  return depths;
}

/**
 * Moves each spot of a layer towards its neighbours on one side.
 * @param {Spot[]} layer @param {'above' | 'below'} side
 */
function align(layer, side) {
  for (const spot of layer) {
    if (spot[side].length > 0) spot.x = spot[side].reduce((sum, { x }) => sum + x, 0) / spot[side].length;
  }
  layer.sort((a, b) => a.x - b.x);
  pack(layer, layer.map(({ x }) => x));
}

/**
 * Puts spots as near to where they want to be as they can without overlap, by pooling adjacent violators.
 * @param {Spot[]} layer @param {number[]} wanted
 */
function pack(layer, wanted) {
  let end = 0;
  const offsets = layer.map(({ width }) => (end += width + GAP.x) - width / 2);
  /** @type {{shift: number, size: number}[]} */
  const pools = [];
  wanted.forEach((x, at) => {
    const pool = { shift: x - offsets[at], size: 1 };
    for (let last = pools.at(-1); last && last.shift > pool.shift; last = pools.at(-1)) {
      pool.shift = (pool.shift * pool.size + last.shift * last.size) / (pool.size + last.size);
      pool.size += last.size;
      pools.pop();
    }
    pools.push(pool);
  });
  pools.flatMap(({ shift, size }) => Array(size).fill(shift)).forEach((shift, at) => {
    layer[at].x = offsets[at] + shift;
  });
}

/** @param {Spot[]} chain */
function pathThrough(chain) {
  return chain.slice(1).map((to, at) => {
    const from = chain[at];
    const [start, end] = [top(from.layer) + NODE.height, top(to.layer)];
    const bend = end > start ? GAP.y * 0.6 : GAP.y * 2;
    return `${at === 0 ? 'M' : 'L'}${from.x} ${start}C${from.x} ${start + bend} ${to.x} ${end - bend} ${to.x} ${end}`;
  }).join('');
}
