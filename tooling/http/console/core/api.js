// The requests that the console makes. It only reads.

import { encode } from './route.js';
import { refuse, token } from './token.js';

/** The file that a place names if it is in the text of a request. */
export const BODY_FILE = '<body>';

/** The server is to give up before the page does, since it can tell why. */
const POLL = { timeout: 5 };

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

export class Failure extends Error {
  /** @param {number} status 0 without an answer @param {{message: string, diagnostics?: Api.Diagnostic[]}} error */
  constructor(status, { message, diagnostics = [] }) {
    super(message);
    this.status = status;
    this.diagnostics = diagnostics;
    /** The same request may succeed later, although nothing has changed. */
    this.isPassing = status === 0 || status === 429 || status > 500;
  }

  /** @param {unknown} error */
  static from(error) {
    return error instanceof Failure ? error : new Failure(0, { message: 'The server does not answer.' });
  }
}

/**
 * As `JSON.parse`, but a number that would lose or change a digit keeps its text.
 * @param {string} json
 */
export function parseExactly(json) {
  const keep = (/** @type {string} */ it) => (it[0] === '"' || String(Number(it)) === it ? it : `{"digits":"${it}"}`);
  return JSON.parse(json.replace(STRING_OR_NUMBER, keep));
}

/**
 * @param {string} path @param {Query} query @param {AbortSignal} signal
 * @param {{text?: string, headers?: Record<string, string>}} more
 */
export async function send(path, query, signal, { text, headers } = {}) {
  const response = await fetch(`v1/${path}?${encode(query)}`, {
    method: text === undefined ? 'GET' : 'POST',
    headers: { ...headers, authorization: `Bearer ${token()}` },
    body: text,
    cache: 'no-store',
    signal,
  });
  if (response.ok) return response;
  if (response.status === 401) refuse();
  const error = await response.json().catch(() => ({ message: `The server answers with status ${response.status}.` }));
  throw new Failure(response.status, error);
}

/** @param {string} route @param {string} pattern */
export const pathOf = (route, pattern) => `${route}/${encodeURIComponent(pattern)}`;

/** @param {Promise<Response>} response */
const plain = async (response) => (await response).json();

/**
 * For answers with values of the model.
 * @param {Promise<Response>} response
 */
const exact = async (response) => parseExactly(await (await response).text());

/** @type {(signal: AbortSignal) => Promise<Api.Status>} */
export const status = (signal) => plain(send('status', POLL, signal));

/** @type {(signal: AbortSignal) => Promise<Api.Catalog>} */
export const patterns = (signal) => plain(send('patterns', POLL, signal));

/** @type {(signal: AbortSignal) => Promise<{files: Api.File[]}>} */
export const files = (signal) => plain(send('files', {}, signal));

/** @type {(text: string, signal: AbortSignal) => Promise<Api.Checked>} */
export const check = (text, signal) => plain(send('check', {}, signal, { text }));

/** @type {(pattern: string | null, signal: AbortSignal) => Promise<Api.Explanation>} */
export const explain = (pattern, signal) =>
  plain(send(pattern === null ? 'explain' : pathOf('explain', pattern), {}, signal));

/** @type {(subject: Subject, query: Query, signal: AbortSignal) => Promise<Api.Page>} */
export const matches = ({ pattern, text }, query, signal) =>
  exact(send(pathOf('query', pattern), { ...query, labels: true }, signal, { text }));

/** @type {(subject: Subject, bind: string[], signal: AbortSignal) => Promise<Api.Why>} */
export const why = ({ pattern, text }, bind, signal) =>
  exact(send(pathOf('why', pattern), { bind, labels: true }, signal, { text }));

/** @type {(key: string, signal: AbortSignal) => Promise<Api.ModelObject>} */
export const object = (key, signal) => exact(send('objects', { key, labels: true }, signal));
