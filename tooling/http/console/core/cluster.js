// What the whole page knows of the cluster. It is polled, since a browser has only six connections to a host.

import * as api from './api.js';
import { nested, pause, restartOnChange } from './lifetime.js';

const POLL_MS = 500;
const SLOW_MS = 1500;
const PATIENCE_MS = 8000;

const events = new EventTarget();

export const cluster = {
  /** @type {Api.Status | null} */
  status: null,
  /** @type {Api.Catalog | null} */
  catalog: null,
  /**
   * Why the last poll failed.
   * @type {api.Failure | null}
   */
  failure: null,
  /** The poll under way is overdue, so a silent watch may not mean that nothing changes. */
  isSlow: false,
};

/**
 * Polls while the tab is visible.
 * @param {AbortSignal} signal
 */
export function poll(signal) {
  Object.assign(cluster, { status: null, catalog: null, failure: null, isSlow: false });
  restartOnChange(signal, document, 'visibilitychange', () => document.hidden, async (signal) => {
    announce({});
    while (!signal.aborted && !document.hidden) {
      const overdue = setTimeout(() => announce({ isSlow: true }), SLOW_MS);
      const news = await ask(signal);
      clearTimeout(overdue);
      if (signal.aborted) return;
      announce({ ...news, isSlow: false });
      await pause(cluster.failure ? 2 * POLL_MS : POLL_MS, signal);
    }
  });
}

/** @param {Partial<typeof cluster>} news */
function announce(news) {
  Object.assign(cluster, news);
  events.dispatchEvent(new Event('news'));
}

/** @param {AbortSignal} signal */
async function ask(signal) {
  const attempt = nested(signal);
  pause(PATIENCE_MS, attempt.signal).then(() => attempt.abort());
  try {
    const [status, catalog] = await Promise.all([api.status(attempt.signal), api.patterns(attempt.signal)]);
    return { status, catalog, failure: null };
  } catch (error) {
    return { failure: api.Failure.from(error) };
  } finally {
    attempt.abort();
  }
}

/**
 * Calls `listener` now and after each poll.
 * @param {AbortSignal} signal @param {() => void} listener
 */
export function onPoll(signal, listener) {
  events.addEventListener('news', listener, { signal });
  listener();
}

/**
 * Calls `listener` now, and whenever an answer may have changed: with the model, the patterns or the network.
 * @param {AbortSignal} signal @param {() => void} listener
 */
export function onChange(signal, listener) {
  const patterns = () => cluster.catalog?.patterns.map(({ name, state }) => name + state);
  const stamp = () => JSON.stringify([cluster.status?.version, cluster.status?.generation, patterns()]);
  restartOnChange(signal, events, 'news', stamp, listener);
}

/** @param {AbortSignal} signal @param {() => void} listener called now, and when `isSlow` changes */
export const onSlowness = (signal, listener) => restartOnChange(signal, events, 'news', () => cluster.isSlow, listener);

/**
 * Runs `start` for each stretch of time in which the tab is visible and the server answers.
 * @param {AbortSignal} signal @param {(signal: AbortSignal) => void} start
 */
export function whileAwake(signal, start) {
  const isAwake = () => cluster.status !== null && cluster.failure === null && !document.hidden;
  restartOnChange(signal, events, 'news', isAwake, (signal) => isAwake() && start(signal));
}
