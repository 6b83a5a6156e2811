// Places a network in layers, after Sugiyama.

export const NODE = { width: 206, height: 70 };
const MARGIN = 24;
const SWEEPS = 6;
/** The width of a usual window over its height. */
const ASPECT = 1.45;

/**
 * A node, or the place where an edge crosses a layer. `at` is its middle, along that layer.
 * @typedef {{at: number, layer: number, size: number, before: Spot[], after: Spot[]}} Spot
 * @typedef {{from: number, to: number}} Link
 */

/** The measures of a node and of the gaps around it, if rows flow down or to the right. */
const DIRECTIONS = [
  { isDown: true, size: NODE.width, gap: 16, length: NODE.height, lead: 38 },
  { isDown: false, size: NODE.height, gap: 12, length: NODE.width, lead: 48 },
];

/**
 * In the direction that fits a window best.
 * @param {Pick<Api.Node, 'id' | 'parents'>[]} nodes parents first, but for those that close a recursion
 */
export function layOut(nodes) {
  const position = new Map(nodes.map(({ id }, at) => [id, at]));
  const links = nodes.flatMap(({ parents }, to) =>
    [...new Set(parents)].flatMap((id) => position.get(id) ?? []).map((from) => ({ from, to })));
  const [down, right] = DIRECTIONS.map((direction) => draw(nodes.length, links, direction));
  const extent = (/** @type {typeof down} */ { width, height }) => Math.max(width / ASPECT, height);
  return extent(down) <= extent(right) ? down : right;
}

/** @param {number} count @param {Link[]} links @param {typeof DIRECTIONS[0]} direction */
function draw(count, links, { isDown, size, gap, length, lead }) {
  const [depths, parts] = [depthsOf(count, links.filter(({ from, to }) => from < to)), partsOf(count, links)];
  /** @type {Map<number, Spot[][]>} */
  const layersOfPart = new Map(parts.map((part) => [part, []]));
  /** @param {number} node of the same part @param {number} layer @param {number} size */
  function addSpot(node, layer, size) {
    const spot = /** @type {Spot} */ ({ at: 0, layer, size, before: [], after: [] });
    ((layersOfPart.get(parts[node]) ?? [])[layer] ??= []).push(spot);
    return spot;
  }
  const spots = depths.map((layer, node) => addSpot(node, layer, size));
  // The long edges of one node run together for as far as they can.
  const trunks = spots.map((spot) => [spot]);
  const chains = links.map(({ from, to }) => {
    const [trunk, span] = [trunks[from], depths[to] - depths[from]];
    if (from >= to) return [spots[from], spots[to]];
    while (trunk.length < span) {
      trunk.push(join(trunk[trunk.length - 1], addSpot(from, depths[from] + trunk.length, 0)));
    }
    return [...trunk.slice(0, span), join(trunk[span - 1], spots[to])];
  });
  const breadth = [...layersOfPart.values()].reduce((start, layers) => arrange(layers, gap, start) + MARGIN, MARGIN);

  const startOf = (/** @type {number} */ layer) => MARGIN + layer * (length + lead);
  /** @type {(across: number, along: number) => [number, number]} */
  const point = (across, along) => (isDown ? [across, along] : [along, across]);
  const pathThrough = (/** @type {Spot[]} */ chain) => chain.slice(1).map((to, step) => {
    const [from, start, end] = [chain[step], startOf(chain[step].layer) + length, startOf(to.layer)];
    const bend = lead * (end > start ? 0.6 : 2);
    const curve = [point(from.at, start + bend), point(to.at, end - bend), point(to.at, end)];
    return `${step === 0 ? 'M' : 'L'}${point(from.at, start)}C${curve.join(' ')}`;
  }).join('');
  const [width, height] = point(breadth, startOf(depths.reduce((a, b) => Math.max(a, b), 0)) + length + MARGIN);
  return {
    width,
    height,
    corners: spots.map(({ at, layer }) => point(at - size / 2, startOf(layer))),
    edges: links.map((link, at) => ({ ...link, path: pathThrough(chains[at]) })),
  };
}

/** @param {Spot} source @param {Spot} target */
function join(source, target) {
  source.after.push(target);
  target.before.push(source);
  return target;
}

/**
 * Each node lies after its parents, and just before the first that reads it.
 * @param {number} count @param {Link[]} links in the order of their targets
 */
function depthsOf(count, links) {
  const depths = Array.from({ length: count }, () => 0);
  for (const { from, to } of links) depths[to] = Math.max(depths[to], depths[from] + 1);
  const moved = new Set();
  for (const { from, to } of [...links].reverse()) {
    depths[from] = Math.min(moved.has(from) ? depths[from] : Infinity, depths[to] - 1);
    moved.add(from);
  }
  return depths;
}

/**
 * For each node, one that stands for all that it is connected to.
 * @param {number} count @param {Link[]} links
 */
function partsOf(count, links) {
  const leaders = Array.from({ length: count }, (_, node) => node);
  function find(/** @type {number} */ node) {
    while (leaders[node] !== node) node = leaders[node] = leaders[leaders[node]];
    return node;
  }
  for (const { from, to } of links) leaders[find(to)] = find(from);
  return leaders.map((_, node) => find(node));
}

/**
 * Moves each spot towards its neighbours, and all of them behind `start`. Gives their end.
 * @param {Spot[][]} layers @param {number} gap @param {number} start
 */
function arrange(layers, gap, start) {
  /** @param {Spot[]} layer @param {'before' | 'after'} side */
  function align(layer, side) {
    for (const spot of layer) {
      if (spot[side].length > 0) spot.at = spot[side].reduce((sum, { at }) => sum + at, 0) / spot[side].length;
    }
    separate(layer.sort((a, b) => a.at - b.at), gap);
  }
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    layers.forEach((layer) => align(layer, 'before'));
    layers.filter(Boolean).reverse().forEach((layer) => align(layer, 'after'));
  }
  const spots = layers.flat();
  const shift = start - spots.reduce((least, { at, size }) => Math.min(least, at - size / 2), Infinity);
  for (const spot of spots) spot.at = Math.round(spot.at + shift);
  return spots.reduce((most, { at, size }) => Math.max(most, at + size / 2), start);
}

/**
 * Ends all overlap with the least movement, by pooling adjacent violators.
 * @param {Spot[]} layer @param {number} gap
 */
function separate(layer, gap) {
  let end = 0;
  const offsets = layer.map(({ size }) => (end += size + gap) - size / 2);
  /** @type {{shift: number, count: number}[]} */
  const pools = [];
  layer.forEach((spot, place) => {
    const pool = { shift: spot.at - offsets[place], count: 1 };
    for (let last = pools.at(-1); last && last.shift > pool.shift; last = pools.at(-1)) {
      pool.shift = (pool.shift * pool.count + last.shift * last.count) / (pool.count + last.count);
      pool.count += last.count;
      pools.pop();
    }
    pools.push(pool);
  });
  pools.flatMap(({ shift, count }) => Array(count).fill(shift)).forEach((shift, place) => {
    layer[place].at = offsets[place] + shift;
  });
}
