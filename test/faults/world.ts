import { SECOND } from '../../lib/common/time.ts';
import { addressOf } from '../../lib/run/delivery/addresses.ts';
import { waitingIn } from '../../lib/run/delivery/outbox.ts';
import { createTableStore } from '../../lib/state/table-store.ts';
import { memoryItems } from '../support/items.ts';
import { remoteQueries } from '../support/remote-queries.ts';
import { seededRandom, virtualClock } from '../support/simulation.ts';
import { minuteOf, scenarioOf, timeOf } from './scenario.ts';
import { EVENTFUL, makeStory } from './story.ts';

/** The services of one seed, and all that they have been sent. Of every three seeds, one is steady and one has no faults. */
export function makeWorld(seed, mutation) {
  const random = seededRandom(seed * 7919);
  const [steady, faulty] = [seed % 3 === 1, seed % 3 !== 0];
  const story = makeStory(random, { steady, faulty });
  const clock = virtualClock(timeOf(0));
  const stored = memoryItems();
  const store = createTableStore(stored, clock);
  const outages = (faulty ? ['store', 'source', ...story.topics.map(({ topic }) => topic)] : []).map(
    (what) => {
      const from = 2 + random() * (EVENTFUL - 2);
      return { what, from, to: Math.min(EVENTFUL, from + random() * (what === 'store' ? 4 : 8)) };
    },
  );
  if (story.overflow) outages.push({ what: 'chat', from: story.overflow[0], to: story.overflow[1] });
  const within = (from, to) => from <= minuteOf(clock.now()) && minuteOf(clock.now()) < to;
  const lastSent = new Map();

  /** A second copy is right only if the first went unrecorded, and its sender had an excuse for that. */
  async function isRightlyRepeated(destination, notice, before) {
    const stored = await store.open(notice.rule);
    const { outbox } = stored.state;
    const notices = (await stored.noticesOf(outbox)) ?? [];
    const unrecorded = outbox
      .flatMap((entry, index) => waitingIn(entry, notices[index], addressOf(destination)))
      .some((it) => it.notice.id === notice.id);
    const { state, stalled, endedAt = Infinity } = before.sender;
    // A run that stalled past its lease may record its outcome while the second publish is on its way.
    const crossed = stalled && clock.now() - endedAt < SECOND;
    return (
      (unrecorded || crossed) && (before.replyLost || state === 'killed' || state === 'threw' || stalled)
    );
  }

  const world = {
    ...scenarioOf(story),
    story,
    steady,
    faulty,
    random,
    clock,
    stored,
    store,
    remote: remoteQueries(clock, random),
    items: mutation?.items?.(stored) ?? stored,
    rate: [0.01, 0.04, 0.1][Math.floor(seed / 3 + 2) % 3],
    // A new rule starts at its latest due check, so the first run must get through to be comparable.
    hasFaults: () => faulty && within(2, EVENTFUL),
    isDown: (name) => outages.some(({ what, from, to }) => what === name && within(from, to)),
    isSlow: () => story.slow !== undefined && within(Math.max(2, story.slow[0]), story.slow[1]),
    // The rule then moves its turn. A fourth time, and it would rightly skip checks.
    isHeldUp: () => faulty && within(2 + (seed % 40), EVENTFUL) && (world.counts.heldQueries ?? 0) < 3,
    counts: {},
    count(name, amount = 1) {
      world.counts[name] = (world.counts[name] ?? 0) + amount;
    },
    violations: [],
    queryFailures: new Map(),
    received: Object.fromEntries(story.topics.map(({ topic }) => [topic, []])),

    async receive(destination, notice, attempt) {
      const { topic, name } = destination;
      if (notice.kind !== 'health') world.received[topic].push(notice);
      const before = lastSent.get(name + notice.id);
      lastSent.set(name + notice.id, attempt);
      world.count(before ? 'duplicates' : 'notices');
      // While runs of two deployments overlap, each renames the destination and misses the other's record.
      const renamed = story.versions.some(({ suffix }) => suffix);
      if (before && !renamed && !(await isRightlyRepeated(destination, notice, before)))
        world.violations.push(`sent twice: a notice for ${topic}`);
    },
  };
  return world;
}
