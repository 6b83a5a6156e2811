// Line drawings on a grid of 16.

import { svg } from '../core/dom.js';

const PATHS = {
  matches: 'M2.5 3.5h11v9h-11zM2.5 6.5h11M6.5 6.5v6',
  editor: 'M5.5 4.5 2 8l3.5 3.5M10.5 4.5 14 8l-3.5 3.5',
  objects: 'M8 2l5.5 3v6L8 14l-5.5-3V5zM2.5 5 8 8l5.5-3M8 8v6',
  network: 'M2 2.5h4v3H2zM10 2.5h4v3h-4zM6 10.5h4v3H6zM4 5.5V8h8V5.5M8 8v2.5',
  members: 'M2.5 2.5h11v4.5h-11zM2.5 9h11v4.5h-11zM5 4.75h.01M5 11.25h.01',
  yes: 'M3.5 8.5l3 3 6-7',
  no: 'M4 4l8 8M12 4l-8 8',
  previous: 'M10 3.5 5.5 8l4.5 4.5',
  next: 'M6 3.5 10.5 8 6 12.5',
  first: 'M11.5 3.5 7 8l4.5 4.5M4 3.5v9',
  last: 'M4.5 3.5 9 8l-4.5 4.5M12 3.5v9',
  run: 'M5 3v10l8-5z',
  plus: 'M3.5 8h9M8 3.5v9',
  minus: 'M3.5 8h9',
  leave: 'M6.5 2.5h-4v11h4M10.5 5l3 3-3 3M13.5 8H6',
};

/** @param {keyof typeof PATHS} name */
export function icon(name) {
  return svg('svg', { class: 'icon', viewBox: '0 0 16 16', 'aria-hidden': 'true' }, svg('path', { d: PATHS[name] }));
}
