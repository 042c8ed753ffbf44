import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { formatNotice } from '../../lib/notify/formats/formats.ts';
import { deploy, down, hosts, ruleWith } from '../run/harness.ts';

// Format 1 wrote these items after three checks: `a` and `c` fire, `b` is missing, `d` is well, a result was cut, and
// two notices wait for `bad`. `announced` is what that release sent. Never regenerate the fixture.
const { rule, announced, items } = JSON.parse(
  readFileSync(new URL('fixtures/format-1-open-alerts.json', import.meta.url), 'utf8'),
);

const IDENTITY = { name: 'shop-prod', account: '123456789012', region: 'eu-west-1' };
const STILL = hosts({ a: 500, c: 500, d: 0 });
const WELL = hosts({ a: 0, b: 0, c: 0, d: 0 });
const to = (...names) => names.map((name, index) => ({ name, format: 'alarm', topic: `topic-${index}` }));

async function upgraded(destinations = to('good', 'bad')) {
  const stack = deploy(rule, destinations);
  stack.identity = IDENTITY;
  for (const item of items)
    await stack.items.put('errors', { ...item, data: Buffer.from(item.data, 'base64') });
  return stack;
}

function identityOf(notice) {
  const [alarm, chat] = ['alarm', 'chat'].map((format) => JSON.parse(formatNotice(format, notice).body));
  const { kind, group, fingerprint } = notice;
  return { kind, group, fingerprint, AlarmName: alarm.AlarmName, threadId: chat.metadata.threadId };
}
const byName = (all) => all.toSorted((a, b) => a.AlarmName.localeCompare(b.AlarmName));

it('fires nothing twice, sends what waited, and closes each incident under the names that opened it', async () => {
  const stack = await upgraded();
  await stack.watch(3);
  await stack.run(3, { rows: STILL, truncated: true });
  expect(stack.told('good')).toEqual([]);
  expect(stack.notices('bad').map(({ id }) => id)).toEqual(announced.slice(-2).map(({ id }) => id));

  await stack.run(4, STILL);
  await stack.run(5, WELL);
  const resolutions = stack.notices('good');
  expect(resolutions.map(({ reason }) => reason)).toEqual(Array(4).fill('recovered'));
  expect(byName(resolutions.map(identityOf))).toEqual(byName(announced.map(({ id: _, ...names }) => names)));
  expect(resolutions[0].stack).toEqual(IDENTITY);
  expect((await stack.items.get('errors', 'head')).format).toBe(2);
});

it("gives the next incident the stack's own fingerprint, and its owner", async () => {
  const stack = await upgraded();
  await stack.run(3, WELL);
  stack.calls.length = 0;
  await stack.run(4, STILL);
  expect(stack.notices('good').map(({ group }) => group)).toEqual(
    ['b', 'a', 'c'].map((host) => ({ host, team: 'shop' })),
  );
  const old = announced.map(({ fingerprint }) => fingerprint);
  expect(stack.notices('good').filter(({ fingerprint }) => old.includes(fingerprint))).toEqual([]);
});

it('knows which cause of the health alert was announced', async () => {
  const stack = await upgraded();
  await stack.run(3, () => down(false));
  expect(stack.told('good')).toEqual(['3 health firing new high']);
});

it('keeps the meaning of a silence, which covered health too', async () => {
  const stack = await upgraded();
  await stack.play(3, 19, STILL);
  stack.calls.length = 0;
  await stack.play(20, 42, () => down());
  expect(stack.told('good')).toEqual(['39 health firing new high']);
});

it.each([
  ['after the upgrade', 'good'],
  ['with the upgrade', 'renamed'],
])('tells a destination of the end when it is renamed %s', async (_, name) => {
  const stack = await upgraded(to(name, 'bad'));
  if (name === 'good') await stack.watch(3);
  stack.destinations = to('renamed', 'bad');
  await stack.run(3, WELL);
  expect(stack.notices('topic-0').map(({ status }) => status)).toEqual(Array(4).fill('resolved'));
});

it('does not call a missing host recovered when its query is renamed with the upgrade', async () => {
  const stack = await upgraded();
  stack.rule = ruleWith(JSON.parse(JSON.stringify(rule).replaceAll('errors', 'traffic')));
  await stack.run(3, STILL);
  expect(stack.told('good')).toContain('3 no_data:b resolved rule_changed high');
});

it('keeps its incidents open when the rule gains a memory with the upgrade', async () => {
  const stack = await upgraded();
  const [errors, owners] = rule.queries;
  const usual = {
    name: 'usual',
    earlier: { of: 'errors', by: ['host'], stats: { most: 'max(pv)' } },
    range: { last: '1d' },
    join: { type: 'left', on: '$errors.host == $usual.host' },
  };
  stack.rule = ruleWith({ ...rule, queries: [{ ...errors, range: { late: '5m' } }, owners, usual] });
  await stack.play(3, 4, STILL);
  expect(stack.told('good')).toEqual(['3 health resolved recovered high']);
  expect((await stack.state()).memory).toMatchObject([{ query: 'usual' }]);
  await stack.run(5, WELL);
  expect(byName(stack.notices('good').map(identityOf))).toEqual(
    byName(announced.map(({ id: _, ...names }) => names)),
  );
});
