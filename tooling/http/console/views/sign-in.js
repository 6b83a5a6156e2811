// Asks for a token.

import { h } from '../core/dom.js';
import { signIn, wasRefused } from '../core/token.js';

export function signInView() {
  const field = h('input', { type: 'password', required: true, autocomplete: 'off' });
  const form = h('form', 'sheet',
    h('h1', 'brand', h('img', { src: 'console/icon.svg', alt: '' }), 'retemesh'),
    h('label', {}, 'Token', field),
    wasRefused && h('p', { class: 'refusal', role: 'alert' }, 'The server does not take that token.'),
    h('button', 'button primary', 'Open the console'),
    h('p', 'faint',
      'A reader’s is enough. ', h('code', {}, 'retemesh dev --http'), ' prints a link that carries one.'));
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    signIn(field.value.trim().replace(/^.*#token=/, ''));
  });
  queueMicrotask(() => field.focus());
  return h('main', 'sign-in', form);
}
