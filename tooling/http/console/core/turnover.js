// Which rows of one page have arrived or departed, as opposed to having shifted from or to another page.
//
// A page is a window on a sorted list, so comparing two versions of it settles all rows but those at its edges. The
// watch settles those, and tells of a departure before the next page comes.

/** How long a change stays marked. */
export const LINGER_MS = 4000;
const MOST_DEPARTED = 50;
const MOST_NEWS = 20000;

/**
 * @typedef {object} Entry
 * @property {string} key
 * @property {Api.Row} row
 * @property {Api.Labels | undefined} labels from the last page that had it
 * @property {boolean} isListed whether the latest page has it
 * @property {'arrived' | 'departed' | null} mark
 * @property {number} since
 */

/** @param {Api.Row} row */
const keyOf = (row) => JSON.stringify(row);

/** @param {number} offset where the page starts among all matches */
export function turnover(offset) {
  /** @type {Api.Page | null} */
  let page = null;
  /** @type {Entry[]} */
  let entries = [];
  /** The last that the watch said of each row, until a page has caught up with it. */
  const news = /** @type {Map<string, {isAdded: boolean, version: number}>} */ (new Map());

  /** @param {number} now */
  function applyNews(now) {
    const version = page?.version ?? -1;
    for (const entry of entries) {
      const item = news.get(entry.key);
      if (!item) continue;
      const isConfirmed = item.isAdded === entry.isListed;
      const mark = item.isAdded ? 'arrived' : 'departed';
      if (entry.mark !== mark && (isConfirmed || (entry.isListed && item.version > version))) {
        Object.assign(entry, { mark, since: now });
      }
    }
  }

  /**
   * The rows of `one` that are certainly no matches at the version of `other`.
   * @param {Api.Page} one @param {Api.Page} other
   */
  function onlyIn(one, other) {
    const [keys, others] = [one.matches.map(keyOf), new Set(other.matches.map(keyOf))];
    const isShared = keys.map((key) => others.has(key));
    const start = offset === 0 ? 0 : isShared.indexOf(true);
    const end = offset + other.matches.length >= other.count ? keys.length : isShared.lastIndexOf(true);
    return new Set(keys.filter((_, at) => start >= 0 && at >= start && at < end && !isShared[at]));
  }

  return {
    /** @param {Api.Update} update @param {number} now */
    hear({ version, matches, added = [], removed = [] }, now) {
      if (matches || news.size > MOST_NEWS) news.clear();
      for (const row of added) news.set(keyOf(row), { isAdded: true, version });
      for (const row of removed) news.set(keyOf(row), { isAdded: false, version });
      applyNews(now);
    },

    /** @param {Api.Page} next @param {number} now */
    turn(next, now) {
      if (page?.columns.join() !== next.columns.join()) [page, entries] = [null, []];
      const [arrived, departed] = page ? [onlyIn(next, page), onlyIn(page, next)] : [new Set(), new Set()];
      const before = new Map(entries.map((entry) => [entry.key, entry]));
      const listed = next.matches.map((row) => {
        const key = keyOf(row);
        const old = before.get(key);
        const isNew = arrived.has(key) || old?.mark === 'departed';
        const [mark, since] = isNew ? /** @type {const} */ (['arrived', now]) : [old?.mark ?? null, old?.since ?? now];
        return { key, row, labels: next.labels, isListed: true, mark, since };
      });

      // A row that has left stays behind the one that it followed.
      const followers = new Map(listed.map(({ key }) => [key, /** @type {Entry[]} */ ([])]));
      const leading = /** @type {Entry[]} */ ([]);
      let group = leading;
      for (const entry of entries) {
        const mark = departed.has(entry.key) || entry.mark === 'departed' ? 'departed' : null;
        group = followers.get(entry.key) ?? group;
        if (followers.has(entry.key)) continue;
        group.push(entry.isListed ? { ...entry, isListed: false, mark, since: now } : entry);
      }
      entries = [...leading, ...listed.flatMap((entry) => [entry, ...followers.get(entry.key) ?? []])];
      page = next;
      applyNews(now);
      for (const [key, { version }] of news) if (version <= next.version) news.delete(key);
    },

    /**
     * The rows to show.
     * @param {number} now
     */
    rows(now) {
      const isFresh = (/** @type {Entry} */ entry) => now - entry.since < LINGER_MS;
      for (const entry of entries) if (entry.mark === 'arrived' && !isFresh(entry)) entry.mark = null;
      const gone = entries.filter((entry) => !entry.isListed && entry.mark).sort((a, b) => b.since - a.since);
      const surplus = new Set(gone.slice(MOST_DEPARTED));
      entries = entries.filter((entry) => entry.isListed || (isFresh(entry) && !surplus.has(entry)));
      return entries.filter((entry) => entry.isListed || entry.mark);
    },
  };
}
