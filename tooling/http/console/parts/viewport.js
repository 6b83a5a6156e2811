// A window on a large drawing, which scrolls, zooms and can be dragged.

import { h, patch, svg, within } from '../core/dom.js';
import { icon } from './icons.js';

const ZOOM = { least: 0.02, legible: 0.72, most: 2, step: 1.3 };

/** @param {string} label */
export function viewport(label) {
  const drawing = svg('svg', { class: 'drawing', role: 'group', 'aria-label': label });
  const frame = h('div', { class: 'scroll canvas', tabindex: 0 }, drawing);
  let [width, height, scale] = [0, 0, 0];

  /**
   * Keeps the point that is `x` and `y` from the window's corner in its place.
   * @param {number} wanted
   */
  function zoom(wanted, x = frame.clientWidth / 2, y = frame.clientHeight / 2) {
    const next = Math.min(Math.max(wanted, ZOOM.least), ZOOM.most);
    const ratio = scale > 0 ? next / scale : 1;
    const [left, top] = [(frame.scrollLeft + x) * ratio - x, (frame.scrollTop + y) * ratio - y];
    scale = next;
    drawing.setAttribute('width', String(Math.floor(width * scale)));
    drawing.setAttribute('height', String(Math.floor(height * scale)));
    frame.scrollTo(left, top);
  }

  const fitting = () => Math.min(frame.offsetWidth / width, frame.offsetHeight / height, 1);

  /** @param {string} name @param {Child} face @param {() => number} wanted */
  function control(name, face, wanted) {
    const button = h('button', { class: 'button quiet', 'aria-label': name }, face);
    button.addEventListener('click', () => zoom(wanted()));
    return button;
  }

  frame.addEventListener('wheel', (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const { left, top } = frame.getBoundingClientRect();
    zoom(scale * Math.exp(-event.deltaY / 400), event.clientX - left, event.clientY - top);
  }, { passive: false });
  drawing.addEventListener('pointerdown', (event) => {
    if (event.pointerType === 'mouse' && !within(event, 'a')) drawing.setPointerCapture(event.pointerId);
  });
  drawing.addEventListener('pointermove', ({ pointerId, movementX, movementY }) => {
    if (drawing.hasPointerCapture(pointerId)) frame.scrollBy(-movementX, -movementY);
  });

  const controls = h('div', 'zoom',
    control('Zoom out', icon('minus'), () => scale / ZOOM.step),
    control('Fit to the window', 'Fit', fitting),
    control('Zoom in', icon('plus'), () => scale * ZOOM.step));
  return {
    element: h('div', 'viewport', frame, controls),
    /** @param {{width: number, height: number, content: Child}} picture */
    show(picture) {
      const isFirst = scale === 0;
      ({ width, height } = picture);
      drawing.setAttribute('viewBox', `0 0 ${width} ${height}`);
      patch(drawing, picture.content);
      zoom(isFirst ? Math.max(fitting(), ZOOM.legible) : scale);
      // The corner of a large network may well be empty.
      if (isFirst) drawing.querySelector('a')?.scrollIntoView({ block: 'center', inline: 'center' });
    },
  };
}
