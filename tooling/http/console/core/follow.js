// Asks a question again as the cluster changes, without ever keeping it busy.

import { Failure } from './api.js';
import { onChange, whileAwake } from './cluster.js';

const REST_MS = 200;

/** How many rests a question may wait. */
export const SOON = 1;
export const AT_LEISURE = 6;

/**
 * @template T
 * @typedef {object} Question
 * @property {(signal: AbortSignal) => Promise<T>} load
 * @property {(answer: T) => void} show
 * @property {(failure: Failure) => void} fail
 */

/**
 * Gives a function that has the question asked. One request runs at a time, and is followed by a rest that is at least
 * twice as long.
 * @template T @param {AbortSignal} signal @param {Question<T>} question
 */
export function paced(signal, { load, show, fail }) {
  let [wanted, isRunning, timer] = [Infinity, false, 0];
  let [lastEnd, rest] = [-Infinity, REST_MS];

  function ask(rests = SOON) {
    wanted = Math.min(wanted, rests);
    if (isRunning || wanted === Infinity) return;
    clearTimeout(timer);
    timer = setTimeout(run, Math.max(0, lastEnd + wanted * rest - performance.now()));
  }

  async function run() {
    if (signal.aborted) return;
    [wanted, isRunning] = [Infinity, true];
    const start = performance.now();
    const outcome = await load(signal).catch(Failure.from);
    if (signal.aborted) return;
    const isPassing = outcome instanceof Failure && outcome.isPassing;
    [isRunning, lastEnd] = [false, performance.now()];
    rest = isPassing ? REST_MS : Math.max(REST_MS, 2 * (lastEnd - start));
    ask(isPassing ? AT_LEISURE : Infinity);
    if (outcome instanceof Failure) fail(outcome);
    else show(outcome);
  }

  return ask;
}

/**
 * Keeps an answer up to date.
 * @template T @param {AbortSignal} signal @param {Question<T>} question
 */
export function follow(signal, question, rests = SOON) {
  whileAwake(signal, (signal) => {
    const ask = paced(signal, question);
    onChange(signal, () => ask(rests));
  });
}
