// Whatever runs is given a signal, and ends with it.

/**
 * A controller that also aborts when `signal` does.
 * @param {AbortSignal} signal
 */
export function nested(signal) {
  const controller = new AbortController();
  if (signal.aborted) controller.abort();
  signal.addEventListener('abort', () => controller.abort(), { signal: controller.signal });
  return controller;
}

/**
 * Gives a function that ends the signal that it last gave, and gives a new one.
 * @param {AbortSignal} signal
 */
export function successive(signal) {
  let last = new AbortController();
  return () => {
    last.abort();
    last = nested(signal);
    return last.signal;
  };
}

/**
 * Waits for this long, or until `signal` aborts.
 * @param {number} milliseconds @param {AbortSignal} signal
 */
export function pause(milliseconds, signal) {
  const wait = nested(signal);
  const timer = setTimeout(() => wait.abort(), milliseconds);
  return ended(wait.signal).then(() => clearTimeout(timer));
}

/** @param {AbortSignal} signal @returns {Promise<unknown>} */
export function ended(signal) {
  return new Promise((resolve) => (signal.aborted ? resolve(null) : signal.addEventListener('abort', resolve)));
}

/**
 * Runs `start` now, and anew after each event that changes what `read` gives.
 * @param {AbortSignal} signal @param {EventTarget} target @param {string} event
 * @param {() => unknown} read @param {(signal: AbortSignal) => void} start
 */
export function restartOnChange(signal, target, event, read, start) {
  const next = successive(signal);
  let last = read();
  // This listener comes before those that `start` adds, so they are gone before they would hear of the change.
  target.addEventListener(event, () => {
    if (read() === last) return;
    last = read();
    start(next());
  }, { signal });
  start(next());
}
