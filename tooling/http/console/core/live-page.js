// One page of a pattern's matches, kept up to date. However many there are, the browser holds only that page: the watch
// tells when to fetch it again.

import * as api from './api.js';
import { cluster, onChange, onPoll, onSlowness, whileAwake } from './cluster.js';
import { AT_LEISURE, paced } from './follow.js';
import { turnover } from './turnover.js';
import { resumableWatch } from './watch.js';

export const PAGE_ROWS = 50;
const WATCHED_ROWS = 200;
/** A page that lacks an older change is no longer called live. */
const MOST_LAG_MS = 1500;
/** No watch tells of a new name. Up to this many matches, that is reason enough to fetch after any version. */
const CHEAP_COUNT = 20000;
const FRAME_MS = 150;

/**
 * @typedef {object} Snapshot
 * @property {Api.Page | null} page
 * @property {number} count the latest, which may be ahead of the page
 * @property {import('./turnover.js').Entry[]} rows
 * @property {api.Failure | null} failure
 * @property {'live' | 'behind' | 'cut off'} state
 */

/**
 * @param {AbortSignal} signal @param {Subject} subject @param {string[]} bind @param {number} offset
 * @param {(snapshot: Snapshot) => void} show
 */
export function livePage(signal, subject, bind, offset, show) {
  const changes = turnover(offset);
  // Only a loaded pattern can be watched. For any other, each version counts as a change.
  const isWatched = subject.text === undefined;
  /** @type {Api.Page | null} */
  let page = null;
  /** @type {api.Failure | null} */
  let failure = null;
  /**
   * The changes that the page lacks, and when each was heard of.
   * @type {{version: number, time: number}[]}
   */
  let lacking = [];
  /**
   * The versions that the network has yet to reach. A watch is silent about them, whatever they change.
   * @type {typeof lacking}
   */
  let unpublished = [];
  /** @type {Api.Update | null} */
  let heard = null;
  /** Since when the page has wanted a watch, and had none. */
  let deafSince = Infinity;
  let [isFetched, isFetching, frame] = [false, false, 0];
  /** @type {(rests?: number) => void} */
  let fetchAgain = () => {};

  function draw() {
    clearTimeout(frame);
    frame = 0;
    if (signal.aborted) return;
    const now = performance.now();
    const rows = changes.rows(now);
    const unheard = unpublished.find(({ version }) => !page || version > page.version);
    const doubtedSince = Math.min(lacking.at(0)?.time ?? Infinity, unheard?.time ?? Infinity, deafSince);
    const state = !isFetched ? 'cut off' : cluster.isSlow || now - doubtedSince > MOST_LAG_MS ? 'behind' : 'live';
    const count = (page && heard && heard.version > page.version ? heard : page)?.count ?? 0;
    show({ page, count, rows, failure, state });
    if (isFetched && (doubtedSince < Infinity || rows.some((row) => row.mark))) drawSoon();
  }

  function drawSoon() {
    frame ||= setTimeout(draw, FRAME_MS);
  }

  /** @param {number} version */
  function changedAt(version) {
    if (page && version <= page.version) return;
    lacking.push({ version, time: performance.now() });
    if (!isFetching) fetchAgain();
    drawSoon();
  }

  // It starts from the page, or the leader would list all matches once more.
  const watch = resumableWatch(subject.pattern, () => ({ bind, from: page?.version, limit: WATCHED_ROWS }), {
    opened() {
      deafSince = Infinity;
      draw();
    },
    update(update) {
      changes.hear(update, performance.now());
      heard = update;
      if (update.reset) {
        // It may be of another cluster, whose versions have nothing to do with those so far.
        lacking = [];
        fetchAgain();
      }
      if (update.reset || update.added?.length || update.removed?.length) changedAt(update.version);
      drawSoon();
    },
    closed() {
      [heard, deafSince] = [null, -Infinity];
      fetchAgain();
      draw();
    },
  });

  whileAwake(signal, (signal) => {
    let needsWatch = isWatched;
    fetchAgain = paced(signal, {
      load(signal) {
        isFetching = true;
        return api.matches(subject, { bind, offset, limit: PAGE_ROWS }, signal);
      },
      show(answer) {
        [page, failure, isFetched, isFetching] = [answer, null, true, false];
        changes.turn(answer, performance.now());
        lacking = lacking.filter(({ version }) => version > answer.version);
        if (lacking.length > 0) fetchAgain();
        if (needsWatch) {
          [needsWatch, deafSince] = [false, performance.now()];
          watch(signal);
        }
        draw();
      },
      fail(reason) {
        [failure, lacking, isFetched, isFetching] = [reason, [], false, false];
        draw();
      },
    });
    onChange(signal, () => {
      // A watch stands still while the network is rebuilt.
      if (cluster.status && !(isWatched && cluster.status.generation)) changedAt(cluster.status.version);
      if (!isFetched && !isFetching) fetchAgain();
      else if (page && page.count <= CHEAP_COUNT) fetchAgain(AT_LEISURE);
    });
    onPoll(signal, () => {
      const { version, published } = cluster.status ?? { version: 0, published: 0 };
      unpublished = [...unpublished, { version, time: performance.now() }].filter((it) => it.version > published);
      if (unpublished.length > 0) drawSoon();
    });
    signal.addEventListener('abort', () => {
      [heard, lacking, unpublished, isFetched, isFetching] = [null, [], [], false, false];
      draw();
    });
  });
  onSlowness(signal, draw);
}
