// Patterns that are written here, checked as they are typed, and run without being loaded.

import * as api from '../core/api.js';
import { onChange, whileAwake } from '../core/cluster.js';
import { h, patch, within } from '../core/dom.js';
import { AT_LEISURE, follow, paced } from '../core/follow.js';
import { nested, successive } from '../core/lifetime.js';
import { linkTo, route, track } from '../core/route.js';
import { printable, splitName } from '../core/text.js';
import { codeArea, offsetOf } from '../parts/code-area.js';
import { tokens } from '../parts/highlight.js';
import { icon } from '../parts/icons.js';
import { blank, diagnostics, placeOf, problem } from '../parts/notices.js';
import { results } from '../parts/results.js';

const DRAFT = 'retemesh.draft';
const MODIFIERS = ['private', 'search', 'incremental'];
const LAST_RUN = 'retemesh.run';

/** @param {AbortSignal} signal */
export function editorView(signal) {
  const { element, field, draw } = codeArea();
  const [problems, output] = [h('div', { class: 'scroll notes', 'aria-live': 'polite' }), h('div', 'stage')];
  const target = h('span', 'label');
  const button = h('button', { class: 'button primary run', 'aria-keyshortcuts': 'Control+Enter' },
    icon('run'), target);
  const nextOutput = successive(signal);
  let checkSoon = () => {};

  /** @param {AbortSignal} signal */
  async function check(signal) {
    const text = field.value;
    return { text, ...await api.check(text, signal) };
  }

  /** @param {Api.Checked & {text: string}} checked */
  function showChecked({ text, diagnostics: list }) {
    if (text !== field.value) return;
    draw(list.filter(({ place }) => place?.file === api.BODY_FILE));
    const where = (/** @type {Api.Place} */ place) => (place.file === api.BODY_FILE
      ? h('button', { class: 'place', 'data-offset': offsetOf(text, place) }, `${place.line}:${place.column}`)
      : placeOf(place));
    patch(problems, diagnostics(list, where) || h('p', 'clean', icon('yes'), 'No problems'));
  }

  /** @param {api.Failure} failure */
  const fail = (failure) => patch(problems, problem(failure));

  function showOutput() {
    const [pattern, text, signal] = [route().get('run'), sessionStorage.getItem(LAST_RUN), nextOutput()];
    output.replaceChildren(pattern === null || text === null
      ? blank('Run a pattern', 'The one at the cursor runs beside the loaded ones, and may call them.')
      : results(signal, { pattern, text }, h('h2', {}, splitName(pattern)[1])));
  }

  async function run() {
    const name = patternAt(field.value, field.selectionStart);
    const checked = await check(signal).catch(api.Failure.from);
    if (signal.aborted) return;
    if (checked instanceof api.Failure) return fail(checked);
    showChecked(checked);
    const pattern = checked.patterns.find((it) => splitName(it.name)[1] === name) ?? checked.patterns[0];
    if (pattern) sessionStorage.setItem(LAST_RUN, checked.text);
    const isSame = route().get('run') === (pattern?.name ?? null);
    location.assign(linkTo({ view: 'editor', run: pattern?.name }));
    if (isSame) showOutput();
  }

  const showTarget = () => patch(target, `Run ${patternAt(field.value, field.selectionStart) ?? ''}`);

  /** @param {string} text */
  function begin(text) {
    field.value = text;
    draw();
    showTarget();
    checkSoon();
  }

  field.addEventListener('input', () => {
    sessionStorage.setItem(DRAFT, field.value);
    checkSoon();
  });
  for (const event of ['input', 'keyup', 'click']) field.addEventListener(event, showTarget);
  field.addEventListener('keydown', (event) => event.key === 'Enter' && (event.ctrlKey || event.metaKey) && run());
  button.addEventListener('click', run);
  problems.addEventListener('click', (event) => {
    const offset = within(event, 'button')?.getAttribute('data-offset');
    if (!offset) return;
    field.setSelectionRange(Number(offset), Number(offset));
    field.focus();
  });

  whileAwake(signal, (signal) => {
    const ask = paced(signal, { load: check, show: showChecked, fail });
    checkSoon = () => ask();
    onChange(signal, () => ask(AT_LEISURE));
  });
  begin(sessionStorage.getItem(DRAFT) ?? '');
  const untouched = nested(signal);
  if (field.value !== '') untouched.abort();
  field.addEventListener('input', () => untouched.abort());
  follow(untouched.signal, { load: template, show: (text) => text !== field.value && begin(text), fail });
  track(signal, ['run'], showOutput);

  const keys = h('span', 'faint keys', h('kbd', {}, 'Ctrl'), h('kbd', {}, 'Enter'));
  const header = h('header', {}, h('h1', {}, 'Editor'), keys, button);
  return h('div', 'editor', h('section', 'pane source', header, element, problems), output);
}

/**
 * The name of the last pattern that starts before `offset`, with its annotations and modifiers, or of the first.
 * @param {string} text @param {number} offset
 */
function patternAt(text, offset) {
  const all = tokens(text).filter(({ kind }) => kind !== 'plain' && kind !== 'comment');
  const heads = [];
  /** Where the declaration that is being read begins. */
  let begun = Infinity;
  for (const [at, { text, start, kind }] of all.entries()) {
    if (text.startsWith('@') || (kind === 'keyword' && MODIFIERS.includes(text))) begun = Math.min(begun, start);
    if (kind !== 'keyword' || text !== 'pattern') continue;
    heads.push({ start: Math.min(begun, start), name: all.at(at + 1)?.text });
    begun = Infinity;
  }
  return (heads.filter(({ start }) => start <= offset).at(-1) ?? heads.at(0))?.name;
}

/**
 * The imports of the loaded metamodels, and a pattern to start from.
 * @param {AbortSignal} signal
 */
async function template(signal) {
  const { files } = await api.files(signal);
  const uris = new Set(['http://www.eclipse.org/emf/2002/Ecore', ...files.flatMap(({ packages }) => packages)]);
  const imports = [...uris].map((uri) => `import ${printable(JSON.stringify(uri))}\n`);
  return `${imports.join('')}\npattern example(object : EObject) {\n    EObject(object);\n}\n`;
}
