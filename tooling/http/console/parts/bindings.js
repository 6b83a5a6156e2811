// A field for each parameter, to narrow the matches or to ask why there is none.

import { h } from '../core/dom.js';
import { linkWith, route, track } from '../core/route.js';
import { fromTyped, splitBinding, toTyped } from './values.js';
import { whyLink } from './why.js';

const HINT = 'A key or a value. Blank is any, and in quotes it is a JSON string.';

/** @param {AbortSignal} signal */
export function bindingsForm(signal) {
  const why = h('button', 'button', 'Why not?');
  const actions = h('span', 'actions', h('button', 'button', 'Filter'), why);
  const form = h('form', { class: 'bindings', 'aria-label': 'Bindings', hidden: true });
  /** @type {Map<string, HTMLInputElement>} */
  let fields = new Map();

  function fillIn() {
    const bound = new Map(route().getAll('bind').map(splitBinding).map(([name, text]) => [name, toTyped(text)]));
    for (const [name, field] of fields) field.value = bound.get(name) ?? '';
  }

  form.addEventListener('submit', (event) => {
    event.preventDefault();
    const typed = [...fields].filter(([, field]) => field.value.trim() !== '');
    const bind = typed.map(([name, field]) => `${name}=${fromTyped(field.value)}`);
    location.assign(event.submitter === why ? whyLink(bind) : linkWith({ bind, page: null }));
  });
  track(signal, ['bind'], fillIn);

  return {
    form,
    /** @param {string[]} columns */
    offer(columns) {
      if (!form.hidden && columns.join() === [...fields.keys()].join()) return;
      const attributes = { placeholder: 'any', title: HINT, autocomplete: 'off', spellcheck: 'false' };
      // A `name` would become a property of the form, and could hide one of its methods.
      fields = new Map(columns.map((name) => [name, h('input', { ...attributes, 'data-parameter': name })]));
      form.replaceChildren(...[...fields].map(([name, field]) => h('label', {}, h('span', {}, name), field)), actions);
      form.hidden = false;
      fillIn();
    },
  };
}
