// Text for people: a model's own made harmless, and amounts.

/** Characters that show nothing, or reorder the text around them. */
export const UNSEEN = /([\p{Cc}\p{Bidi_Control}\u200b\u2028\u2029\u2060\ufeff])/gu;

const SHORT_ESCAPES = new Map([['\n', '\\n'], ['\r', '\\r'], ['\t', '\\t']]);
const WHOLE = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

/**
 * Escapes unseen characters as JSON does.
 * @param {string} text
 */
export function printable(text) {
  return text.replace(UNSEEN, (it) => SHORT_ESCAPES.get(it) ?? `\\u${it.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** @param {string} text @param {number} most */
export function clip(text, most) {
  return text.length <= most ? text : `${text.slice(0, most - 1).replace(/\p{Surrogate}$/u, '')}…`;
}

/**
 * "1,234".
 * @param {number} amount
 */
export const whole = (amount) => WHOLE.format(amount);

/**
 * "1,234", "1.23M".
 * @param {number} amount
 */
export const brief = (amount) => (amount < 100000 ? WHOLE : COMPACT).format(amount);

/**
 * "1 row", "2 rows".
 * @param {number} count @param {string} one
 */
export const counted = (count, one, many = `${one}s`) => `${whole(count)} ${Math.round(count) === 1 ? one : many}`;

/**
 * "1023 B", "1.5 KiB".
 * @param {number} bytes
 */
export function byteSize(bytes) {
  const power = [3, 2, 1].find((it) => bytes >= 1024 ** it);
  return power ? `${(bytes / 1024 ** power).toFixed(1)} ${'KMG'[power - 1]}iB` : `${bytes} B`;
}

/**
 * A pattern's package and its simple name.
 * @param {string} name
 */
export function splitName(name) {
  const dot = name.lastIndexOf('.');
  return [name.slice(0, Math.max(dot, 0)), name.slice(dot + 1)];
}

/** @param {string} path */
export const fileName = (path) => path.slice(path.lastIndexOf('/') + 1);
