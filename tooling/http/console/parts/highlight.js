// Tells the tokens of VQL apart, as far as colours need.

const KEYWORDS = 'package|import|as|private|search|incremental|pattern|or|find|neg|check|eval|unwind|count|sum|min|max'
  + '|avg|java|true|false';

const TOKEN = new RegExp([
  /(?<comment>\/\/.*|\/\*[^]*?(?:\*\/|$))/.source,
  /(?<string>"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?)/.source,
  `(?<keyword>(?<![.^])\\b(?:${KEYWORDS})\\b)`,
  /(?<type>@?\b[A-Z]\w*)/.source,
  /(?<number>\b\d\w*(?:\.\d\w*)?)/.source,
  /(?<word>[\w$\u0080-\uffff]+)/.source,
  /(?<plain>\s+|[^])/.source,
].join('|'), 'g');

/**
 * Every character is in one token.
 * @param {string} source
 */
export function tokens(source) {
  return [...source.matchAll(TOKEN)].map(({ 0: text, index: start = 0, groups = {} }) => {
    return { text, start, kind: Object.keys(groups).find((kind) => groups[kind] !== undefined) ?? 'plain' };
  });
}
