// Shows the console to whoever has a token, and a form to the rest.

import { successive } from './core/lifetime.js';
import { takeTokenFromAddress, token, tokenEvents } from './core/token.js';
import { shell } from './views/shell.js';
import { signInView } from './views/sign-in.js';

const nextSession = successive(new AbortController().signal);

function start() {
  const signal = nextSession();
  document.body.replaceChildren(...token() === null ? [signInView()] : shell(signal));
}

takeTokenFromAddress();
window.addEventListener('hashchange', takeTokenFromAddress);
tokenEvents.addEventListener('change', start);
start();
