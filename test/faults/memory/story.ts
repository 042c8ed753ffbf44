import { defineRule } from '../../../lib/project/rules.ts';

// One seed's events, and the versions of its rule. Times are minutes from the start.

export const LENGTH = 70;
export const EVENTFUL = 50;
export const KINDS = ['incremental', 'earlier', 'late'];

const SUMMARY =
  'stats count(*) as n, count(ms) as timed, sum(ms) as total, avg(ms) as mean, max(size) as top by host, zone';
const STATS = [
  [],
  ['avg n', 'stddev n'],
  ['sum n', 'min n', 'count mean'],
  ['max mean', 'stddev mean', 'count n'],
];

/** The values that each key of a version can take, for each kind of rule. */
const CHOICES = {
  incremental: {
    every: [1, 1, 2, 5],
    last: [10, 20, 30],
    offset: [0, 0, 7],
    least: [0, 30],
    name: ['now', 'current'],
    incremental: [true, true, true, false],
  },
  earlier: {
    every: [1, 1, 2, 5],
    last: [5, 12, 30],
    offset: [0, 0, 10],
    least: [0, 30],
    name: ['now', 'current'],
    by: [['host'], ['host', 'zone'], ['zone', 'host'], []],
    stats: STATS,
    fill: [undefined, 0, 2.5],
  },
  late: { every: [1, 2, 5], late: [3, 10], name: ['now', 'current'], delay: [0, 1, 3] },
};

function makeEvents(random, pick, isLate) {
  // Long names need pages.
  const padding = 'x'.repeat(pick(0, 300));
  const hosts = ['a', 'b', 'c\td', '[e', 'f'].map((name) => name + padding);
  return Array.from({ length: pick(60, 300) }, (_, id) => {
    // Some fall on the very edges of windows.
    const parts = pick(1, 32, 32, 32);
    const time = Math.round((random() * (LENGTH + 30) - 40) * parts) / parts;
    const lag = isLate ? pick(0, 0, -0.5, 1, Math.round(random() * 14 * 32) / 32) : 0;
    return {
      id: `e${id}`,
      time,
      arrival: time + lag,
      host: hosts[Math.floor(random() ** 2 * hosts.length)],
      zone: pick('east', 'east', 'west', undefined),
      ms: pick(undefined, '-', Math.round(random() * 1e4) / 100, 7),
      size: Math.floor(random() * 100),
    };
  });
}

export function makeStory(random, kind, { edited }) {
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const choices = { ...CHOICES[kind] };
  // With `late`, windows may overlap only where they are read in slices.
  if (kind === 'incremental' && random() < 0.5)
    Object.assign(choices, { late: [3, 10], incremental: [true] });
  // A short catch-up or a full quota skips checks. Then the schedule stays, so that each window is plain.
  const skips = random() < 0.3;
  if (skips) Object.assign(choices, { every: [1] }, choices.delay && { delay: [1] });
  const chosen = (keys) => Object.fromEntries(keys.map((key) => [key, pick(...choices[key])]));
  const versions = [{ from: -Infinity, delay: 1, least: 0, ...chosen(Object.keys(choices)) }];
  const times = Array.from({ length: edited ? pick(1, 3, 6) : 0 }, () => 2 + random() * (EVENTFUL - 2));
  for (const from of times.sort((a, b) => a - b))
    versions.push({ ...versions.at(-1), ...chosen([pick(...Object.keys(choices))]), from });
  return {
    kind,
    skips,
    versions,
    events: makeEvents(random, pick, 'late' in choices),
    /** Fewer than a check may have. */
    maxRows: kind === 'earlier' && random() < 0.3 ? 3 : 10_000,
    slow: random() < 0.3 ? [5, 5 + random() * 40] : undefined,
  };
}

export const statsOf = ({ stats }) =>
  stats.map((text) => ({
    name: text.replace(' ', '_'),
    stat: text.split(' ')[0],
    field: text.split(' ')[1],
  }));

const minutes = (amount) => (amount ? `${amount}m` : undefined);

export function ruleOf({ kind, skips, maxRows }, version) {
  const { every, delay, name, least, last, offset, late, incremental, by, fill } = version;
  const logs = (query) => ({ groups: ['/app'], query });
  const summary = { name, logs: logs(`filter size >= ${least} | ${SUMMARY}`) };
  const range = { last: minutes(last), offset: minutes(offset) };
  const earlier = () => {
    const stats = Object.fromEntries(statsOf(version).map((it) => [it.name, `${it.stat}(${it.field})`]));
    return { of: name, by, stats, fill: version.stats.length > 0 ? fill : undefined };
  };
  const queries = {
    incremental: () => [{ ...summary, range: { ...range, incremental, late: minutes(late) } }],
    earlier: () => [summary, { name: `${name}-before`, earlier: earlier(), range, join: { type: 'none' } }],
    late: () => [{ name, logs: logs('fields id'), range: { late: minutes(late) } }],
  };
  return defineRule({
    id: 'errors',
    schedule: { every: `${every}m`, delay: `${delay}m`, catchUp: skips ? 1 : LENGTH },
    queries: queries[kind](),
    groupBy: kind === 'late' ? ['id'] : ['host'],
    triggers: [kind === 'late' ? {} : { when: 'n > 3' }],
    sendResolved: false,
    maxRows,
  });
}
