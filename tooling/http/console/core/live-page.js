// One page of a pattern's matches, kept up to date. However many there are, the browser holds only that page: the watch
// tells when to fetch it again.

import * as api from './api.js';
import { cluster, onChange, whileAwake } from './cluster.js';
import { AT_LEISURE, paced } from './follow.js';
import { turnover } from './turnover.js';
import { resumableWatch } from './watch.js';

export const PAGE_ROWS = 50;
const WATCHED_ROWS = 200;
/** A page that lacks an older change is no longer called live. */
const MOST_LAG_MS = 1500;
const FRAME_MS = 100;

/**
 * @typedef {object} Snapshot
 * @property {Api.Page | null} page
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
  let [isFetched, isFetching, isListening, frame] = [false, false, false, 0];
  /** @type {(rests?: number) => void} */
  let fetchAgain = () => {};

  function draw() {
    clearTimeout(frame);
    frame = 0;
    if (signal.aborted) return;
    const now = performance.now();
    const rows = changes.rows(now);
    const isBehind = lacking.length > 0 && now - lacking[0].time > MOST_LAG_MS;
    const isConnected = isFetched && (isListening || !isWatched);
    show({ page, rows, failure, state: !isConnected ? 'cut off' : isBehind ? 'behind' : 'live' });
    if (isFetched && (lacking.length > 0 || rows.some((row) => row.mark))) drawSoon();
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

  const watch = resumableWatch(subject.pattern, { bind, limit: WATCHED_ROWS }, {
    opened() {
      isListening = true;
      draw();
    },
    update(update) {
      changes.hear(update, performance.now());
      if (update.reset) fetchAgain();
      if (update.matches || update.added?.length || update.removed?.length) changedAt(update.version);
      drawSoon();
    },
    closed() {
      isListening = false;
      fetchAgain();
      draw();
    },
  });

  whileAwake(signal, (signal) => {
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
        draw();
      },
      fail(reason) {
        [failure, lacking, isFetched, isFetching] = [reason, [], false, false];
        draw();
      },
    });
    onChange(signal, () => {
      // A watch stands still while the network is rebuilt, and never tells that an object has another name.
      if (cluster.status && !(isWatched && cluster.status.generation)) changedAt(cluster.status.version);
      fetchAgain(AT_LEISURE);
    });
    if (isWatched) watch(signal);
    signal.addEventListener('abort', () => {
      [lacking, isFetched, isFetching, isListening] = [[], false, false, false];
      draw();
    });
  });
  draw();
}
