import { SECOND } from '../../lib/common/time.ts';
import { SourceError } from '../../lib/sources/shared/source.ts';

const NEVER = () => new Promise(() => {});
/** One more failure, and a check is rightly given up as one that keeps failing. */
const FAILURES_A_CHECK = 3;

/** One invocation's view of the world. Each call may be slow, fail, lose its reply or be the last. */
export function startProcess(world, timeout) {
  const { clock, random } = world;
  const self = { deadline: clock.now() + timeout, state: 'running', stalled: false };

  function happens(fault, weight = 1) {
    if (!world.hasFaults() || random() >= world.rate * weight) return false;
    world.count(fault);
    return true;
  }

  async function step(duration) {
    await clock.sleep(duration);
    if (self.state === 'running' && (clock.now() > self.deadline || happens('kills', 0.15)))
      self.state = 'killed';
    if (self.state === 'killed') await NEVER();
  }

  async function storeCall(name, args) {
    const stalls = happens('stalls', 0.2);
    self.stalled ||= stalls;
    await step(random() * (stalls ? 30 * SECOND : 20));
    if (world.isDown('store') || happens('throttles'))
      throw new Error('ProvisionedThroughputExceededException');
    if (name !== 'get' && happens('lateWrites', 0.3)) {
      clock.sleep(random() * 20 * SECOND).then(() => world.items[name](...args));
      throw new Error('TimeoutError');
    }
    let reply = await world.items[name](...args);
    // The SDK tries again after a lost reply, and meets its own write.
    if (happens('lostReplies')) {
      await step(random() * 2 * SECOND);
      if (random() < 0.5) throw new Error('ECONNRESET');
      reply = await world.items[name](...args);
    }
    // Pages have random names. In the order of their writing, a seed gives the same run every time.
    if (name === 'keys')
      reply = [...world.stored.partitions.get(args[0]).keys()].filter((key) => reply.includes(key));
    await step(random() * 20);
    return reply;
  }

  const aborted = (signal) =>
    signal.aborted || new Promise((resolve) => signal.addEventListener('abort', resolve));

  async function runQuery(query, at, request) {
    const rows = world.rowsOf(query, request.window);
    if (query.source.kind === 'table') return { rows, truncated: false };
    await step(random() * 4 * SECOND);
    if (world.isHeldUp()) {
      world.count('heldQueries');
      request.sharing.throttled('Logs Insights', 40 * SECOND);
    }
    const failures = world.queryFailures.get(at) ?? 0;
    const fails = failures < FAILURES_A_CHECK && happens('queryFailures');
    if (fails) world.queryFailures.set(at, failures + 1);
    if (fails && random() < 0.2) await aborted(request.signal);
    if (fails || world.isDown('source') || request.signal.aborted) {
      throw new SourceError('ServiceUnavailableException', { retryable: true });
    }
    const slow = world.isSlow();
    if (slow && !request.handover.resume) world.count('slowQueries');
    const duration = slow ? (90 + random() * 40) * SECOND : 0;
    return world.remote.runQuery(query.name, request, { duration, rows, call: () => step(0) });
  }

  async function send(destination, notices, signal, whole) {
    const failed = { status: 'failed', cause: 'InternalError' };
    await step(random() * 100);
    if (happens('hungPublishes', 0.2)) await aborted(signal);
    if (signal.aborted || world.isDown(destination.topic) || happens('throttles'))
      return notices.map(() => failed);
    const replyLost = happens('lostReplies');
    const deliveries = [];
    for (const notice of notices) {
      const fails = !whole && happens('partialBatches', 0.5);
      if (!fails) await world.receive(destination, notice, { sender: self, replyLost });
      deliveries.push(fails || replyLost ? failed : { status: 'sent' });
    }
    await step(random() * 100);
    return deliveries;
  }

  return Object.assign(self, {
    runQuery,
    turn: { startOffset: 0, crowded: false },
    items: Object.fromEntries(
      ['get', 'put', 'putIfRevision', 'delete', 'range', 'keys', 'listRules'].map((name) => [
        name,
        (...args) => storeCall(name, args),
      ]),
    ),
    publisher: {
      publish: (destination, notices, signal) => send(destination, notices, signal, false),
      publishDigest: async (destination, notices, signal) =>
        (await send(destination, notices, signal, true))[0],
    },
  });
}
