// The processes of the cluster, and what has happened to them.

import { cluster, onPoll } from '../core/cluster.js';
import { h, patch } from '../core/dom.js';
import { byteSize, whole } from '../core/text.js';
import { bar } from '../parts/graph.js';
import { journal } from '../parts/journal.js';
import { loading } from '../parts/notices.js';

const HEADINGS = ['member', 'role', 'state', 'address', 'pid', 'log', 'container', 'shard', 'clock', 'Rete memory'];

/** @param {AbortSignal} signal */
export function membersView(signal) {
  const page = h('div', 'scroll overview');
  onPoll(signal, () => {
    const { status } = cluster;
    patch(page, status ? [figures(status), table(status), events()] : loading());
  });
  return h('div', 'stage', h('section', 'pane', h('header', {}, h('h1', {}, 'Members')), page));
}

/** @param {Api.Status} status */
function figures({ version, published, objects, generation, members }) {
  const up = members.filter((member) => member.up).length;
  /** @param {string} name @param {string} value */
  const figure = (name, value, tone = '') => h('div', tone, h('dt', {}, name), h('dd', {}, value));
  return h('dl', 'figures',
    figure('Members up', `${up} of ${members.length}`, up < members.length ? 'bad' : ''),
    figure('Generation', generation ?? 'rebuilding', generation === null ? 'warn' : ''),
    figure('Durable version', whole(version)),
    figure('Network at version', whole(published)),
    figure('Objects', whole(objects)),
    figure('Rete memory', byteSize(members.reduce((sum, member) => sum + member.rete_bytes, 0))));
}

/** @param {Api.Status} status */
function table({ members }) {
  const most = Math.max(...members.map((member) => member.rete_bytes));
  const cell = (/** @type {Child} */ content) => h('td', {}, content || h('span', 'faint', '–'));
  const rows = members.map((member) => {
    const { name, role, up, address, pid, votes, lag, container, shard, shards, clock, rete_bytes: bytes } = member;
    return h('tr', { 'data-key': name, class: up ? 'up' : 'down' },
      h('th', { scope: 'row' }, name),
      cell([role, role !== 'worker' && !votes && h('span', 'faint', ' (no vote)')]),
      cell(h('span', `pill ${up ? 'good' : 'bad'}`, up ? 'up' : 'down')),
      cell(address && h('code', {}, address)),
      cell(pid !== null && String(pid)),
      cell(lag !== null && (lag > 0 ? `${whole(lag)} behind` : 'in step')),
      cell(container !== null && (container === 0 ? 'head' : String(container))),
      cell(shard !== null && `${shard}/${shards}`),
      cell(clock !== null && whole(clock)),
      cell(container !== null && h('span', 'memory', bar([{ container, bytes }], most), byteSize(bytes))));
  });
  return h('div', 'sheet', h('table', { class: 'members', 'aria-label': 'Members' },
    h('thead', {}, h('tr', {}, HEADINGS.map((name) => h('th', { scope: 'col' }, name)))), h('tbody', {}, rows)));
}

function events() {
  const items = journal.map(({ id, time, text, tone }) => h('li', { 'data-key': id, class: tone },
    h('time', 'faint', time.toLocaleTimeString('en-GB')), h('span', {}, text)));
  return [
    h('h2', {}, 'Seen by this page'),
    h('div', { class: 'sheet journal', role: 'log' },
      items.length > 0 ? h('ol', {}, items) : h('p', 'faint', 'No member has come or gone since it was opened.')),
  ];
}
