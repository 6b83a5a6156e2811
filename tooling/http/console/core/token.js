// The token, which this tab alone keeps.

import { linkWith, route } from './route.js';

const SLOT = 'retemesh.token';

/** Tells of a `change`. */
export const tokenEvents = new EventTarget();

/** Whether the last token was dropped for being wrong. */
export let wasRefused = false;

export const token = () => sessionStorage.getItem(SLOT);

/** @param {string} text */
export function signIn(text) {
  // Anything else cannot be sent in a header.
  if (/^[!-~]+$/.test(text)) store(text, false);
  else refuse();
}

export const signOut = () => store(null, false);

export const refuse = () => store(null, true);

/** Moves a token out of the address, where it would be seen, bookmarked and shared. */
export function takeTokenFromAddress() {
  const given = route().get('token');
  if (given === null) return;
  history.replaceState(null, '', linkWith({ token: null }).replace(/^#$/, location.pathname));
  signIn(given);
}

/** @param {string | null} text @param {boolean} refused */
function store(text, refused) {
  if (text === null) sessionStorage.removeItem(SLOT);
  else sessionStorage.setItem(SLOT, text);
  wasRefused = refused;
  tokenEvents.dispatchEvent(new Event('change'));
}
