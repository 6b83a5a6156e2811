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
    h('p', 'faint', 'A reader’s is enough. For a cluster on this machine, ',
      h('code', {}, 'retemesh token'), ' prints one.'));
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    // The whole link will do too.
    signIn(new URLSearchParams(field.value.trim().split('#')[1]).get('token') ?? field.value.trim());
  });
  queueMicrotask(() => field.focus());
  return h('main', 'sign-in', form);
}
