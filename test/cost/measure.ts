import { createHash } from 'node:crypto';
import { MINUTE } from '../../lib/common/time.ts';
import type { Item } from '../../lib/state/items.ts';
import { createTableStore } from '../../lib/state/table-store.ts';
import { deploy } from '../run/harness.ts';
import { seededRandom } from '../support/simulation.ts';

/** An item's keys and other attributes take about 100 bytes. */
const bytesOf = (item: Item | undefined) => (item ? item.data.length + 100 : 1);
const nameOf = (index: number) =>
  `customer-${createHash('sha1').update(`${index}`).digest('hex').slice(0, 11)}`;

/**
 * The DynamoDB units of a rule's average check, counted at the items as AWS bills them, and its average bytes stored.
 * Each check has a row for every key, in any order. The first `settle` checks fill the memory, and are not counted.
 */
export async function measure(written, { keys, settle, checks, cold = false }) {
  const stack = deploy({ ...written, triggers: [{ when: 'n < 0' }], groupBy: [] });
  const { items, rule } = stack;
  if (cold) stack.store.open = (id) => createTableStore(items, stack.clock).open(id);
  const stored = () => items.partitions.get(rule.id) ?? new Map();
  const units = { reads: 0, writes: 0, bytes: 0 };
  for (const name of ['get', 'put', 'putIfRevision', 'delete']) {
    const call = items[name];
    items[name] = (id, item, ...rest) => {
      const before = bytesOf(stored().get(item.key ?? item));
      // A write is billed for the larger of the old item and the new.
      if (name === 'get') units.reads += Math.ceil(before / 4096);
      else units.writes += Math.ceil(Math.max(before, item.key ? bytesOf(item) : 0) / 1024);
      return call(id, item, ...rest);
    };
  }

  const random = seededRandom(1);
  const names = Array.from({ length: keys }, (_, index) => nameOf(index));
  const fields = rule.queries[0].slicing?.measures.flatMap(({ from }) => from) ?? ['n', 'ms'];
  const rowOf = (host) => ({
    host,
    ...Object.fromEntries(fields.map((field) => [field, String(Math.floor(random() * 1000))])),
  });
  const rows = (_, { part }) =>
    part?.bySlice
      ? []
      : names
          .map((name) => [random(), name])
          .sort(([a], [b]) => a - b)
          .map(([, name]) => rowOf(name));
  for (let check = 0; check < settle + checks; check++) {
    if (check === settle) Object.assign(units, { reads: 0, writes: 0, bytes: 0 });
    await stack.run((check * rule.schedule.every) / MINUTE, rows);
    for (const item of stored().values()) units.bytes += bytesOf(item);
  }
  const { failure, memory } = await stack.state();
  if (failure || !memory) throw new Error(`The checks were not made: ${failure?.cause}`);
  return { reads: units.reads / checks, writes: units.writes / checks, bytes: units.bytes / checks };
}
