import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { createTableStore } from '../../lib/state/table-store.ts';
import { deploy, fromEvents, logs, ruleWith, timeOf } from '../run/harness.ts';

const FIRST_SEEN = {
  queries: [
    logs('errors'),
    {
      name: 'before',
      earlier: { of: 'errors', by: ['host'], learn: '1m' },
      range: { last: '30d' },
      join: { type: 'left_exclude', on: '$errors.host == $before.host' },
    },
  ],
  triggers: [{ severity: 'high' }],
  sendResolved: false,
};
/** Names that do not compress. */
const nameOf = (number) => createHash('sha256').update(`${number}`).digest('hex').slice(0, 24);
const some = (count, first = 0) =>
  Array.from({ length: count }, (_, number) => ({ host: nameOf(first + number) }));
const pagesOf = (stack) =>
  [...stack.items.partitions.get('errors').keys()].filter((key) => key.startsWith('pages#'));

/** Each call to the table, with the bytes that it wrote. */
function recording({ items }) {
  const calls = [];
  for (const name of ['get', 'put', 'putIfRevision', 'delete', 'keys']) {
    const call = items[name];
    items[name] = (rule, what, ...rest) => {
      calls.push({ name, key: what.key ?? what, bytes: what.data?.length ?? 0 });
      return call(rule, what, ...rest);
    };
  }
  return calls;
}
const written = (calls) => calls.reduce((sum, { bytes }) => sum + bytes, 0);

describe('a check', () => {
  it('of a small memory makes one read and one write', async () => {
    const stack = deploy(FIRST_SEEN);
    await stack.play(0, 9, some(5));
    const calls = recording(stack);
    await stack.run(10, some(5));
    expect(calls.map(({ name }) => name)).toEqual(['get', 'putIfRevision']);
    expect(written(calls)).toBeLessThan(1000);
  });

  it('writes what it saw, and not what the rule remembers', async () => {
    const stack = deploy(FIRST_SEEN);
    await stack.run(0, some(3000));
    const whole = written(
      [...stack.items.partitions.get('errors').values()].map(({ data }) => ({ bytes: data.length })),
    );
    const calls = recording(stack);
    for (let minute = 1; minute <= 20; minute++) await stack.run(minute, some(5, 5 * minute));
    expect(whole).toBeGreaterThan(40_000);
    expect(written(calls) / 20).toBeLessThan(whole / 20);
    // A warm function reads each page once.
    const read = calls.filter(({ name, key }) => name === 'get' && key !== 'head').map(({ key }) => key);
    expect(read).toEqual([...new Set(read)]);
    expect(stack.told()).toEqual([]);
  });

  it('is not committed over a memory that is gone', async () => {
    const stack = deploy(FIRST_SEEN);
    await stack.run(0, some(200));
    const { putIfRevision } = stack.items;
    stack.items.putIfRevision = async (...args) => {
      Object.assign(stack.items, { putIfRevision });
      const other = await createTableStore(stack.items, stack.clock).open('errors');
      await other.write({ ...other.state, memory: undefined });
      await other.deleteReplacedPages();
      return putIfRevision(...args);
    };
    await stack.run(1, some(1));
    const [{ since, segments }] = (await stack.state()).memory;
    expect([since, segments.length]).toEqual([timeOf(1), 1]);
  });
});

describe('pages', () => {
  it('stay few however many checks there were', async () => {
    const stack = deploy({ ...FIRST_SEEN, triggers: [{ when: 'pv > 0' }] });
    for (let minute = 0; minute < 80; minute++) await stack.run(minute, some(80, 10 * minute));
    expect(pagesOf(stack).length).toBeLessThanOrEqual(6);
  });

  it.each([
    ['no longer has earlier', (stack) => Object.assign(stack, { rule: ruleWith() }).run(1, [])],
    ['is removed', (stack) => stack.watch(60, [])],
  ])('go when the rule %s', async (_, change) => {
    const stack = deploy(FIRST_SEEN);
    await stack.run(0, some(200));
    expect(pagesOf(stack)).toHaveLength(1);
    await change(stack);
    expect([pagesOf(stack), (await stack.state()).memory]).toEqual([[], undefined]);
  });

  it('that a dead write left are looked for once a day, since that reads them all', async () => {
    const stack = deploy({ ...FIRST_SEEN, schedule: { every: '1d' } }, undefined, -720);
    await stack.run(-720, some(200));
    await stack.items.put('errors', { key: 'pages#1#dead#0#0', format: 2, data: new Uint8Array(1) });
    await stack.watch(715);
    expect(pagesOf(stack)).toHaveLength(2);
    await stack.watch(720);
    expect(pagesOf(stack)).toHaveLength(1);
  });

  const HARMS = [
    ['missing', (items, key) => items.delete('errors', key)],
    ['damaged', (items, key) => items.put('errors', { key, format: 2, data: new Uint8Array(9) })],
  ];

  it.each(HARMS)('that are %s cost earlier only their keys, and health says so', async (_, harm) => {
    const stack = deploy(FIRST_SEEN);
    await stack.run(0, some(200));
    await harm(stack.items, pagesOf(stack)[0]);
    await stack.play(1, 3, (minute) => [{ host: 'a' }, { host: `at-${minute}` }]);
    expect(stack.told()).toEqual([
      '1 health firing new high',
      '2 at-2 firing new high',
      '3 at-3 firing new high',
    ]);
  });

  it.each(HARMS)('that are %s are read again by an incremental query', async (_, harm) => {
    const query = { groups: ['/app'], query: 'stats count(*) as pv by host' };
    const stack = deploy({
      queries: [{ name: 'errors', logs: query, range: { last: '5m', incremental: true } }],
      triggers: [{ when: 'pv > 1' }],
    });
    const at = (minute) => (row) => ({ timestamp: timeOf(minute), message: JSON.stringify(row) });
    const answer = fromEvents(stack, [...some(200).map(at(-2)), ...some(1).map(at(0))]);
    await stack.run(0, answer);
    await harm(stack.items, pagesOf(stack)[0]);
    await stack.run(1, answer);
    expect(stack.told()).toEqual([`1 ${nameOf(0)} firing new medium`]);
  });
});
