// A watch, read by `fetch`, since an `EventSource` cannot send a token.

import { Failure, parseExactly, pathOf, send } from './api.js';
import { pause } from './lifetime.js';

const RETRY_MS = 1000;
const RETRY_REFUSED_MS = 5000;

/**
 * Gives a function that watches until its signal aborts. Each connection goes on from the last event of any before.
 * @param {string} pattern @param {() => Query} query
 * @param {{opened: () => void, update: (update: Api.Update) => void, closed: () => void}} listener
 */
export function resumableWatch(pattern, query, listener) {
  let lastId = '';

  /** @param {AbortSignal} signal */
  async function connect(signal) {
    const response = await send(pathOf('watch', pattern), query(), signal, {
      headers: lastId ? { 'last-event-id': lastId } : {},
    });
    listener.opened();
    for await (const event of events(response)) {
      const data = event.get('data');
      if (data === undefined || signal.aborted) continue;
      if (event.get('event') === 'failure') throw new Failure(400, JSON.parse(data));
      lastId = event.get('id') ?? lastId;
      listener.update(parseExactly(data));
    }
  }

  return async (/** @type {AbortSignal} */ signal) => {
    while (!signal.aborted) {
      const isRefused = await connect(signal).then(() => false, (error) => !Failure.from(error).isPassing);
      if (signal.aborted) return;
      if (isRefused) lastId = '';
      listener.closed();
      await pause(isRefused ? RETRY_REFUSED_MS : RETRY_MS, signal);
    }
  };
}

/**
 * The fields of each server-sent event. This server never spreads one over lines.
 * @param {Response} response
 */
async function* events({ body }) {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  /** @type {Map<string, string>} */
  let fields = new Map();
  let unfinished = '';
  for (let chunk = await reader?.read(); chunk?.value !== undefined; chunk = await reader?.read()) {
    const lines = chunk.value.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    for (const line of lines) {
      if (line === '') {
        yield fields;
        fields = new Map();
      } else {
        const colon = line.indexOf(':');
        fields.set(line.slice(0, colon), line.slice(colon + 1).trimStart());
      }
    }
  }
}
