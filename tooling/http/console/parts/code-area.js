// A text area for VQL. Its own text is transparent, and lies over a coloured copy.

import { h, patch } from '../core/dom.js';
import { tokens } from './highlight.js';

/** @typedef {{start: number, end: number, line: number, severity: string}} Flaw */

/**
 * Where a place is in a text. Its column counts code points.
 * @param {string} text @param {Api.Place} place
 */
export function offsetOf(text, { line, column }) {
  const lines = text.split('\n', line);
  const before = [...lines.pop() ?? ''].slice(0, column - 1).join('');
  return lines.reduce((sum, { length }) => sum + length + 1, before.length);
}

export function codeArea() {
  const field = h('textarea', {
    'aria-label': 'Patterns in VQL', wrap: 'off', spellcheck: 'false', autocapitalize: 'off', autocomplete: 'off',
  });
  const [gutter, colours, underlines] = ['gutter', 'colours', 'underlines'].map((name) =>
    h('pre', { class: name, 'aria-hidden': 'true' }));

  /** @param {Api.Diagnostic[]} diagnostics of the present text */
  function draw(diagnostics = []) {
    const text = field.value;
    const flaws = diagnostics.flatMap(({ place, severity }) => {
      const start = place ? offsetOf(text, place) : 0;
      return place ? { start, end: start + place.text.length, line: place.line, severity } : [];
    });
    const worst = (/** @type {number} */ line) =>
      ['error', 'warning'].find((severity) => flaws.some((it) => it.line === line && it.severity === severity));
    patch(gutter, text.split('\n').map((_, at) => h('div', { class: worst(at + 1) }, String(at + 1))));
    // Nothing here is escaped, since each character must lie under its twin.
    patch(colours, tokens(text).map(({ text, kind }) => h('span', kind, new Text(text))), new Text('\n'));
    patch(underlines, underlined(text, flaws));
  }

  field.addEventListener('input', () => draw());
  field.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' || event.ctrlKey || event.metaKey || event.isComposing) return;
    const line = field.value.slice(0, field.selectionStart).split('\n').pop() ?? '';
    const indent = line.slice(0, line.search(/\S|$/)) + (line.endsWith('{') ? '    ' : '');
    // Nothing else inserts text that can be undone.
    if (document.execCommand('insertText', false, `\n${indent}`)) event.preventDefault();
  });

  return { element: h('div', 'scroll code', gutter, h('div', 'layers', underlines, colours, field)), field, draw };
}

/** @param {string} text @param {Flaw[]} flaws */
function underlined(text, flaws) {
  let done = 0;
  return flaws.sort((a, b) => a.start - b.start).map(({ start, end, severity }) => {
    if (start < done) return null;
    const before = new Text(text.slice(done, start));
    done = end;
    return [before, h('mark', severity, new Text(text.slice(start, end)))];
  });
}
