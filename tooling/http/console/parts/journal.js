// What this page has seen happen to the members. A small network is rebuilt faster than anyone could notice.

import { cluster, onPoll } from '../core/cluster.js';
import { counted } from '../core/text.js';

const MOST_EVENTS = 100;

/** @typedef {{text: string, tone: 'good' | 'warn' | 'bad'}} Happening */

/**
 * The latest first.
 * @type {(Happening & {time: Date, id: number})[]}
 */
export let journal = [];

/** @param {AbortSignal} signal */
export function keepJournal(signal) {
  let before = { ...cluster };
  journal = [];
  onPoll(signal, () => {
    const { status, failure } = cluster;
    if (failure && !before.failure) record({ text: 'The connection is lost', tone: 'bad' });
    if (!failure && before.failure) record({ text: 'The connection is back', tone: 'good' });
    if (status && before.status) differences(before.status, status).forEach(record);
    before = { ...cluster };
  });
}

/** @param {Happening} happening */
function record(happening) {
  journal = [{ ...happening, time: new Date(), id: (journal[0]?.id ?? 0) + 1 }, ...journal].slice(0, MOST_EVENTS);
}

/** @param {Api.Status} before @param {Api.Status} after */
function differences(before, after) {
  /** @type {Happening[]} */
  const found = [];
  for (const { name } of before.members) {
    if (!after.members.some((member) => member.name === name)) found.push({ text: `${name} has left`, tone: 'warn' });
  }
  for (const { name, up, role, pid } of after.members) {
    const old = before.members.find((member) => member.name === name);
    if (!up && old?.up !== false) found.push({ text: `${name} is down`, tone: 'bad' });
    if (up && !old?.up) found.push({ text: `${name} ${old ? 'is up again' : 'has joined'}`, tone: 'good' });
    if (up && old?.up && old.pid && pid !== old.pid) found.push({ text: `${name} has restarted`, tone: 'warn' });
    if (role === 'leader' && old?.role !== role) found.push({ text: `${name} leads`, tone: 'warn' });
  }
  if (after.generation === before.generation) return found;
  const workers = after.members.filter(({ role, container }) => role === 'worker' && container !== null).length;
  const where = workers > 0 ? counted(workers, 'worker') : 'the leader alone';
  found.push(after.generation === null
    ? { text: 'The network is being rebuilt', tone: 'warn' }
    : { text: `The network is rebuilt on ${where}, as generation ${after.generation}`, tone: 'good' });
  return found;
}
